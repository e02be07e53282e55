# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers the nodes' reports into whole rounds."""

from collections import defaultdict
from typing import NamedTuple

from gnuradio.wplnc import graphs
from gnuradio.wplnc._native import has_snapshot
from gnuradio.wplnc.topologies import Topology

from ..control.commands import Message, as_bytes
from ..scenario import Scenario


class Key(NamedTuple):
    node: str
    kind: str
    about: str = ""
    """The relay of a broadcast, the flow of a frame, or the stage of a graph."""


Reports = dict[tuple[str, str, str], Message]
"""One round's messages, by their Key."""


def _snapshots(roles: Topology) -> list[Key]:
    signals = {
        "sent": [*roles.sources, *roles.forwarders],
        "heard": [*roles.relays, *(destination.name for destination in roles.destinations)],
        "overheard": list(roles.overhearers.values()),
    }
    keys = (Key(node, f"{node}.{name}") for name, nodes in signals.items() for node in nodes)
    return list(dict.fromkeys(keys))


def _of_relays(scenario: Scenario) -> tuple[list[Key], list[Key]]:
    """Of a training round, and of one with data, in the order that a round passes the nodes."""
    roles = scenario.roles
    side = "mac" if scenario.hsi.via == "air" else "side_information"
    overheard = [Key(node, side) for node in roles.overhearers.values()]
    bursts = [Key(relay, "mac") for relay in roles.relays]
    bursts += [
        Key(destination.name, "broadcast", relay)
        for destination in roles.destinations
        for relay in roles.forwarders
    ]
    feedback = [Key(source, "broadcast", roles.relays[0]) for source in roles.sources]
    on_air = overheard if side == "mac" else []
    checks = [Key(relay, "relay") for relay in roles.relays]
    return list(dict.fromkeys([*bursts, *on_air, *feedback])), [*checks, *bursts, *overheard]


def _of_graph(schedule: graphs.Schedule) -> tuple[list[Key], list[Key]]:
    turns = [
        (node, str(n)) for n, stage in enumerate(schedule.stages) for node in stage.listeners
    ]
    with_data = [Key(node, kind, n) for node, n in turns for kind in ("mac", "relay")]
    return with_data[::2], with_data


class Rounds:
    def __init__(self, first: int, scenario: Scenario) -> None:
        self._roles = scenario.roles
        schedule = scenario.schedule
        self._in_training, with_data = _of_graph(schedule) if schedule else _of_relays(scenario)
        self._with_data = [
            *(Key(self._roles.source_of(flow), "sent") for flow in scenario.traffic),
            *with_data,
            *(Key(end.name, "frame", f) for end in self._roles.destinations for f in end.flows),
        ]
        self._with_snapshots = self._with_data + ([] if schedule else _snapshots(self._roles))
        self._open: defaultdict[int, Reports] = defaultdict(dict)
        self._next = first

    def add(self, node: str, report: Message) -> None:
        round, kind = report["round"], report["kind"]
        about = (
            self._roles.relays[report["relay"]] if kind == "broadcast" else report.get("flow")
        )
        key = Key(node, kind, about or str(report.get("stage", "")))
        if round >= self._next and key in self._needed(round):
            self._open[round][key] = report

    def take(self) -> tuple[int, Reports] | None:
        """The next round in order, once all its reports are in."""
        if len(self._open[self._next]) < len(self._needed(self._next)):
            return None
        self._next += 1
        return self._next - 1, self._open.pop(self._next - 1)

    def awaited(self) -> str:
        """The first node that the next round lacks a report of."""
        arrived = self._open[self._next]
        return next(key for key in self._needed(self._next) if key not in arrived).node

    def _needed(self, round: int) -> list[Key]:
        if round < 0:
            return self._in_training
        return self._with_snapshots if has_snapshot(round) else self._with_data


def snapshots_in(reports: Reports) -> dict[str, bytes]:
    return {
        kind: as_bytes(report["symbols"])
        for (_, kind, _), report in reports.items()
        if "symbols" in report
    }
