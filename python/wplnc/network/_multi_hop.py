# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles a graph: a MAC slot for each stage of its schedule."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .. import _native
from ..graphs import Pipeline, Schedule
from ..waveform import Format
from ._channel import Channel
from ._feedback import close_loop
from ._model import Flow, Link, Network, Reception, data_slots
from ._roles import Forwarder, Role
from ._simulators import GraphSimulator, Rounds, native_graph

Gains = Mapping[tuple[str, str], complex]


@dataclass(frozen=True, eq=False)
class MultiHop(Network):
    schedule: Schedule = field(kw_only=True)
    gains: Gains = field(kw_only=True)
    """By sender and receiver; 1 where a link has none."""

    @classmethod
    def of(cls, schedule: Schedule, gains: Gains) -> "MultiHop":
        """On a shared clock, and without feedback."""
        graph, nodes = schedule.graph, schedule.nodes
        compiled = _native.Network(*native_graph(schedule, {}))
        slots = data_slots(compiled, {name: node.signature for name, node in nodes.items()})
        pipelined = "pipelined " * isinstance(schedule, Pipeline)
        return cls(
            "graph",
            f"graph of {len(nodes)} nodes in {len(slots)} {pipelined}stages",
            "multi-hop",
            tuple(nodes),
            {
                graph.flow_from(source): Flow(source, tuple(n for n in nodes if n in ends))
                for source, ends in graph.flows.items()
            },
            tuple(slots),
            _links(schedule.links, gains),
            next(iter(nodes)),
            compiled,
            absent_links={
                "-".join(link): "feedback over it"
                for link in graph.links
                if link not in schedule.links and set(link) <= nodes.keys()
            },
            critical_sequence=schedule.critical,
            notes=(f"Senders in each stage: {schedule}",),
            schedule=schedule,
            gains=gains,
        )

    def on_air(self, shared_clock: bool, holds_phase: bool) -> Network:
        if shared_clock and not holds_phase:
            return self
        hearers = {
            node: [to for to in self.schedule.graph.hearers([node]) if to in self.nodes]
            for node in self.nodes
        }
        closed = close_loop(self, hearers, shared_clock)
        used = (
            (sender, to)
            for sender, to in self.schedule.graph.links
            if closed.slots_sent_in(sender) and closed.receptions_at(to)
        )
        return replace(closed, links=_links(used, self.gains))

    def delivery_lag(self, format: Format) -> int:
        return self.schedule.lag(format.relay_delay)

    def timed(self, scheme: Any, format: Callable[[], Format]) -> Any:
        if isinstance(self.schedule, Pipeline):
            return scheme.with_relay_delay(format().relay_delay)
        return scheme

    def roles_of(self, node: str) -> tuple[Role, ...]:
        role = Forwarder(**vars(self.schedule.nodes[node]), _assignment=self.assignment(node))
        return (role,)

    def sources_in(self, reception: Reception) -> list[str]:
        return self.schedule.sources_heard()[reception.slot, reception.listener]

    def simulator(self, scheme: Any, channel: Channel, format: Format | None = None) -> Rounds:
        fading = channel.fading_arguments() | channel.multipath_arguments(format)
        return GraphSimulator(scheme, self.schedule, channel.seed, self.gains, **fading)

    def slot_counts(self) -> dict[str, int]:
        stages = len(self.schedule.stages)
        return {
            "sources": self.schedule.signatures,
            "relays": 0,
            "stages": stages,
            "feedback_slots": len(self.slots) - stages,
        }

    def derivation(self) -> dict[str, Any]:
        schedule = self.schedule
        terms = schedule.transfer_function()
        return {
            "critical_sequence": list(schedule.critical),
            "stages": [stage._asdict() for stage in schedule.stages],
            "transfer_function": {
                end: list(map(str, terms[end])) for _, end in schedule.graph.demands
            },
        }


def _links(pairs: Iterable[tuple[str, str]], gains: Gains) -> tuple[Link, ...]:
    return tuple(Link(*pair, "mac", gains.get(pair, 1)) for pair in pairs)
