# SPDX-License-Identifier: GPL-3.0-or-later
"""Who can hear whom, and whose data must get where."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from ..topologies import SOURCES

MOST_NODES = 16
Link = tuple[str, str]
"""The sender and the receiver."""


class Stage(NamedTuple):
    """One time slot of a schedule, with the names of the nodes that send and that listen."""

    senders: tuple[str, ...]
    listeners: tuple[str, ...]


def parse_links(text: str) -> list[Link]:
    """ "a-b" is heard both ways, and "a>b" or "a->b" only by b. "a-b-c" is a chain."""
    parts = re.split(r"\s*(<->|->|[->])\s*", text.strip())
    if len(parts) < 3 or not all(re.fullmatch(r"\w+", name) for name in parts[::2]):
        raise ValueError("it must join names, as a-b for both ways or a>b for one")
    links = []
    for first, mark, second in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        links += [(first, second), (second, first)][: 1 if mark in (">", "->") else 2]
    return links


class Graph:
    """A network's links and flows. `links` are pairs (sender, receiver), or text such as "a-b"
    for both directions and "a>b" for one. `flows` maps each source to its destination, or to
    several.

    The flows are called a, b, c and d in this order, unless their sources have those names.
    """

    def __init__(
        self, links: Iterable[str | Link], flows: Mapping[str, str | Iterable[str]]
    ) -> None:
        pairs = (parse_links(link) if isinstance(link, str) else [link] for link in links)
        self.links: tuple[Link, ...] = tuple(dict.fromkeys(chain(*pairs)))
        self.nodes: tuple[str, ...] = tuple(dict.fromkeys(chain(*self.links)))
        self.heard_by = {n: [s for s, to in self.links if to == n] for n in self.nodes}
        sources = sorted(flows) if set(flows) == set(SOURCES[: len(flows)]) else list(flows)
        self.flows = {
            source: (ends,)
            if isinstance(ends := flows[source], str)
            else tuple(dict.fromkeys(ends))
            for source in sources
        }
        self._check()

    def __repr__(self) -> str:
        return f"<Graph of {len(self.nodes)} nodes>"

    @property
    def demands(self) -> list[tuple[str, str]]:
        """Each source with each of its destinations."""
        return [(source, end) for source, ends in self.flows.items() for end in ends]

    def flow_from(self, source: str) -> str:
        return SOURCES[list(self.flows).index(source)]

    def hearers(self, senders: Iterable[str]) -> tuple[str, ...]:
        heard = {receiver for sender in senders for s, receiver in self.links if s == sender}
        return tuple(node for node in self.nodes if node in heard)

    def shortest_paths(self, source: str, destination: str) -> Iterator[tuple[str, ...]]:
        """Each as its senders, so without the destination."""
        found: list[tuple[str, ...]] = [(source,)]
        seen = {source}
        while found:
            yield from (ends := [path[:-1] for path in found if path[-1] == destination])
            steps = [(*path, node) for path in found for node in self.hearers(path[-1:])]
            found = [] if ends else [path for path in steps if path[-1] not in seen]
            seen.update(path[-1] for path in found)

    def _check(self) -> None:
        if len(self.nodes) > MOST_NODES:
            raise ValueError(f"there are {len(self.nodes)} nodes; there may be {MOST_NODES}")
        if not 1 <= len(self.flows) <= len(SOURCES):
            raise ValueError(f"there are {len(self.flows)} flows; it takes 1 to {len(SOURCES)}")
        for sender, receiver in self.links:
            if sender == receiver:
                raise ValueError(f"a link leads from {sender} to itself")
        for source, ends in self.flows.items():
            for node in {source, *ends}.difference(self.nodes):
                raise ValueError(f"the flow from {source} names {node}, which is on no link")
            if source in ends or not ends:
                raise ValueError(f"the flow from {source} must end at other nodes")
        for source, end in self.demands:
            if not any(self.shortest_paths(source, end)):
                raise ValueError(f"{end} cannot solve for {source}: no path leads there")
