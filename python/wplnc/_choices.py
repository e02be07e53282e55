# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the names that users type into the enumerations of the C++ library."""

from typing import Any


def choose(what: str, name: str, enumeration: Any) -> Any:
    members = {key.replace("_", "-"): value for key, value in enumeration.__members__.items()}
    member = members.get(str(name).lower().replace("_", "-"))
    if member is None:
        raise ValueError(f"{what} is {name!r}; it must be one of {', '.join(members)}")
    return member
