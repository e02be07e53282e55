# SPDX-License-Identifier: GPL-3.0-or-later
"""Says in one line what is wrong with a key, and what may have been meant."""

import difflib
import typing
from collections.abc import Iterator
from typing import Any

from .keys import Scenario
from .snr_keys import EBN0
from .text import Document, KeyPath, dotted
from .values import Section


def suggest(given: str, known: list[str]) -> str:
    nearest = difflib.get_close_matches(given.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else ""


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if arguments := typing.get_args(annotation):
        for argument in arguments:
            yield from _sections_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation


def _section_at(path: KeyPath) -> type[Section]:
    section: type[Section] = Scenario
    for part in path:
        if part in section.model_fields:
            section = next(_sections_in(section.model_fields[str(part)].annotation), section)
    return section


def all_keys(section: type[Section] = Scenario, prefix: str = "") -> dict[str, Any]:
    """Each key's type. Dotted, without the names and positions in `air.nodes` and the like."""
    keys: dict[str, Any] = {EBN0: float} if section is Scenario else {}
    for name, field in section.model_fields.items():
        keys[prefix + name] = field.annotation
        for inner in _sections_in(field.annotation):
            keys |= all_keys(inner, f"{prefix}{name}.")
    return keys


def _explain_unknown(path: KeyPath) -> str:
    name = str(path[-1])
    known = [*_section_at(path[:-1]).model_fields, *[EBN0] * (len(path) == 1)]
    if name.isdigit():
        return f"unknown key {dotted(path)!r}; write decimals with a point, not a comma"
    if nearest := difflib.get_close_matches(name.lower(), known, n=1):
        hint = f"did you mean {dotted((*path[:-1], nearest[0]))!r}?"
    elif elsewhere := [key for key in all_keys() if key.endswith(f".{name}")]:
        hint = f"did you mean {elsewhere[0]!r}?"
    else:
        hint = f"the keys here are {', '.join(known)}"
    return f"unknown key {dotted(path)!r}; {hint}"


def explain(error: Any, document: Document) -> str:
    path: KeyPath = tuple(part for part in error["loc"] if part != "[key]")
    if path[0] == "rate" and not isinstance(document.get(path[:2]), list):
        path = path[:2]  # a lone rate is checked as a list of one
    if path[:2] == ("channel", "gains"):
        path = path[:2]
    origin, key, kind = document.origin(path), dotted(path), error["type"]
    if kind == "extra_forbidden":
        return origin + _explain_unknown(path)
    if kind == "missing":
        return f"{origin}{key} is missing"

    if kind == "model_type":
        rule = f"it takes the keys {', '.join(_section_at(path).model_fields)}"
    elif kind == "string_pattern_mismatch":
        rule = f"it must match {error['ctx']['pattern']}"
    elif kind == "too_long":
        return f"{origin}{key} has too many entries; it may have {error['ctx']['max_length']}"
    elif kind == "bool_parsing":
        rule = "it must be true or false"
    else:
        rule = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    given = error["input"]
    shown = "empty" if given in ("", None) else " ".join(str(given).split())[:80]
    return f"{origin}{key} is {shown}; {rule}"
