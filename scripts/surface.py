#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints every public name of the installed release, one to a line."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple, get_args, get_origin

import click
import yaml
from gnuradio import wplnc
from gnuradio.wplnc import alphabets, hierarchy, installation, registry
from headers import declarations
from wplnc_command import companion, network, studies, testbed
from wplnc_testbed import api, radios
from wplnc_testbed.scenario import builtin_scenarios
from wplnc_testbed.scenario.keys import NAMED_CODES, TOPOLOGIES
from wplnc_testbed.scenario.mistakes import all_keys
from wplnc_testbed.scenario.radio_keys import BACKENDS

COMMANDS = (*testbed.COMMANDS, *network.COMMANDS, *studies.COMMANDS, *companion.COMMANDS)
_FOR_THE_TESTBED = re.compile(
    r"graphs\.Graph\.(demands|flow_from|heard_by|hearers|shortest_paths)"
    r"|graphs\.Schedule\.(check_amplifiable|most_senders|sources_heard)"
    r"|modes\.Modulation\.kind|waveform\.Format\.(fade_times|hz_per_radian)"
)
"""Members that are private, although they have no underscore."""


class Name(NamedTuple):
    path: str
    arguments: list[str] | None
    """None for what is not called."""
    help: str

    def __str__(self) -> str:
        return self.path + ("" if self.arguments is None else f"({', '.join(self.arguments)})")


def python_names() -> Iterator[Name]:
    for name in wplnc.__all__:
        value = getattr(wplnc, name)
        if isinstance(value, ModuleType):
            yield Name(name, None, inspect.getdoc(value) or "")
            for inner in value.__all__:
                yield from _described(f"{name}.{inner}", getattr(value, inner))
        else:
            yield from _described(name, value)


def _described(path: str, value: Any) -> Iterator[Name]:
    if not callable(value):
        is_property = isinstance(value, property | cached_property)
        yield Name(path, None, _help(value) if is_property else "")
        return
    yield Name(path, _arguments(value), _help(value))
    if isinstance(value, type):
        for member in _members(value):
            if not _FOR_THE_TESTBED.fullmatch(f"{path}.{member}"):
                yield from _described(f"{path}.{member}", getattr(value, member, None))


def _members(kind: type) -> list[str]:
    """With the attributes that __init__ sets, and without what GNU Radio gives every block."""
    names: set[str] = set()
    ours = ("gnuradio.wplnc", api.__name__, api.Steering.__module__)
    for base in kind.__mro__:
        if base.__module__.startswith(ours):
            names |= {*vars(base), *inspect.get_annotations(base)}
            if inspect.isfunction(init := vars(base).get("__init__")) and _has_source(init):
                names |= set(re.findall(r"self\.(\w+)(?:: .*?)? = ", inspect.getsource(init)))
    return sorted(name for name in names if not name.startswith("_"))


def _has_source(function: Any) -> bool:
    return Path(function.__code__.co_filename).is_file()


def _is_bound_from_cxx(value: Any) -> bool:
    module = getattr(value.fget if isinstance(value, property) else value, "__module__", "")
    return str(module).endswith("_native")


def _help(value: Any) -> str:
    text = inspect.cleandoc(value.__doc__ or "")
    starts_with_signature = re.match(r"\w+\(.*\)( -> .*)?$", text.partition("\n")[0])
    return text.partition("\n")[2].strip() if starts_with_signature else text


def _arguments(value: Any) -> list[str] | None:
    if not _is_bound_from_cxx(value):
        parameters = inspect.signature(value).parameters.values()
        if any(parameter.name in ("native", "wiring") for parameter in parameters):
            return None  # made by a function or a class method
        shown = inspect.Signature([_without_type(p) for p in parameters if p.name != "self"])
        return _split(str(shown)[1:-1])
    signature = re.match(r"\w+\((.*)\) -> ", _constructor(value).__doc__ or "")
    if not signature:
        return None
    typed = (re.fullmatch(r"(\w+): .*?(?: = (.*))?", text) for text in _split(signature[1]))
    return [
        match[1] + (f"={match[2]}" if match[2] else "")
        for match in typed
        if match and match[1] != "self"
    ]


def _constructor(value: Any) -> Any:
    return vars(value).get("__init__") if isinstance(value, type) else value


def _without_type(parameter: inspect.Parameter) -> inspect.Parameter:
    return parameter.replace(annotation=parameter.empty)


def _split(arguments: str) -> list[str]:
    """At the commas outside brackets. A default that is an object becomes an ellipsis."""
    parts, depth = [""], 0
    for letter in arguments:
        depth += (letter in "([<") - (letter in ")]>")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [re.sub(r"(= ?)(\[?<|\w+\().*", r"\1...", part.strip()) for part in parts if part]


def api_names() -> Iterator[Name]:
    for name in api.__all__:
        value = getattr(api, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        yield from [Name(name, None, _help(value))] if is_error else _described(name, value)


def _of_drivers() -> Iterator[str]:
    for name in radios.__all__:
        kind = getattr(radios, name)
        members = {*vars(kind), *inspect.get_annotations(kind)}
        yield from (f"{name}.{member}" for member in members if not member.startswith("_"))


def blocks() -> list[dict[str, Any]]:
    paths = sorted(installation.BLOCKS.glob("*wplnc_*.block.yml"))
    return [yaml.safe_load(path.read_text()) for path in paths]


def _of_companion() -> Iterator[str]:
    for block in blocks():
        for kind in ("parameters", "inputs", "outputs"):
            for number, entry in enumerate(block.get(kind, [])):
                name = f"{block['id']} {kind[:-1]} {entry.get('id', number)}"
                yield from [f"{name} {option}" for option in entry.get("options", [])] or [name]


def _of_command() -> Iterator[str]:
    for command in COMMANDS:
        yield str(command.name)
        for option in command.params:
            if isinstance(option, click.Option):
                yield from (f"{command.name} {flag}" for flag in option.opts)


def _of_scenario() -> Iterator[str]:
    """The keys, and the words that they take."""
    checked_apart = {
        "code": NAMED_CODES,
        "scheme": registry.built_in(),
        "radio.backend": BACKENDS,
        "topology": TOPOLOGIES,
        "hierarchy.alphabet": [*alphabets._SHORT_NAMES, *alphabets._FAMILIES],
        "hierarchy.map": hierarchy.MAPS,
    }
    for key, kind in all_keys().items():
        yield key
        yield from (f"{key} {word}" for word in checked_apart.get(key, _words_of(kind)))


def _words_of(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [word for inner in get_args(kind) for word in _words_of(inner)]


def _of_headers() -> Iterator[str]:
    folder = installation.PREFIX / "include/gnuradio/wplnc"
    for path in folder.rglob("*.h"):
        for declaration in declarations(path.read_text()):
            yield f"{path.relative_to(folder)} {declaration}"


def public_names() -> list[str]:
    kinds = {
        # A class that has gained a constructor keeps its bare name too.
        "python": (text for name in python_names() for text in (name.path, str(name))),
        "api": map(str, api_names()),
        "driver": _of_drivers(),
        "companion": _of_companion(),
        "command": _of_command(),
        "key": _of_scenario(),
        "scenario": builtin_scenarios(),
        "c++": _of_headers(),
    }
    return sorted({f"{kind} {name}" for kind, names in kinds.items() for name in names})


if __name__ == "__main__":
    print("\n".join(public_names()))
