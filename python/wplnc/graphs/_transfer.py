# SPDX-License-Identifier: GPL-3.0-or-later
"""The hierarchical network transfer function, DIWINE D4.03 (4.1) and (4.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from ._graph import Graph, Stage

_MOST_MONOMIALS = 100_000


class Monomial(NamedTuple):
    """One term of a transfer function, which is one path of a source's data. `places` names the
    node that has the data after each stage, through its map X or in its buffer B."""

    source: str
    places: tuple[str, ...] = ()

    @property
    def end(self) -> str:
        """The node at which the path ends."""
        return self.places[-1] if self.places else self.source

    def __str__(self) -> str:
        steps = enumerate(zip((self.source, *self.places), self.places, strict=False), 1)
        factors = [f"{'B' if was == node else 'X'}({n},{node})" for n, (was, node) in steps]
        return " ".join([*reversed(factors), f"S({self.source})"])


def transfer_function(
    graph: Graph, stages: Sequence[Stage], buffered: bool = False
) -> dict[str, list[Monomial]]:
    """Returns the terms of the network transfer function z = (G₁ + G₂G₁ + ...) s at each node,
    where a stage's matrix is G = X H V + B, as in DIWINE D4.03 (4.1) and (4.2).

    For decoding it is necessary, but not sufficient, that a source appears at its destination.
    """
    found: dict[str, list[Monomial]] = {node: [] for node in graph.nodes}
    under_way = [Monomial(source) for source in graph.flows]
    for senders, listeners in stages:
        onward = {
            node: [node] * buffered
            + [to for to in graph.hearers([node]) if node in senders and to in listeners]
            for node in graph.nodes
        }
        under_way = [
            Monomial(way.source, (*way.places, to))
            for way in under_way
            for to in onward[way.end]
        ]
        if len(under_way) > _MOST_MONOMIALS:
            raise ValueError(f"the transfer function has over {_MOST_MONOMIALS} monomials")
        for way in under_way:
            found[way.end].append(way)
    return found
