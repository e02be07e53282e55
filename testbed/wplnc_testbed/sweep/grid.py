# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scenario's `sweep` section into points, each of them checked before any runs."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from gnuradio.wplnc._user_code import CodeFile

from ..base.errors import BadInputError, as_bad_input
from ..results.tally import wilson_interval
from ..scenario import Scenario, check, family_of
from ..scenario.schemes import code_files, hashes_of, runs_python
from ..scenario.snr_keys import EBN0
from ..scenario.sweep_keys import Case, Sweep
from ..scenario.text import (
    FOR_EVERY_LINK,
    Document,
    Settings,
    as_text,
    assignments_in,
    read_value,
)
from ..scenario.values import as_number
from ..simulation import Simulation
from ..system import check_radios, make_format
from ..system.bounds import check_air
from ..system.warnings import warnings_for

MOST_POINTS = 20_000
MOST_REFINEMENTS = 40
_USUAL_SEARCH = {"snr_db.all": "-10:60:5"}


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
    target: tuple[str, float] | None = None
    """An error rate by its name. The point may end once it is clearly below that."""
    follows: int | None = None
    """If a search has added it: the planned point below it."""


@dataclass(frozen=True)
class Curve:
    """Points that differ in one SNR, from the lowest up, and are measured one by one."""

    key: str
    points: list[Point]
    first_free_index: int
    make_point: Callable[..., Point]
    fills_in: bool
    """Whether it gets more points where it is steep."""

    def point_at(self, value: float, index: int) -> Point:
        below = [point for point in self.points if point.values[self.key] < value][-1]
        point = self.make_point({self.key: repr(value)})
        return replace(point, index=index, with_bounds=False, follows=below.index)


@dataclass(frozen=True)
class Grid:
    scenario: Scenario
    given: dict[str, Any]
    """The scenario without its defaults, some of which differ from point to point."""
    points: list[Point]
    warnings: list[str]
    code_files: list[CodeFile]
    runs_python: bool
    curves: list[Curve]
    """Of a sweep that stops early, is refined or has a target; some points may be skipped."""

    def fingerprint(self) -> str:
        """Without the defaults, so that a version with more keys can resume the sweep."""
        usual = Scenario().as_plain()
        points = [vars(p) | {"scenario": _unlike(p.scenario, usual)} for p in self.points]
        for point in points:
            del point["with_bounds"], point["follows"]
            for key in ("sha256", "target"):
                if not point[key]:
                    del point[key]
        text = json.dumps(points, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def add_axis(document: Document, assignment: str) -> None:
    """Takes KEY=VALUES from the command line, in place of the scenario's for that key."""
    key, has_values, values = assignment.partition("=")
    if not (has_values and all(key.strip().split("."))):
        raise BadInputError(
            f"--over {assignment!r} must be KEY=START:STOP:STEP, like snr_db.hsi=0:12:2"
        )
    _put_axes(document, {key.strip(): values}, "--over")


def add_axes(document: Document, over: Settings | None) -> None:
    if not isinstance(over, Mapping):
        for assignment in assignments_in(over, "over"):
            add_axis(document, assignment)
    elif axes := dict(_flattened(as_text(over))):
        if isinstance(receivers := axes.get("receiver"), list):
            axes["receiver"] = [each or "built-in" for each in receivers]
        _put_axes(document, axes, "over")


def _put_axes(document: Document, axes: dict[str, Any], origin: str) -> None:
    over = document.get(("sweep", "over"))
    axes = dict(_flattened(over if isinstance(over, dict) else {})) | axes
    document.put("sweep.over", None, origin)
    document.put("sweep.over", axes, origin)


def snr_key(keys: Iterable[str]) -> str | None:
    """The first along which the error rate falls."""
    return next((key for key in keys if key == EBN0 or key.startswith("snr_db.")), None)


def make_grid(document: Document) -> Grid:
    scenario = check(document)
    sweep = scenario.sweep or Sweep()
    axes = _axes(sweep)
    cases = sweep.cases or [Case(label="")]
    count = len(cases) * len(sweep.using) * math.prod(map(len, axes.values()))
    if count > MOST_POINTS:
        raise BadInputError(f"the sweep has {count} points; it may have {MOST_POINTS}")

    maker = _PointMaker(document, sweep)
    key = snr_key(axes) if sweep.target or sweep.stop_early or sweep.refine else None
    points: list[Point] = []
    along: dict[str, tuple[list[Point], Callable[..., Point]]] = {}
    for method, case in product(dict.fromkeys(sweep.using), cases):
        for combination in product(*_thinned(axes, sweep.run_every if method == "run" else 1)):
            settings = dict(zip(axes, combination, strict=True))
            make = partial(maker.make, method, case, settings)
            point = replace(make({}), index=len(points))
            if method == "simulate" and point.scenario["flowgraphs"]:
                maker.leave_out(case, settings)
                continue
            points.append(point)
            if key and method != "bound":
                name = repr([method, case.label, settings | {key: None}])
                along.setdefault(name, ([], make))[0].append(point)
    curves = [
        Curve(
            key, _rising(own, key), len(points) + number * MOST_REFINEMENTS, make, sweep.refine
        )
        for number, (own, make) in enumerate(along.values())
        if key
    ]
    given = _given(scenario, document, axes)
    warnings = list(dict.fromkeys(maker.warnings))
    return Grid(scenario, given, points, warnings, maker.files, maker.has_python, curves)


def _axes(sweep: Sweep) -> dict[str, list[Any]]:
    over = dict(_flattened(sweep.over))
    if sweep.target and not snr_key(over):
        over = _USUAL_SEARCH | over
    if not over and not sweep.cases:
        raise BadInputError("there is nothing to sweep; add --over KEY=START:STOP:STEP")
    if len({case.label for case in sweep.cases}) < len(sweep.cases):
        raise BadInputError("sweep.cases: two cases have the same label")
    for name in ("stop_early", "refine"):
        if getattr(sweep, name) and not snr_key(over):
            raise BadInputError(f"sweep.{name} needs an SNR or {EBN0} among the swept keys")
    if sweep.target and set(sweep.using) == {"bound"}:
        raise BadInputError("sweep.target is found by measuring; use simulate or run")
    return {key: _values(key, given) for key, given in over.items()}


def _rising(points: list[Point], key: str) -> list[Point]:
    return sorted(points, key=lambda point: point.values[key])


class _PointMaker:
    """It gathers what all points have to say."""

    def __init__(self, document: Document, sweep: Sweep) -> None:
        self._document, self._sweep = document.copy(), sweep
        self.warnings: list[str] = []
        self.files: list[CodeFile] = []
        self.has_python = False
        rates = sweep.target.model_dump(exclude_none=True) if sweep.target else {}
        self._target: tuple[str, float] | None = next(iter(rates.items()), None)
        if self._target and document.values.get("rounds") is None:
            rounds = math.ceil(max(sweep.errors, 10) / self._target[1])
            self._document.put("rounds", min(rounds, 10**9), "sweep.target")

    def make(
        self, method: str, case: Case, settings: dict[str, Any], changed: dict[str, Any]
    ) -> Point:
        settings, sweep = settings | changed, self._sweep
        scenario = _checked(self._document, case, settings, method)
        if self._target and self._target[0] == "fer" and method != "bound":
            _check_rounds(scenario.rounds, self._target[1])
        self.files += code_files(scenario).values()
        self.has_python |= runs_python(scenario)
        if not (method == "simulate" and scenario.flowgraphs):
            self.warnings += warnings_for(scenario, is_simulated=method != "run")
        plain = scenario.as_plain()
        return Point(
            0,
            method,
            case.label,
            {key: _understood(plain, key, given) for key, given in settings.items()},
            plain,
            sweep.errors,
            hashes_of(scenario),
            # The bound of an adaptive link in fading takes longer than its run.
            with_bounds=method == "bound" or (sweep.bounds and sweep.plots != ["gain"]),
            target=None if method == "bound" else self._target,
        )

    def leave_out(self, case: Case, settings: dict[str, Any]) -> None:
        """Its counts would be those of the built-in nodes, under the user's label."""
        why = "simulate runs no flowgraphs"
        if "run" not in self._sweep.using:
            raise BadInputError(f"at {_place(case, settings)}: {why}; add --using run")
        self.warnings.append(f"{why}, so the points that have any are on the testbed only")


def _check_rounds(rounds: int, fer: float) -> None:
    if wilson_interval(0, rounds)[1] >= fer:
        raise BadInputError(
            f"rounds is {rounds}, too few to show a FER below {fer:g}; give at least "
            f"{math.ceil(4 / fer)}, or leave it out"
        )


def _place(case: Case, settings: dict[str, Any]) -> str:
    place = [case.label, *(f"{key}={value}" for key, value in settings.items())]
    return ", ".join(filter(None, place))


def _given(scenario: Scenario, document: Document, axes: Iterable[str]) -> dict[str, Any]:
    """What repeats the sweep as a file."""
    plain = scenario.as_plain()
    given = _only(plain, document.values)
    given |= {key: document.values[key] for key in ("snr_db", EBN0) if key in document.values}
    # A key for every link would replace a file's SNRs, but not those of a case.
    own = {f"snr_db.{kind}": db for kind, db in document.snr_settings().items()}
    cases = plain["sweep"]["cases"] or [{"label": "", "set": {}}]
    named = {*axes, *(key for case in cases for key in case["set"])}
    if own and named & {*FOR_EVERY_LINK}:
        given["sweep"]["cases"] = [case | {"set": own | case["set"]} for case in cases]
    return given


def _checked(document: Document, case: Case, settings: dict[str, Any], method: str) -> Scenario:
    document = document.copy()
    prefix = "cases: " * (document.origin(("sweep", "cases")) == "cases: ")
    for key, value in case.set.items():
        document.put(key, value, f"{prefix}case {case.label!r}")
    path = ("sweep", "over")
    origin = document.origin(path)[:-2] if document.is_setting(path) else "sweep.over"
    for key, value in settings.items():
        document.put(key, value, origin)
    document.put("sweep", None, origin)
    scenario = check(document)
    try:
        family = family_of(scenario)
        with as_bad_input(), family.explaining():
            family.check(needs_bounds=method == "bound")
        if method == "bound":
            check_air(scenario)
        else:
            Simulation(scenario)
        if method == "run":
            check_radios(scenario, make_format(scenario))
    except BadInputError as error:
        raise BadInputError(f"at {_place(case, settings)}: {error}") from None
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
    if key in FOR_EVERY_LINK:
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
