# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds and checks a scenario, and says in one line what is wrong with it."""

import difflib
import re
import typing
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gnuradio.wplnc import hierarchy
from gnuradio.wplnc.tables import decode
from pydantic import ValidationError

from ..errors import BadInputError
from .consistency import conflicts, names
from .hierarchy_keys import Hierarchy
from .keys import NAMED_CODES, Scenario
from .text import Document, KeyPath, dotted
from .values import Section

_BUILTIN_FOLDER = Path(__file__).with_name("builtin")
_LARGEST_FILE = 1 << 20


def builtin_scenarios() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(_BUILTIN_FOLDER.glob("*.yaml"), key=_in_counting_order)
    }


def _in_counting_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(3), path.stem)


def load(name: str | Path | None = None, settings: Sequence[str] = ()) -> Scenario:
    """`name` is a file or a built-in scenario; each setting is KEY=VALUE."""
    return check(read(name, settings))


def read(name: str | Path | None = None, settings: Sequence[str] = ()) -> Document:
    """The keys as they were given, unchecked and without defaults."""
    document = Document()
    if name is not None:
        path = _find(str(name))
        document.read_file(_read(path), str(name))
        document.folder = path.parent
    for setting in settings:
        document.set(setting)
    return document


def check(document: Document) -> Scenario:
    try:
        scenario = Scenario.model_validate(document.values)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, and is the better thing to name.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise BadInputError(_explain(first, document)) from None
    scenario = _with_tables(scenario, document)
    _check_together(scenario, document)

    if scenario.code not in NAMED_CODES:
        scenario = scenario.model_copy(
            update={"code": document.locate(("code",), scenario.code)}
        )
    if (margins := scenario.adaptation.margins) is not None:
        located = document.locate(("adaptation", "margins"), margins)
        adaptation = scenario.adaptation.model_copy(update={"margins": located})
        scenario = scenario.model_copy(update={"adaptation": adaptation})
    hosts = {
        name: host.model_copy(update={"key": document.locate(("hosts", name, "key"), host.key)})
        for name, host in scenario.hosts.items()
        if host.key
    }
    flowgraphs = {
        node: document.locate(("flowgraphs", node), path)
        for node, path in scenario.flowgraphs.items()
    }
    return scenario.model_copy(
        update={"hosts": scenario.hosts | hosts, "flowgraphs": flowgraphs}
    )


def _with_tables(scenario: Scenario, document: Document) -> Scenario:
    """The values of an alphabet's or a map's file, which nodes and results then hold."""
    keys = scenario.hierarchy.model_dump()
    for path, given in scenario.hierarchy.tables():
        if not hierarchy.is_file(given):
            continue
        key = ("hierarchy", *path)
        file, section = document.locate(key, given), keys["alphabets"] if path[1:] else keys
        try:
            read = hierarchy.map_in if path == ("map",) else hierarchy.alphabet_from
            values = read(file)
        except ValueError as error:
            raise BadInputError(f"{document.origin(key)}{dotted(key)}: {error}") from None
        is_plain = values.shape[1:] == (1,)
        section[path[-1]] = (values.ravel() if is_plain else values).tolist()
    return scenario.model_copy(update={"hierarchy": Hierarchy.model_validate(keys)})


def _check_together(scenario: Scenario, document: Document) -> None:
    for path, text in conflicts(scenario):
        raise BadInputError(document.origin(path) + text)
    for path, name, known in names(scenario):
        if name not in known:
            hint = _suggest(name, list(known))
            problem = (
                f"unknown key {dotted(path)!r}"
                if path[-1] == name
                else f"{dotted(path)} has {name}"
            )
            raise BadInputError(
                f"{document.origin(path)}{problem}; "
                + (hint or f"topology {scenario.topology} has {', '.join(known)}")
            )


def _find(name: str) -> Path:
    builtin = builtin_scenarios()
    if name in builtin and not Path(name).is_file():
        return builtin[name]
    if not Path(name).exists():
        hint = _suggest(name, list(builtin)) or "'wplnc list' shows the built-in ones"
        raise BadInputError(f"there is no scenario file or built-in scenario {name!r}; {hint}")
    return Path(name)


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise BadInputError(f"{path}: a scenario has at most {_LARGEST_FILE} bytes")
    return decode(data)


def _suggest(given: str, known: list[str]) -> str:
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


def all_keys(section: type[Section] = Scenario, prefix: str = "") -> Iterator[str]:
    """Dotted, without the names and positions within `air.nodes` and the like."""
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in _sections_in(field.annotation):
            yield from all_keys(inner, f"{prefix}{name}.")


def _explain_unknown(path: KeyPath) -> str:
    name = str(path[-1])
    known = list(_section_at(path[:-1]).model_fields)
    if name.isdigit():
        return f"unknown key {dotted(path)!r}; write decimals with a point, not a comma"
    if nearest := difflib.get_close_matches(name.lower(), known, n=1):
        hint = f"did you mean {dotted((*path[:-1], nearest[0]))!r}?"
    elif elsewhere := [key for key in all_keys() if key.endswith(f".{name}")]:
        hint = f"did you mean {elsewhere[0]!r}?"
    else:
        hint = f"the keys here are {', '.join(known)}"
    return f"unknown key {dotted(path)!r}; {hint}"


def _explain(error: Any, document: Document) -> str:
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
    elif kind == "bool_parsing":
        rule = "it must be true or false"
    else:
        rule = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    given = error["input"]
    shown = "empty" if given in ("", None) else " ".join(str(given).split())[:80]
    return f"{origin}{key} is {shown}; {rule}"
