# SPDX-License-Identifier: GPL-3.0-or-later
"""A schedule that works, as each node needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from .. import _native
from ..topologies import SOURCES
from ._graph import Link, Stage
from ._transfer import Monomial
from ._wiring import LARGE_PRIME, OWN_DATA, Wiring

MOST_STAGES = 32
_MOST_WAYS = 1000


@dataclass(frozen=True)
class Node:
    """What one node does in a schedule. `signature` is its number as a transmitter, in which
    senders that are heard together differ. `flow` is the flow that starts here, and `flows` are
    those that end here.

    For each stage, `hears` has the senders with their signatures, sorted by signature. `sends`
    has the weight of each earlier stage in what the node sends, where its own data is stage -1.
    """

    name: str
    signature: int
    flow: str | None
    hears: dict[int, dict[str, int]]
    sends: dict[int, dict[int, int]]
    flows: tuple[str, ...]

    def __str__(self) -> str:
        return self.name

    @property
    def _native(self) -> Any:
        source = _native.Source
        return _native.GraphNode(
            self.name,
            source(self.signature),
            self.flow and getattr(source, self.flow),
            {stage: list(map(source, heard.values())) for stage, heard in self.hears.items()},
            self.sends,
            [getattr(source, flow) for flow in self.flows],
        )


class Schedule:
    """A graph's `stages` and what its `nodes` do in them, as schedule() returns it. Nodes that
    have nothing to do are left out. `critical` is the critical sequence, if the greedy
    scheduler made the schedule."""

    def __init__(self, wiring: Wiring, critical: tuple[str, ...] = ()) -> None:
        self.graph = graph = wiring.graph
        self.critical = critical
        used = sorted({stage for stage, _ in wiring.sends})
        if len(used) > MOST_STAGES:
            raise ValueError(f"the schedule has {len(used)} stages; it may have {MOST_STAGES}")
        self._wiring, self._number = wiring, {OWN_DATA: OWN_DATA}
        self._number |= {stage: n for n, stage in enumerate(used)}
        self._signatures = _signatures(wiring)
        nodes = map(self._node, graph.nodes)
        self.nodes = {node.name: node for node in nodes if node.hears or node.sends}

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.stages)} stages>"

    def __str__(self) -> str:
        return " | ".join(" ".join(stage.senders) for stage in self.stages)

    @cached_property
    def stages(self) -> list[Stage]:
        nodes = self.nodes.values()
        return [
            Stage(
                tuple(node.name for node in nodes if stage in node.sends),
                tuple(node.name for node in nodes if stage in node.hears),
            )
            for stage in range(len(self._number) - 1)
        ]

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The graph's links from a node that sends to a node that listens."""
        return tuple(
            (sender, to)
            for sender, to in self.graph.links
            if {sender, to} <= self.nodes.keys()
            and self.nodes[sender].sends
            and self.nodes[to].hears
        )

    @property
    def signatures(self) -> int:
        """How many different signatures (preambles) the senders need."""
        return max(self._signatures.values()) + 1

    @property
    def most_senders(self) -> int:
        """The largest number of senders that a node hears at once."""
        return max(len(heard) for node in self.nodes.values() for heard in node.hears.values())

    def lag(self, relay_delay: int) -> int:
        """Returns how many later rounds must pass all stages before a frame has arrived."""
        return 0

    def transfer_function(self) -> dict[str, list[Monomial]]:
        """Returns the paths that data takes to each node under this schedule. It follows at
        most 1000 paths onward from each reception."""
        ways = {(OWN_DATA, source): [Monomial(source)] for source in self.graph.flows}
        found: dict[str, list[Monomial]] = {name: [] for name in self.nodes}
        for stage, (_, listeners) in enumerate(self.stages):
            for name in listeners:
                ways[stage, name] = [
                    Monomial(way.source, (*way.places, *[sender] * (stage - earlier - 1), name))
                    for sender in self.nodes[name].hears[stage]
                    for earlier in self.nodes[sender].sends[stage]
                    for way in ways[earlier, sender][:_MOST_WAYS]
                ]
                found[name] += ways[stage, name]
        return found

    def sources_heard(self) -> dict[tuple[int, str], list[str]]:
        """By stage and listener: the sources that are in its equation."""
        return {
            (self._number[stage], node): [
                s for s, x in zip(self.graph.flows, row, strict=True) if x
            ]
            for (stage, node), row in self._wiring.rows(LARGE_PRIME, 0).items()
            if stage != OWN_DATA
        }

    def check_amplifiable(self) -> None:
        """A destination of amplified sums can take only its own word away."""
        heard = self.sources_heard()
        for source, end in self.graph.demands:
            if not any(
                to == end and set(s) - {end} == {source} for (_, to), s in heard.items()
            ):
                raise ValueError(
                    f"{end} cannot solve for {source} if the nodes amplify: in every stage it "
                    "hears it mixed with a third node's data"
                )

    def _node(self, name: str) -> Node:
        wiring, graph, number = self._wiring, self.graph, self._number
        hears = {
            number[stage]: {
                sender: self._signatures[sender]
                for sender in sorted(
                    wiring.heard_in((stage, name)), key=self._signatures.__getitem__
                )
            }
            for stage in wiring.inputs_of(name)
            if stage != OWN_DATA
        }
        sends = {
            number[stage]: {number[earlier]: weight for earlier, weight in terms.items()}
            for (stage, node), terms in sorted(wiring.sends.items())
            if node == name
        }
        flow = graph.flow_from(name) if name in graph.flows else None
        flows = tuple(graph.flow_from(source) for source, end in graph.demands if end == name)
        return Node(name, self._signatures.get(name, 0), flow, hears, sends, flows)


def _signatures(wiring: Wiring) -> dict[str, int]:
    clashes = {
        frozenset(pair)
        for turn in wiring.listens
        for pair in combinations(wiring.heard_in(turn), 2)
    }
    # The most constrained first, so that a hopeless search ends soon.
    senders = sorted(
        {node for _, node in wiring.sends}, key=lambda n: (-sum(n in c for c in clashes), n)
    )

    def complete(chosen: dict[str, int]) -> Iterator[dict[str, int]]:
        if len(chosen) == len(senders):
            yield chosen
            return
        node = senders[len(chosen)]
        taken = {number for other, number in chosen.items() if {node, other} in clashes}
        for number in range(min(len(SOURCES), max(chosen.values(), default=-1) + 2)):
            if number not in taken:
                yield from complete(chosen | {node: number})

    if (found := next(complete({}), None)) is None:
        raise ValueError(
            f"too many nodes are heard together: {len(SOURCES)} preambles are too few"
        )
    return found
