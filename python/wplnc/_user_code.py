# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a user's class, in their own file or in an installed package, and constructs it."""

import difflib
import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ._steps import failure
from ._text import read_bytes

_LARGEST_FILE = 1 << 24


class CodeFile(NamedTuple):
    """FILE.py:Class. Only load() runs it."""

    path: Path
    name: str

    @classmethod
    def parse(cls, text: str) -> "CodeFile | None":
        match = re.fullmatch(r"(.+\.py)\s*:\s*(\w+)", text.strip(), re.IGNORECASE)
        return cls(Path(match[1]), match[2]) if match else None

    def __str__(self) -> str:
        return f"{self.path}:{self.name}"

    def source(self) -> bytes:
        return read_bytes(self.path, _LARGEST_FILE, "a Python file")

    def sha256(self) -> str:
        return hashlib.sha256(self.source()).hexdigest()

    def load(self) -> Callable[..., Any]:
        module = _module(self.path.absolute(), self.source())
        if not callable(found := getattr(module, self.name, None)):
            own = (
                n
                for n, v in vars(module).items()
                if getattr(v, "__module__", "") == module.__name__
            )
            hint = "".join(
                f"; did you mean {n}?" for n in difflib.get_close_matches(self.name, own, 1)
            )
            raise ValueError(f"{self.path} has no class {self.name}{hint}")
        return found


@functools.lru_cache(16)
def _module(path: Path, source: bytes) -> ModuleType:
    """A file that has changed is another module. It can import the files beside it."""
    module = ModuleType(f"wplnc_user_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise failure(f"loading {path}", error) from None
    return module


def installed(group: str) -> dict[str, Callable[[], Any]]:
    """The entry points of a group, each with the function that loads it."""
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    return {
        point.name.lower().replace("_", "-"): functools.partial(_load, point)
        for point in entry_points(group=group)
    }


def _load(point: Any) -> Any:
    try:
        return point.load()
    except Exception as error:
        raise failure(f"loading {point.value}", error) from None


def parameters_of(make: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(make).parameters
    except ValueError:
        raise ValueError(
            f"{make.__name__} needs an __init__ that gives its sizes to super().__init__"
        ) from None


def construct(
    make: Callable[..., Any], known: Mapping[str, Any], options: Mapping[str, Any], key: str
) -> Any:
    """A parameter gets the option of its name, or else the `known` value. A ValueError from
    `make` is its refusal of these settings. `key` is where the options came from."""
    name, parameters = make.__name__, parameters_of(make)
    named = {
        n: p for n, p in parameters.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    }
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for option, value in options.items():
        if option in known or not (option in named or takes_any):
            offered = ", ".join(n for n in named if n not in known) or "no options"
            raise ValueError(f"{key}.{option} is set; {name} takes {offered}")
        default = named[option].default if option in named else None
        if isinstance(default, int | float) and not isinstance(value, int | float):
            kind = (
                "true or false"
                if isinstance(default, bool)
                else "a number, with a point for decimals"
            )
            raise ValueError(f"{key}.{option} is {value}; it must be {kind}")
    given = {n: value for n, value in known.items() if n in named and value is not None}
    given |= options
    for missing in (n for n, p in named.items() if p.default is p.empty and n not in given):
        raise ValueError(
            f"{name} needs a value for {missing if missing in known else f'{key}.{missing}'}"
        )
    try:
        return make(**given)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except Exception as error:
        raise failure(name, error) from None
