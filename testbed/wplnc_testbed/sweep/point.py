# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures one point. The row depends on the point alone, and not on where it is computed."""

import tempfile
import threading
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError, RunFailedError
from ..results.record import LOSSES
from ..results.tally import ModeTally, Tally, wilson_interval
from ..run import controller
from ..scenario import Scenario, network_of
from ..scenario.ebn0 import ebn0_less_snr_db
from ..scenario.multipath import fading_links
from ..scenario.schemes import check_unchanged, runs_python
from ..scenario.snr_keys import EBN0
from ..simulation import Simulation
from ..system.bounds import bounds_of, flow_outage, unknown_to_theory
from .grid import Point
from .theory import uncoded_rates

Row = dict[str, Any]
BERS = ("ber", "raw_ber", "relay_ber", "relay_raw_ber")
_FIRST_LOOK = 64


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
    if point.follows is not None:
        row["follows"] = point.follows
    has_theory = point.method != "run" or not unknown_to_theory(scenario)
    row["bounds"] = _bounds(scenario) if point.with_bounds and has_theory else None
    if has_theory and (uncoded := uncoded_rates(scenario)):
        row["uncoded"] = uncoded
    if fading := fading_links(scenario, network_of(scenario), point.method != "run"):
        row["fading"] = fading
    network = network_of(scenario)
    if network.relaying == "multi-hop":
        row["stages"] = network.slot_counts()["stages"]
    if point.method == "simulate":
        if queues := network.queues(scenario.seed):
            row["queues"] = queues
        pool = processes if runs_python(scenario) else None
        row |= _totals(scenario, _simulated(scenario, point, threads, pool, go_on))
    elif point.method == "run":
        with tempfile.TemporaryDirectory(prefix="wplnc-") as folder:
            summary = controller.run(scenario, Path(folder), None, go_on, point.errors).summary
        if summary["status"] != "complete":
            raise RunFailedError(
                f"at {point.values}: {summary.get('error', summary['status'])}"
            )
        row |= _totals(scenario, summary)
    return row


def _bounds(scenario: Scenario) -> Row | None:
    try:
        bounds = bounds_of(scenario)
    except BadInputError:
        return None  # theory has none, which is no reason not to measure
    if "outage" in bounds and "fading" in bounds:
        bounds["flow_outage"] = flow_outage(scenario, bounds)
    return {
        key: value
        for key, value in bounds.items()
        if key not in ("format", "scheme", "cuts", "fading")
    }


def _simulated(
    scenario: Scenario,
    point: Point,
    threads: int,
    processes: Executor | None,
    go_on: Callable[[], None],
) -> Row:
    """The parts of a summary that _totals() reads."""
    tallies = {flow: Tally() for flow in network_of(scenario).flows}
    modes = ModeTally()
    symbols = scenario.frame.symbols

    def summary() -> Row:
        return {
            "rounds": tallies["a"].frames,
            **modes.as_summary(symbols),
            "flows": {flow: t.as_flow(symbols, air_seconds=1) for flow, t in tallies.items()},
        }

    def is_far_below(name: str, rate: float) -> bool:
        return _totals(scenario, summary()).get(f"{name}_interval", [0, 1])[1] < rate / 2

    with closing(Simulation(scenario).rounds(threads, processes)) as rounds:
        for count, round in enumerate(rounds, 1):
            go_on()
            modes.add(round)
            for record in round.frames:
                tallies[record.flow].add(record)
            if max(tally.frame_errors for tally in tallies.values()) >= point.errors:
                break
            # Seldom, and with a margin, as each look is a chance to stop by luck.
            is_due = count >= _FIRST_LOOK and count.bit_count() == 1
            if point.target and is_due and is_far_below(*point.target):
                break
    return summary()


def _bit_errors(flows: Collection[Row]) -> Row:
    """The flows may fail together, so their intervals are averaged and not narrowed."""
    totals: Row = {}
    for name in BERS:
        bits, errors = (name.removesuffix("ber") + count for count in ("bits", "bit_errors"))
        if all(flow.get(name) is not None for flow in flows):
            totals |= {key: sum(flow[key] for flow in flows) for key in (bits, errors)}
            totals[name] = totals[errors] / totals[bits]
            totals[f"{name}_interval"] = [
                sum(flow[f"{name}_interval"][end] * flow[bits] for flow in flows) / totals[bits]
                for end in (0, 1)
            ]
    return totals


def _ebn0(scenario: Scenario, payload_rate: float) -> Row:
    """Of a source, where the rate and the SNR are fixed."""
    if scenario.adaptive or scenario.changes:
        return {}
    above_db = ebn0_less_snr_db(scenario, payload_rate * scenario.frame.symbols)
    return {EBN0: round(scenario.snr_db.mac + above_db["mac"], 4)}


def _totals(scenario: Scenario, summary: Row) -> Row:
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
        **_bit_errors(flows),
        **_ebn0(scenario, summary["payload_rate"]),
        "throughput": throughput,
        "throughput_interval": [
            max(0.0, throughput + summary["payload_rate"] * (fer - end))
            for end in reversed(interval)
        ],
        "rate": summary["rate"],
        "modulation": next(iter(summary["modulations"])),
        "lost_at": {loss: sum(flow["lost_at"][loss] for flow in flows) for loss in LOSSES},
    }
