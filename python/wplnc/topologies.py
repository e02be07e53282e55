# SPDX-License-Identifier: GPL-3.0-or-later
"""The fixed layouts of sources, relays and destinations. FIXED has the constants by name.

TWO_WAY and THREE_WAY have two or three terminals that exchange data through a relay. In
THREE_TO_TWO, A and B exchange data, and C sends to both. In BUTTERFLY, each of two destinations
overhears the source that it does not want. LINK has one source and no relay.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from . import _native

__all__ = ["BUTTERFLY", "FIXED", "LINK", "THREE_TO_TWO", "THREE_WAY", "TWO_WAY", "many_relay"]

SOURCES = ("a", "b", "c", "d")
RELAYS = ("relay", "relay2", "relay3", "relay4")


@dataclass(frozen=True)
class Destination:
    name: str
    flows: tuple[str, ...]
    side: str = "none"
    """What it has of the one source that it does not want: "overheard", its "own", "none"."""

    @property
    def other_source(self) -> str:
        return next(source for source in SOURCES if source not in self.flows)


@dataclass(frozen=True)
class Topology:
    """A flow bears its source's name. One node may have two roles."""

    name: str
    sources: tuple[str, ...]
    relays: tuple[str, ...]
    """They hear the sources, and the first one gives feedback."""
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
        """Each destination knows the one source that it does not want."""
        return self.destinations[0].side != "none"

    def destination_at(self, node: str) -> Destination | None:
        return next((d for d in self.destinations if d.name == node), None)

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
THREE_WAY = Topology(
    "three-way",
    SOURCES[:3],
    RELAYS[:1],
    (
        Destination("a", ("b", "c"), "own"),
        Destination("b", ("a", "c"), "own"),
        Destination("c", ("a", "b"), "own"),
    ),
)
THREE_TO_TWO = Topology("three-to-two", SOURCES[:3], RELAYS[:1], THREE_WAY.destinations[:2])
"""A and B exchange data, and C sends to both."""
FIXED = {t.name: t for t in (BUTTERFLY, TWO_WAY, THREE_WAY, THREE_TO_TWO, LINK)}


@cache
def many_relay(sources: int = 2, relays: int = 2) -> Topology:
    """Returns the topology in which every relay hears every source, and the relays send to one
    destination in turn."""
    for name, count, most in (("sources", sources, SOURCES), ("relays", relays, RELAYS)):
        if not 1 <= count <= len(most):
            raise ValueError(f"{name} is {count}; it must be from 1 to {len(most)}")
    flows = SOURCES[:sources]
    return Topology("many-relay", flows, RELAYS[:relays], (Destination("destination", flows),))
