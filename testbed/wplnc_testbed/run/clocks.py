# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the radios' clocks to one time, and verifies it."""

import statistics
import time

from ..control.cluster import Cluster, fault_of
from ..control.commands import ReadClock, ZeroClock
from ..control.reports import Clock
from ..radios import Driver

_ATTEMPTS = 3
_SECONDS_FOR_AN_EDGE = 2.2
# An N2xx shows the new time only at the second edge; this is in mid-second after it.
_SECONDS_TO_SETTLE = 2.5
_SAME_EDGE_SECONDS = 0.001
_SAME_TIME_SECONDS = 0.25


def set_clocks(cluster: Cluster, driver: Driver, nodes: list[str]) -> None:
    """A radio on a MIMO cable takes its master's time, and one without PPS is set by hand."""
    sources = {node: driver.time_source(node) for node in nodes}
    on_pps = [node for node in nodes if sources[node] in ("external", "gpsdo")]
    by_hand = [node for node in nodes if sources[node] == "internal"]
    for attempt in range(1, _ATTEMPTS + 1):
        if on_pps:
            _await_edge(cluster, on_pps)
            edge = time.monotonic()
            cluster.ask(dict.fromkeys(on_pps, ZeroClock(at_pps=True)), Clock)
            cluster.pause(edge + 1 - time.monotonic())
        cluster.ask(dict.fromkeys(by_hand, ZeroClock(at_pps=False)), Clock)
        if on_pps:
            cluster.pause(edge + _SECONDS_TO_SETTLE - time.monotonic())
        odd = _odd_one_out(cluster.ask(dict.fromkeys(nodes, ReadClock()), Clock), on_pps)
        if odd is None:
            return
        if attempt == _ATTEMPTS:
            raise fault_of(
                odd[0],
                f"has a clock {odd[1]:+.3f} s from the others after {attempt} attempts to set "
                "it; check that all radios get the same PPS",
            )


def _await_edge(cluster: Cluster, nodes: list[str]) -> None:
    """Returns just after an edge, once each radio has seen one."""
    question = dict.fromkeys(nodes, ReadClock())
    before = cluster.ask(question, Clock)
    deadline = time.monotonic() + _SECONDS_FOR_AN_EDGE
    while True:
        is_last_look = time.monotonic() > deadline
        now = cluster.ask(question, Clock)
        blind = [node for node in nodes if now[node].last_pps == before[node].last_pps]
        if not blind:
            return
        if is_last_look:
            others = f", nor do {', '.join(blind[1:])}" if blind[1:] else ""
            raise fault_of(
                blind[0],
                f"sees no PPS{others}; check the cable, or set "
                f"radio.nodes.{blind[0]}.time_source to internal",
            )
        cluster.pause(0.02)


def _odd_one_out(clocks: dict[str, Clock], on_pps: list[str]) -> tuple[str, float] | None:
    """A node whose clock disagrees, and by how much."""
    for key, nodes, tolerance in (
        ("last_pps", on_pps, _SAME_EDGE_SECONDS),
        ("now", list(clocks), _SAME_TIME_SECONDS),
    ):
        times = {node: getattr(clocks[node], key) for node in nodes}
        for node, seconds in times.items():
            offset = seconds - statistics.median_low(times.values())
            if abs(offset) > tolerance:
                return node, offset
    return None
