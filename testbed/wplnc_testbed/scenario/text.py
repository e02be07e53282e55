# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads YAML into dictionaries, lists and text, and remembers where each key was given."""

import inspect
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from numbers import Number
from pathlib import Path
from typing import Any

import yaml
from gnuradio.wplnc._text import plain

from ..base.errors import BadInputError
from .classes import file_of
from .snr_keys import EBN0

KeyPath = tuple[str | int, ...]
Settings = Mapping[str, Any] | Sequence[str]
"""Values by their dotted keys, or KEY=VALUE as on the command line."""

FOR_EVERY_LINK = ("snr_db.all", EBN0)
_MOST_VALUES = 100_000
_DEEPEST = 16
_OF_THE_CALLER = ("--", "set: ", "over: ", "cases: ")
"""The origins of what a command or a call gives besides the scenario."""
_TOO_DEEP = f"a scenario is nested at most {_DEEPEST} deep"


def dotted(path: KeyPath) -> str:
    return ".".join(str(part) for part in path)


@dataclass
class Document:
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[KeyPath, str] = field(default_factory=dict)
    folder: Path = Path()
    """Of the file."""

    def copy(self) -> "Document":
        return Document(self.values, dict(self.origins), self.folder)

    def get(self, path: KeyPath) -> Any:
        value: Any = self.values
        for part in path:
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def locate(self, path: KeyPath, name: str) -> str:
        """A file is relative to the scenario, unless it was named by the caller."""
        folder = Path() if self.origin(path).startswith(_OF_THE_CALLER) else self.folder
        return str((folder / Path(name).expanduser()).absolute())

    def origin(self, path: KeyPath) -> str:
        """A prefix for a message about this key."""
        while path and path not in self.origins:
            path = path[:-1]
        return f"{self.origins[path]}: " if path else ""

    def read_file(self, text: str, name: str) -> None:
        values = _Reader(self.origins, name, has_lines=True).read(text, ())
        if not isinstance(values, dict | None):
            raise BadInputError(f"{name}: a scenario is a list of 'key: value' lines")
        self.values = values or {}

    def read_keys(self, keys: Mapping[str, Any]) -> None:
        """In place of a file. Its keys may be dotted."""
        for key, value in as_text(keys).items():
            for part in reversed(key.split(".")):
                value = {part: value}
            self.values = merge(self.values, value)

    def is_setting(self, path: KeyPath) -> bool:
        """Whether it was given after the scenario's own keys."""
        return self.origin(path).startswith((*_OF_THE_CALLER, "case "))

    def snr_settings(self) -> dict[str, Any]:
        """By kind of link."""
        given = self.get(("snr_db",))
        kinds = given if isinstance(given, dict) else {}
        return {kind: db for kind, db in kinds.items() if self.is_setting(("snr_db", kind))}

    def update(self, settings: Settings | None) -> None:
        if isinstance(settings, Mapping):
            for key, value in as_text(settings).items():
                self.put(key, value, "set")
        else:
            for assignment in assignments_in(settings, "set"):
                self.set(assignment)

    def set(self, assignment: str) -> None:
        """Takes KEY=VALUE, where the key is dotted and the value is YAML."""
        key, has_value, text = assignment.partition("=")
        path = tuple(key.strip().split("."))
        if not (has_value and all(path)):
            raise BadInputError(f"--set {assignment!r} must be KEY=VALUE, like snr_db.mac=12")
        self.put(key, read_value(text, "--set", path), "--set")

    def put(self, key: str, value: Any, origin: str) -> None:
        path = tuple(key.strip().split("."))
        if len(path) > _DEEPEST:
            raise BadInputError(f"{origin}: {_TOO_DEEP}")
        is_for_all = path == ("snr_db",) and isinstance(value, dict) and "all" in value
        if (is_for_all or key.strip() in FOR_EVERY_LINK) and self.get(("snr_db",)):
            # It comes later than the file's own SNRs, and so replaces them as any setting does.
            self.values = self.values | {"snr_db": self.snr_settings()}
        self._claim(path, value, origin)
        for depth in range(len(path), 0, -1):
            self.origins[path[:depth]] = origin
            value = {path[depth - 1]: value}
        self.values = merge(self.values, value)

    def _claim(self, path: KeyPath, value: Any, origin: str) -> None:
        self.origins[path] = origin
        if isinstance(value, dict | list):
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
                self._claim((*path, key), inner, origin)


def read_value(text: str, origin: str, path: KeyPath = ()) -> Any:
    return _Reader({}, origin, has_lines=False).read(plain(text), path)


def assignments_in(given: Any, argument: str) -> Sequence[str]:
    listed = [given] if isinstance(given, str) else () if given is None else given
    if not (isinstance(listed, Sequence) and all(isinstance(each, str) for each in listed)):
        raise BadInputError(f"{argument} must be a dict whose keys are the scenario's")
    return listed


def as_text(value: Any, depth: int = 0) -> Any:
    """A Python value as a file would give it. A class becomes FILE.py:Class."""
    if depth > _DEEPEST:
        raise BadInputError(_TOO_DEEP)
    if isinstance(value, type) or inspect.isfunction(value):
        return str(file_of(value))
    if hasattr(value, "tolist"):  # of NumPy or pandas
        value = value.tolist()
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {str(key): as_text(inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, Iterable):
        items = list(islice(value, _MOST_VALUES + 1))
        if len(items) > _MOST_VALUES:
            raise BadInputError(f"a scenario has at most {_MOST_VALUES} keys and values")
        return [as_text(item, depth + 1) for item in items]
    if isinstance(value, float):
        return f"{value:.15g}" if value % 1 else repr(value)  # without the dust of arange()
    if isinstance(value, Number):
        return str(value).strip("()").lower()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise BadInputError(
        f"a scenario cannot hold an object of type {type(value).__name__}; give a scheme or a "
        "receiver as its class, with its arguments under options or receiver_options"
    )


def merge(base: Any, update: Any) -> Any:
    """`update` over `base`, dictionary within dictionary."""
    if not (isinstance(base, dict) and isinstance(update, dict)):
        return update
    return base | {key: merge(base.get(key), value) for key, value in update.items()}


class _Loader(yaml.SafeLoader):
    """Stops at the limits, and not after it has built all of a hostile file."""

    _count = 0
    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._count += 1
        _check_size(self._count, self._depth, self.peek_event().start_mark)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node


def _check_size(values: int, depth: int, mark: Any) -> None:
    if values > _MOST_VALUES:
        problem = f"a scenario has at most {_MOST_VALUES} keys and values"
    elif depth > _DEEPEST:
        problem = _TOO_DEEP
    else:
        return
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


@dataclass
class _Reader:
    origins: dict[KeyPath, str]
    name: str
    has_lines: bool
    values_read: int = 0

    def read(self, text: str, path: KeyPath) -> Any:
        # YAML trips over tabs after a key or a value, and on a line that is otherwise empty.
        text = re.sub(r"(?m)(?<=\S) *\t[\t ]*|^[\t ]+$", " ", text)
        try:
            root = yaml.compose(text, Loader=_Loader)
            return None if root is None else self._convert(root, path)
        except yaml.MarkedYAMLError as error:
            problem = str(error.problem).replace("character '\\t' that", "a tab, which")
            raise BadInputError(f"{self._place(error.problem_mark)}: {problem}") from None
        except (yaml.YAMLError, ValueError, OverflowError):
            raise BadInputError(f"{self.name}: this is not YAML text") from None

    def _place(self, mark: Any) -> str:
        return f"{self.name} line {mark.line + 1}" if self.has_lines and mark else self.name

    def _convert(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values_read += 1
        _check_size(self.values_read, len(path), node.start_mark)  # now with aliases expanded
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*path, i)) for i, item in enumerate(node.value)]
        values: dict[str, Any] = {}
        for key, value in node.value:
            place = self._place(key.start_mark)
            if not isinstance(key, yaml.ScalarNode):
                raise BadInputError(f"{place}: a key must be a name")
            if key.value in values:
                raise BadInputError(f"{place}: {dotted((*path, key.value))} is given twice")
            self.origins[(*path, key.value)] = place
            values[key.value] = self._convert(value, (*path, key.value))
        return values
