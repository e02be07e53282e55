# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry's entry for `auto`, which turns into whichever scheme is best for the moment."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .. import _native, registry
from ..network import Gains, TwoHop
from ..registry import Conflict, Entry, Family, Margins, Planner

_SCHEMES = (
    "four-slot",
    "three-slot",
    "construction-a",
    "mmse-sic",
    "amplify-forward",
    "superposition",
)
"""The first holds until anything is measured, and the quickest to plan come early."""
_LATTICE = {"ring": "integer"}


class _Auto(Family[TwoHop]):
    why_fixed = None
    is_flexible = True
    takes_antennas = True
    aligns_at_first_antenna = True
    survives_rotation = True

    @property
    def title(self) -> str:
        return self.entry.title

    def _parts(self) -> list[Family[TwoHop]]:
        settings = replace(
            self.settings, lattice=_LATTICE, basic_rate=None, superposed_rate=None
        )
        parts = []
        for entry in map(registry.find, _SCHEMES):
            basic, superposed = entry.usual_levels or (0, 0)
            levels = {"basic": basic, "superposed": superposed, "map": "xor"}
            parts.append(entry.on(self.network, replace(settings, modulation=levels)))
        return parts

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        return [planner for part in self._parts() for planner in part.planners(margins)]

    def build(self) -> _native.Scheme:
        return self._parts()[0].build()

    def conflicts(self) -> Iterator[Conflict]:
        settings, topology = self.settings, self.network.topology
        if not settings.adaptive:
            yield ("adaptive",), "adaptive is false; scheme auto does nothing but adapt"
        if len(topology.sources) != 2 or not topology.has_side_information:
            yield self.refusal(
                "it chooses among the schemes for two sources whose destinations have side "
                f"information, which topology {topology.name} lacks; use two-way or butterfly"
            )
        if settings.code not in ("ldpc", "nr"):
            yield ("code",), f"code is {settings.code}; scheme auto needs ldpc, for its rates"
        if settings.symbols < 256:
            yield (
                ("frame",),
                f"frame.symbols is {settings.symbols}; scheme auto needs 256 or more",
            )

    def check(self, needs_bounds: bool) -> None:
        pass

    @property
    def needs_draws(self) -> bool:
        return not self.settings.has_unit_gains

    def bounds(self) -> dict[str, Any]:
        return self._best_of(lambda part: part.bounds())

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        return self._best_of(lambda part: part.bounds_on(gains))

    def _best_of(self, bounds_of: Callable[[Family[TwoHop]], dict[str, Any]]) -> dict[str, Any]:
        found = []
        for part in self._parts():
            with suppress(ValueError):  # some are known only for a steady phase
                found.append(bounds_of(part) | {"best_scheme": part.entry.name})
        return max(found, key=lambda bounds: bounds["throughput"])


_FAMILIES: dict[str, Any] = {
    "direct": "a single link has no relay, and so no choice of how to relay; use three-slot",
    "two-hop": _Auto,
    "multi-hop": "the nodes of a graph have no way to agree on a mode; use a topology",
}
registry.register(Entry("auto", "Automatic", "adaptation", _FAMILIES, always_adapts=True))
