# SPDX-License-Identifier: GPL-3.0-or-later
"""Networks: which nodes there are, and who hears whom."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

from . import _native

SOURCES = ("a", "b", "c", "d")
RELAYS = ("relay", "relay2", "relay3", "relay4")
NODES = (*SOURCES, *RELAYS, "da", "db", "destination")
"""Of any topology."""


@dataclass(frozen=True)
class Destination:
    name: str
    flows: tuple[str, ...]
    side: str = "none"
    """What it has of the other source's symbols: "overheard", its "own", or "none"."""

    @property
    def other_source(self) -> str:
        return "b" if self.flows == ("a",) else "a"


@dataclass(frozen=True)
class Topology:
    """A flow bears its source's name. One node may have two roles."""

    name: str
    sources: tuple[str, ...]
    relays: tuple[str, ...]
    """They hear the sources. The first one's clock defines the slots, and it gives feedback."""
    destinations: tuple[Destination, ...]

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        ends = (destination.name for destination in self.destinations)
        return tuple(dict.fromkeys([*self.sources, *self.relays, *ends]))

    @property
    def forwarders(self) -> tuple[str, ...]:
        """The relays that broadcast data; a link's receiver keeps what it decodes."""
        return () if self.destination_at(self.relays[0]) else self.relays

    @property
    def has_side_information(self) -> bool:
        """Each destination knows the other of two sources, and needs just one equation."""
        return self.destinations[0].side != "none"

    @property
    def overhearers(self) -> dict[str, str]:
        """For each source that is overheard, the destination that does."""
        return {d.other_source: d.name for d in self.destinations if d.side == "overheard"}

    @property
    def stages(self) -> tuple[str, ...]:
        """The kinds of link that carry data."""
        return ("mac", *["bc"] * bool(self.forwarders), *["hsi"] * bool(self.overhearers))

    @property
    def links(self) -> tuple[str, ...]:
        """As SENDER-RECEIVER: those for data and feedback, which are always on the air."""
        first, *further = self.relays
        pairs = [
            *product(self.sources, self.relays),
            *product([first], [*self.sources, *further]),
            *product(self.forwarders, (destination.name for destination in self.destinations)),
        ]
        return tuple(dict.fromkeys(map("-".join, pairs)))

    @property
    def stray_links(self) -> tuple[str, ...]:
        """To destinations that overhear: the wanted links, and then the direct ones."""
        wanted = [f"{source}-{node}" for source, node in sorted(self.overhearers.items())]
        direct = [f"{d.flows[0]}-{d.name}" for d in self.destinations if d.side == "overheard"]
        return (*wanted, *direct)

    def destination_at(self, node: str) -> Destination | None:
        return next((d for d in self.destinations if d.name == node), None)

    def destination_of(self, flow: str) -> Destination:
        return next(d for d in self.destinations if flow in d.flows)

    @property
    def _native(self) -> Any:
        destinations = [
            _native.Destination(
                d.name,
                [getattr(_native.Source, flow) for flow in d.flows],
                getattr(_native.Side, d.side),
            )
            for d in self.destinations
        ]
        return _native.Topology(self.relays, destinations)


BUTTERFLY = Topology(
    "butterfly",
    SOURCES[:2],
    RELAYS[:1],
    (Destination("da", ("a",), "overheard"), Destination("db", ("b",), "overheard")),
)
TWO_WAY = Topology(
    "two-way",
    SOURCES[:2],
    RELAYS[:1],
    (Destination("b", ("a",), "own"), Destination("a", ("b",), "own")),
)
LINK = Topology("link", SOURCES[:1], ("da",), (Destination("da", ("a",)),))
FIXED = {topology.name: topology for topology in (BUTTERFLY, TWO_WAY, LINK)}


@cache
def many_relay(sources: int = 2, relays: int = 2) -> Topology:
    """Every relay hears every source, and they send to one destination in turn."""
    for name, count, most in (("sources", sources, SOURCES), ("relays", relays, RELAYS)):
        if not 1 <= count <= len(most):
            raise ValueError(f"{name} is {count}; it must be from 1 to {len(most)}")
    flows = SOURCES[:sources]
    return Topology("many-relay", flows, RELAYS[:relays], (Destination("destination", flows),))
