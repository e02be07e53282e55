# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds, reads and checks a scenario."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gnuradio.wplnc import _matrices, channels, hierarchy, registry
from gnuradio.wplnc._tables import is_file
from gnuradio.wplnc._text import decode, read_bytes
from gnuradio.wplnc.lattice._field_codes import field_size_of, ring_with
from pydantic import ValidationError

from ..base.errors import BadInputError, as_bad_input
from .channel_keys import Channel
from .consistency import conflicts, names
from .ebn0 import with_ebn0
from .hierarchy_keys import Hierarchy
from .keys import NAMED_CODES, Scenario
from .mistakes import explain, suggest
from .schemes import code_files
from .snr_keys import EBN0
from .text import Document, Settings, dotted

Source = str | Path | Mapping[str, Any] | None
"""A built-in scenario's name, a file, or the keys themselves. None gives the defaults."""

_BUILTIN_FOLDER = Path(__file__).with_name("builtin")
_LARGEST_FILE = 1 << 20
_log = logging.getLogger(__name__)


def builtin_scenarios() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(_BUILTIN_FOLDER.glob("*.yaml"), key=_in_counting_order)
    }


def _in_counting_order(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(3), path.stem)


def load(name: Source = None, settings: Settings | None = ()) -> Scenario:
    return check(read(name, settings))


def read(name: Source = None, settings: Settings | None = ()) -> Document:
    """The keys as they were given, unchecked and without defaults."""
    document = Document()
    if isinstance(name, Mapping):
        document.read_keys(name)
    elif name is not None:
        path = _find(str(name))
        document.read_file(_read(path), str(name))
        document.folder = path.parent
        if not document.values:
            _log.warning("%s has no keys, so the defaults hold", name)
    document.update(settings)
    return document


def check(document: Document) -> Scenario:
    try:
        keys = {key: value for key, value in document.values.items() if key != EBN0}
        scenario = Scenario.model_validate(keys)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, and is the better thing to name.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise BadInputError(explain(first, document)) from None
    code = {
        key: str(file._replace(path=Path(document.locate((key,), str(file.path)))))
        for key, file in code_files(scenario).items()
    }
    scenario = _with_tables(scenario.model_copy(update=code), document)
    scenario = _with_taps(scenario, document)
    scenario = _with_field(scenario, document)
    _check_together(scenario, document)

    if scenario.code not in NAMED_CODES:
        scenario = scenario.model_copy(
            update={"code": document.locate(("code",), scenario.code)}
        )
    if (margins := scenario.adaptation.margins) is not None:
        margins = document.locate(("adaptation", "margins"), margins)
        adaptation = scenario.adaptation.model_copy(update={"margins": margins})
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
    located = {"hosts": scenario.hosts | hosts, "flowgraphs": flowgraphs}
    return with_ebn0(scenario.model_copy(update=located), document)


def _with_tables(scenario: Scenario, document: Document) -> Scenario:
    """The values of an alphabet's or a map's file, which nodes and results then hold."""
    keys = scenario.hierarchy.model_dump()
    for path, given in scenario.hierarchy.tables():
        if not is_file(given):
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


def _with_taps(scenario: Scenario, document: Document) -> Scenario:
    """Likewise the rows of a profile's file."""
    keys = scenario.channel.model_dump()
    for path, section in scenario.channel.sections().items():
        if is_file(section.profile):
            key = ("channel", *path, "profile")
            with as_bad_input(f"{document.origin(key)}{dotted(key)}: "):
                rows = channels.rows_in(document.locate(key, section.profile))
            (keys["links"][path[-1]] if path else keys)["profile"] = rows
    return scenario.model_copy(update={"channel": Channel.model_validate(keys)})


def _with_field(scenario: Scenario, document: Document) -> Scenario:
    """Likewise the field of a lattice's matrix, and a ring that has this field."""
    schemes = (scenario.scheme, *(change.scheme for change in scenario.changes))
    reads = {
        key
        for name in filter(None, schemes)
        if "matrix" in (own := getattr(registry.describe(name).kind, "reads", ()))
        for key in own
    }
    if scenario.code in NAMED_CODES or not reads:
        return scenario
    q = scenario.lattice.q
    if q is None:
        with as_bad_input(f"{document.origin(('code',))}code: "):
            matrix = _matrices.read(document.locate(("code",), scenario.code))
            with matrix.named_in_errors():
                q = field_size_of(matrix)
    keys: dict[str, Any] = {"q": q}
    if scenario.lattice.ring == "auto" and "ring" in reads:
        keys["ring"] = ring_with(q) or "auto"
    return scenario.model_copy(update={"lattice": scenario.lattice.model_copy(update=keys)})


def _check_together(scenario: Scenario, document: Document) -> None:
    for path, text in conflicts(scenario):
        raise BadInputError(document.origin(path) + text)
    for path, name, known in names(scenario):
        if name not in known:
            hint = suggest(name, list(known))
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
        hint = suggest(name, list(builtin)) or "'wplnc list' shows the built-in ones"
        raise BadInputError(f"there is no scenario file or built-in scenario {name!r}; {hint}")
    return Path(name)


def _read(path: Path) -> str:
    with as_bad_input():
        return decode(read_bytes(path, _LARGEST_FILE, "a scenario"))
