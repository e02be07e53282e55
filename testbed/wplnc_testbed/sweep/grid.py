# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scenario's `sweep` section into points, each of them checked before any runs."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from gnuradio.wplnc._user_code import CodeFile

from ..base.errors import BadInputError, as_bad_input
from ..scenario import Scenario, check, family_of
from ..scenario.schemes import code_files, hashes_of, runs_python
from ..scenario.sweep_keys import Case, Sweep
from ..scenario.text import Document, read_value
from ..scenario.values import as_number
from ..simulation import Simulation
from ..system import check_radios, make_format
from ..system.warnings import warnings_for

MOST_POINTS = 20_000


@dataclass(frozen=True)
class Point:
    index: int
    method: str
    case: str
    values: dict[str, Any]
    """The swept keys, as the scenario understood them."""
    scenario: dict[str, Any]
    errors: int
    sha256: dict[str, str]
    """Of the user's files that it runs, by key."""
    with_bounds: bool = True


@dataclass(frozen=True)
class Grid:
    scenario: Scenario
    given: dict[str, Any]
    """The scenario without its defaults, some of which differ from point to point."""
    points: list[Point]
    warnings: list[str]
    code_files: list[CodeFile]
    runs_python: bool

    def fingerprint(self) -> str:
        """Without the defaults, so that a version with more keys can resume the sweep."""
        usual = Scenario().as_plain()
        points = [vars(p) | {"scenario": _unlike(p.scenario, usual)} for p in self.points]
        for point in points:
            del point["with_bounds"]
            if not point["sha256"]:
                del point["sha256"]
        text = json.dumps(points, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def add_axis(document: Document, assignment: str) -> None:
    """Takes KEY=VALUES from the command line, in place of the scenario's for that key."""
    key, has_values, values = assignment.partition("=")
    if not (has_values and all(key.strip().split("."))):
        raise BadInputError(
            f"--over {assignment!r} must be KEY=START:STOP:STEP, like snr_db.hsi=0:12:2"
        )
    over = document.get(("sweep", "over"))
    axes = dict(_flattened(over if isinstance(over, dict) else {})) | {key.strip(): values}
    document.put("sweep.over", None, "--over")
    document.put("sweep.over", axes, "--over")


def make_grid(document: Document) -> Grid:
    scenario = check(document)
    sweep = scenario.sweep or Sweep()
    axes = {key: _values(key, given) for key, given in _flattened(sweep.over)}
    if not axes and not sweep.cases:
        raise BadInputError("there is nothing to sweep; add --over KEY=START:STOP:STEP")
    if len({case.label for case in sweep.cases}) < len(sweep.cases):
        raise BadInputError("sweep.cases: two cases have the same label")
    cases = sweep.cases or [Case(label="")]
    count = len(cases) * len(sweep.using) * math.prod(map(len, axes.values()))
    if count > MOST_POINTS:
        raise BadInputError(f"the sweep has {count} points; it may have {MOST_POINTS}")

    points: list[Point] = []
    warnings: list[str] = []
    files: list[CodeFile] = []
    has_python = False
    for method, case in product(dict.fromkeys(sweep.using), cases):
        for combination in product(*_thinned(axes, sweep.run_every if method == "run" else 1)):
            settings = dict(zip(axes, combination, strict=True))
            at_point = _checked(document, case, settings, method)
            plain = at_point.as_plain()
            values = {key: _understood(plain, key, given) for key, given in settings.items()}
            points.append(
                Point(
                    len(points),
                    method,
                    case.label,
                    values,
                    plain,
                    sweep.errors,
                    hashes_of(at_point),
                    # The bound of an adaptive link in fading takes longer than its run.
                    with_bounds=method == "bound" or sweep.plots != ["gain"],
                )
            )
            files += code_files(at_point).values()
            has_python |= runs_python(at_point)
            warnings += warnings_for(at_point, is_simulated=method != "run")
    given = _only(scenario.as_plain(), document.values)
    return Grid(scenario, given, points, list(dict.fromkeys(warnings)), files, has_python)


def _checked(document: Document, case: Case, settings: dict[str, Any], method: str) -> Scenario:
    document = document.copy()
    for key, value in case.set.items():
        document.put(key, value, f"case {case.label!r}")
    origin = "--over" if document.origin(("sweep", "over")).startswith("--") else "sweep.over"
    for key, value in settings.items():
        document.put(key, value, origin)
    document.put("sweep", None, origin)
    scenario = check(document)
    try:
        with as_bad_input():
            family_of(scenario).check(needs_bounds=method == "bound")
        if method != "bound":
            Simulation(scenario)
        if method == "run":
            check_radios(scenario, make_format(scenario))
    except BadInputError as error:
        place = [case.label, *(f"{key}={value}" for key, value in settings.items())]
        raise BadInputError(f"at {', '.join(filter(None, place))}: {error}") from None
    return scenario


def _flattened(over: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, given in over.items():
        if isinstance(given, dict):
            yield from _flattened(given, f"{prefix}{key}.")
        else:
            yield prefix + key, given


def _values(key: str, given: Any) -> list[Any]:
    if key.split(".")[0] == "sweep":
        raise BadInputError(f"{key} cannot be swept")
    if (
        isinstance(given, str)
        and ":" in given
        and "{" not in given
        and ".py" not in given.lower()
    ):
        return _range(key, given)
    if not isinstance(given, list):
        text = str(given or "").strip()
        given = read_value(
            text if text.startswith("[") else f"[{text}]", f"the values of {key}"
        )
    if not isinstance(given, list) or not given or None in given:
        raise BadInputError(f"{key} needs values to sweep: START:STOP:STEP, or a list")
    return given


def _range(key: str, text: str) -> list[str]:
    """In decimal arithmetic, so that 0:1:0.1 ends on 1."""
    problem = f"the range of {key} is {text.strip()}"
    if text.count(":") != 2:
        raise BadInputError(f"{problem}; it must be START:STOP:STEP")
    try:
        start, stop, step = (
            as_number(part.lower().replace("db", "")) for part in text.split(":")
        )
    except ValueError as error:
        raise BadInputError(f"{problem}; for each of its parts, {error}") from None
    if step == 0 or (stop - start) * step < 0:
        raise BadInputError(f"{problem}; its step must lead from the start to the stop")
    if abs(stop - start) >= MOST_POINTS * abs(step):
        raise BadInputError(f"{problem}; a sweep may have {MOST_POINTS} points")
    return [str(start + i * step) for i in range(int((stop - start) / step) + 1)]


def _thinned(axes: dict[str, list[Any]], every: int) -> list[list[Any]]:
    """Along the first key."""
    return [values[:: 1 if i else every] for i, values in enumerate(axes.values())]


def _understood(plain: Any, key: str, given: Any) -> Any:
    value = Document(plain).get(tuple(key.split(".")))
    if isinstance(value, str) and CodeFile.parse(value):
        return given  # without the folders that lead to the file
    if key == "snr_db.all":
        return float(as_number(str(given).lower().replace("db", "")))
    if isinstance(given, dict | list) or value is None:
        return json.dumps(given).replace('"', "")
    return value


def _unlike(plain: Any, usual: Any) -> Any:
    if not (isinstance(plain, dict) and isinstance(usual, dict)):
        return plain
    return {key: _unlike(v, usual.get(key)) for key, v in plain.items() if v != usual.get(key)}


def _only(plain: Any, given: Any) -> Any:
    if not (isinstance(plain, dict) and isinstance(given, dict)):
        return plain
    return {key: _only(value, given[key]) for key, value in plain.items() if key in given}
