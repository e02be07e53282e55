# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear equations that a schedule leaves at each node."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from random import Random

from .. import _native
from ._graph import Graph, Stage

OWN_DATA: int = _native.own_data
"""Stands for a source's own data among the stages that a node has heard."""
LARGE_PRIME = 2**31 - 1
"""Random coefficients modulo this are as good as any that the channels could give."""

Turn = tuple[int, str]
"""A stage, and a node that sends or listens in it."""
Row = list[int]
"""A coefficient for each source."""


@dataclass(frozen=True)
class Wiring:
    graph: Graph
    sends: dict[Turn, dict[int, int]]
    """The weight of each earlier stage, or of OWN_DATA, in what is sent."""
    listens: frozenset[Turn]

    @classmethod
    def of(cls, graph: Graph, stages: Sequence[Stage]) -> "Wiring":
        """A node sends the sum of what it has got since it last sent, or else that again."""
        fresh = {node: [OWN_DATA] * (node in graph.flows) for node in graph.nodes}
        sends: dict[Turn, dict[int, int]] = {}
        last: dict[str, list[int]] = {}
        for stage, (senders, listeners) in enumerate(stages):
            for node in senders:
                last[node], fresh[node] = fresh[node] or last.get(node, []), []
                sends[stage, node] = dict.fromkeys(last[node], 1)
            for node in listeners:
                fresh[node].append(stage)
        listens = ((n, node) for n, stage in enumerate(stages) for node in stage.listeners)
        return cls(graph, sends, frozenset(listens))

    def heard_in(self, turn: Turn) -> list[str]:
        stage, node = turn
        return [s for s in self.graph.heard_by[node] if (stage, s) in self.sends]

    def inputs_of(self, node: str) -> list[int]:
        stages = sorted(stage for stage, listener in self.listens if listener == node)
        return [OWN_DATA] * (node in self.graph.flows) + stages

    def reweighted(self, prime: int, random: Random) -> "Wiring":
        """Each sending as a random combination of all that its node has by then."""
        sends = {
            (stage, node): {
                s: random.randrange(prime) for s in self.inputs_of(node) if s < stage
            }
            for stage, node in self.sends
        }
        return Wiring(self.graph, sends, self.listens).without(None)

    def without(self, turn: Turn | None) -> "Wiring":
        """With that node idle in that stage, and so is whoever then has nothing to do."""
        kept = Wiring(self.graph, {}, frozenset())
        listens = set()
        # Within a stage the senders come first.
        for now in sorted({*self.sends, *self.listens} - {turn}, key=self._order):
            terms = {
                stage: weight
                for stage, weight in self.sends.get(now, {}).items()
                if weight and (stage == OWN_DATA or (stage, now[1]) in listens)
            }
            if terms:
                kept.sends[now] = terms
            elif now in self.listens and kept.heard_in(now):
                listens.add(now)
        return Wiring(self.graph, kept.sends, frozenset(listens))

    def _order(self, turn: Turn) -> tuple[int, bool, str]:
        return turn[0], turn in self.listens, turn[1]

    def rows(self, prime: int, seed: int | None) -> dict[Turn, Row]:
        """What each node has of each stage. Receivers choose random coefficients other than 0;
        without a seed, ones."""
        sources = list(self.graph.flows)
        rows = {(OWN_DATA, own): [int(own == s) for s in sources] for own in sources}
        for stage, node in sorted(self.listens):
            row = [0] * len(sources)
            for sender in self.heard_in((stage, node)):
                draw = 0 if seed is None else _draw(seed, stage, sender, node)
                coefficient = 1 + draw % (prime - 1)
                for earlier, weight in self.sends[stage, sender].items():
                    row = _plus(row, coefficient * weight, rows[earlier, sender], prime)
            rows[stage, node] = row
        return rows

    def unsolved(self, prime: int, seed: int | None) -> Iterator[tuple[str, str, list[Row]]]:
        """Each source that a destination cannot solve for, with that and its equations."""
        rows = self.rows(prime, seed)
        for source, end in self.graph.demands:
            known = [rows[stage, end] for stage in self.inputs_of(end)]
            if rank([*known, rows[OWN_DATA, source]], prime) > rank(known, prime):
                yield source, end, known


@lru_cache(1 << 16)
def _draw(*labels: object) -> int:
    return Random(repr(labels)).getrandbits(62)


def _plus(row: Row, times: int, other: Row, prime: int) -> Row:
    return [(x + times * y) % prime for x, y in zip(row, other, strict=True)]


def rank(rows: Sequence[Row], prime: int) -> int:
    pivot = next((row for row in rows if any(row)), None)
    if pivot is None:
        return 0
    column = next(n for n, value in enumerate(pivot) if value)
    inverse = pow(pivot[column], -1, prime)
    return 1 + rank([_plus(row, -row[column] * inverse, pivot, prime) for row in rows], prime)
