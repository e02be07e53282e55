# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the names that users type into the enumerations of the C++ library."""

import functools
from typing import Any


@functools.cache
def _members(enumeration: Any) -> dict[str, Any]:
    return {key.replace("_", "-"): value for key, value in enumeration.__members__.items()}


def choose(what: str, name: str, enumeration: Any, count: int | None = None) -> Any:
    """`count` admits only the first members."""
    members = _members(enumeration)
    if count is not None:
        members = dict(list(members.items())[:count])
    member = members.get(str(name).lower().replace("_", "-"))
    if member is None:
        raise ValueError(f"{what} is {name!r}; it must be one of {', '.join(members)}")
    return member
