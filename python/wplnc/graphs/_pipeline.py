# SPDX-License-Identifier: GPL-3.0-or-later
"""The pipelined line of Wang's thesis, section 4.5.1: neighbours send by turns."""

from typing import Any

from .. import _native
from ._graph import Graph
from ._schedule import Schedule
from ._transfer import Monomial
from ._wiring import OWN_DATA, Wiring

USUAL_GENERATION = 16
LONGEST_GENERATION = 64


class Pipeline(Schedule):
    """The schedule of a line network whose neighbours send in alternate stages, as schedule()
    returns it for "pipelined" stages. A node that sends in stage 0 what it hears in stage 1
    does so in its next turn, some rounds later.

    A word reaches the other end `transit` turns after the one in which it was sent. Each end
    sends a `generation` of words before the line runs empty; that is one word if `transit` is
    0.
    """

    def __init__(self, graph: Graph, generation: int) -> None:
        if not 1 <= generation <= LONGEST_GENERATION:
            raise ValueError(
                f"generation is {generation}; it must be from 1 to {LONGEST_GENERATION}"
            )
        self._line = line = _line_of(graph)
        self.transit = (len(line) - 2) // 2
        self.generation = generation if self.transit else 1
        stage = {node: place % 2 for place, node in enumerate(line)}
        sends = {(stage[node], node): {1 - stage[node]: 1} for node in line[1:-1]}
        sends |= {(stage[node], node): {OWN_DATA: 1} for node in graph.flows}
        listeners = [*line[1:-1], *(end for _, end in graph.demands)]
        super().__init__(Wiring(graph, sends, frozenset((1 - stage[n], n) for n in listeners)))

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.stages)} pipelined stages>"

    @property
    def words(self) -> int:
        """The number of words in a generation, over all flows."""
        return self.generation * len(self.graph.flows)

    def lag(self, relay_delay: int) -> int:
        # A frame's last word leaves a transit after it, and is as long under way.
        return 2 * self.transit * (2 * relay_delay + 1)

    def forwarding_of(self, words: Any, relay_delay: int) -> Any:
        """Returns the line's Forwarding, given in `words` what the nodes do to each word."""
        return _native.Pipeline(words, len(self.graph.flows), self.transit, relay_delay)

    def transfer_function(self) -> dict[str, list[Monomial]]:
        """Returns the path of each word's first arrival at each node, hop by hop. The copies
        that arrive later are left out."""
        found: dict[str, list[Monomial]] = {name: [] for name in self.nodes}
        for source in self.graph.flows:
            way = self._line if source == self._line[0] else self._line[::-1]
            for count, node in enumerate(way[1:], 2):
                found[node].append(Monomial(source, way[1:count]))
        return found

    def sources_heard(self) -> dict[tuple[int, str], list[str]]:
        """Returns the sources in each listener's equation, by stage and listener."""
        return {
            (stage, name): list(self.graph.flows)
            for name, node in self.nodes.items()
            for stage in node.hears
        }

    def check_amplifiable(self) -> None:
        """Never raises: the nodes may amplify, as an end knows all but one word of each sum."""


def _line_of(graph: Graph) -> tuple[str, ...]:
    """Its nodes, from the first source on."""
    line = next(graph.shortest_paths(*graph.demands[0])) + graph.demands[0][1:]
    place = {node: number for number, node in enumerate(line)}
    why = "only then does each sum bring an end just one word that it does not know"
    for a, b in graph.links:
        if a not in place or b not in place or abs(place[a] - place[b]) > 1:
            raise ValueError(
                f"the link {a}>{b} is no hop of {'-'.join(line)}; pipelined stages need a "
                f"line, as {why}"
            )
    for source, end in graph.demands:
        if {source, end} != {line[0], line[-1]}:
            raise ValueError(
                f"a flow leads from {source} to {end}; pipelined stages need the flows to run "
                f"between the ends of {'-'.join(line)}, as {why}"
            )
    return line
