# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures one point. The row depends on the point alone, and not on where it is computed."""

import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError, RunFailedError
from ..results.record import LOSSES
from ..results.tally import ModeTally, Tally, wilson_interval
from ..run import controller
from ..scenario import Scenario, network_of
from ..scenario.multipath import fading_links
from ..scenario.schemes import check_unchanged, runs_python
from ..simulation import Simulation
from ..system.bounds import bounds_of
from .grid import Point

Row = dict[str, Any]


def measure(
    point: Point,
    threads: int = 1,
    abandoned: threading.Event | None = None,
    processes: Executor | None = None,
) -> Row:
    def go_on(*_: object) -> None:
        if abandoned and abandoned.is_set():
            raise CancelledError

    scenario = Scenario.model_validate(point.scenario)
    check_unchanged(scenario, point.sha256)
    row: Row = {"index": point.index, "method": point.method, "case": point.case}
    row |= {"values": point.values, "scheme": scenario.scheme, "coded": scenario.code != "none"}
    row["bounds"] = _bounds(scenario) if point.with_bounds else None
    if fading := fading_links(scenario, network_of(scenario), point.method != "run"):
        row["fading"] = fading
    if point.method == "simulate":
        row |= _totals(
            _simulated(
                scenario,
                point.errors,
                threads,
                processes if runs_python(scenario) else None,
                go_on,
            )
        )
    elif point.method == "run":
        with tempfile.TemporaryDirectory(prefix="wplnc-") as folder:
            summary = controller.run(scenario, Path(folder), None, go_on, point.errors).summary
        if summary["status"] != "complete":
            raise RunFailedError(
                f"at {point.values}: {summary.get('error', summary['status'])}"
            )
        row |= _totals(summary)
    return row


def _bounds(scenario: Scenario) -> Row | None:
    try:
        bounds = bounds_of(scenario)
    except BadInputError:
        return None  # theory has none, which is no reason not to measure
    return {
        key: value
        for key, value in bounds.items()
        if key not in ("format", "scheme", "cuts", "fading")
    }


def _simulated(
    scenario: Scenario,
    errors: int,
    threads: int,
    processes: Executor | None,
    go_on: Callable[[], None],
) -> Row:
    """The parts of a summary that _totals() reads."""
    tallies = {flow: Tally() for flow in network_of(scenario).flows}
    modes = ModeTally()
    with closing(Simulation(scenario).rounds(threads, processes)) as rounds:
        for round in rounds:
            go_on()
            modes.add(round)
            for record in round.frames:
                tallies[record.flow].add(record)
            if max(tally.frame_errors for tally in tallies.values()) >= errors:
                break
    symbols = scenario.frame.symbols
    return {
        "rounds": tallies["a"].frames,
        **modes.as_summary(symbols),
        "flows": {
            flow: tally.as_flow(symbols, air_seconds=1) for flow, tally in tallies.items()
        },
    }


def _totals(summary: Row) -> Row:
    flows, rounds = summary["flows"].values(), summary["rounds"]
    errors = sum(flow["frame_errors"] for flow in flows)
    fer = errors / (len(flows) * rounds)
    throughput = sum(flow["throughput"] for flow in flows) / len(flows)
    # The flows of a round may fail together, so a round counts as one trial.
    interval = wilson_interval(errors / len(flows), rounds)
    return {
        "rounds": rounds,
        "frames": len(flows) * rounds,
        "frame_errors": errors,
        "undetected_errors": sum(flow["undetected_errors"] for flow in flows),
        "fer": fer,
        "fer_interval": interval,
        "throughput": throughput,
        "throughput_interval": [
            max(0.0, throughput + summary["payload_rate"] * (fer - end))
            for end in reversed(interval)
        ],
        "rate": summary["rate"],
        "modulation": next(iter(summary["modulations"])),
        "lost_at": {loss: sum(flow["lost_at"][loss] for flow in flows) for loss in LOSSES},
    }
