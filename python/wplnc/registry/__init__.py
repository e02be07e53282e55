# SPDX-License-Identifier: GPL-3.0-or-later
"""Every scheme by its name: ours, those of installed packages, and users' own files.

A name is looked up when it is used. This package is private.
"""

from typing import TypeVar

from .._user_code import CodeFile, installed
from ._family import Conflict, Entry, Family, Points, Settings
from ._planner import Choice, Form, Links, Margins, Planner
from ._user_family import user_entry

__all__ = [
    "Choice",
    "Conflict",
    "Entry",
    "Family",
    "Form",
    "Links",
    "Margins",
    "Planner",
    "Points",
    "Settings",
    "built_in",
    "describe",
    "find",
    "kind_of",
    "names",
    "register",
]

GROUP = "wplnc.schemes"

Kind = TypeVar("Kind")
_built_in: dict[str, Entry] = {}


def register(entry: Entry) -> None:
    _built_in[entry.name] = entry


def built_in(kind: type = object) -> dict[str, Entry]:
    """Ours, or those whose `kind` is of this type."""
    return {name: entry for name, entry in _built_in.items() if isinstance(entry.kind, kind)}


def names() -> list[str]:
    return list(dict.fromkeys([*_built_in, *installed(GROUP)]))


def find(name: str) -> Entry:
    """Raises ValueError for an unknown name. No code of a user's runs until it is built."""
    if name not in _built_in and not CodeFile.parse(name) and name not in installed(GROUP):
        raise ValueError(
            f"scheme is {name}; it must be one of {', '.join(names())}, or FILE.py:Class"
        )
    return describe(name)


def describe(name: str) -> Entry:
    """For stored results, whose scheme may no longer be installed."""
    if name in _built_in:
        return _built_in[name]
    if file := CodeFile.parse(name):
        return user_entry(name, file.name, file.load)

    def load() -> object:
        find(name)
        return installed(GROUP)[name]()

    return user_entry(name, name, load)


def kind_of(name: str, kind: type[Kind]) -> Kind:
    """What a family's own functions know of one of its schemes."""
    if name in _built_in and isinstance(found := _built_in[name].kind, kind):
        return found
    raise ValueError(f"scheme is {name!r}; it must be one of {', '.join(built_in(kind))}")
