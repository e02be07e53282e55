# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry's families for compute-and-forward."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _native, lattice, lattice_schemes, registry
from .._matrices import Matrix, as_matrix
from ..lattice_schemes import Kind, Recipe
from ..network import Gains, MultiHop, TwoHop
from ..planning.lattices import Lattices, largest_of
from ..planning.qam import Words
from ..registry import Conflict, Entry, Family, Margins, Planner, Points
from ..registry._family import AnyNetwork, one_rate_bound
from ._lattice_limits import Limits

_READ_BY_EVERY_LATTICE = ("receiver", "strategy", "cancellation")
_OF_BUILT_IN_CODES = ("sparse", "length", "tail", "extension")


@lru_cache(1)
def _with_code(recipe: Recipe, matrix: Matrix, iterations: int, **options: Any) -> Recipe:
    field = lattice_schemes.field_of(recipe)
    code = lattice.FieldCode.from_matrix(matrix, field, iterations=iterations, **options)
    return replace(recipe, matrix=code)


class _Lattice(Family[AnyNetwork]):
    @property
    def _recipe(self) -> Recipe:
        return Recipe(self.entry.name, **self.settings.lattice)

    def _with_matrix(self, recipe: Recipe) -> Recipe:
        """Only building reads the file. The scenario's keys already have its field."""
        settings = self.settings
        if not settings.has_matrix:
            return recipe
        matrix, iterations = (
            as_matrix(settings.matrix or settings.code),
            settings.decoder["iterations"],
        )
        return _with_code(recipe, matrix, iterations, **settings.matrix_options)

    @property
    def _rate(self) -> float | None:
        return self.settings.basic_rate[0] if self.settings.basic_rate else None

    @property
    def takes_delays(self) -> bool:
        return "max_delay" in self.entry.kind.reads

    @property
    def needs_steady_phase(self) -> bool:
        """Real coefficients cannot follow a phase, and only a long code has the margin for
        rounding it."""
        kind = self.entry.kind
        has_long_code = kind.is_over_field and "trellis" not in kind.reads
        return not has_long_code or self._recipe.ring == "integer" or self.settings.amplifies

    @property
    def rounds_the_channel(self) -> bool:
        return self._recipe.receiver == "scale"

    def points(self) -> Points:
        return Points(*self._recipe.points)

    def conflicts(self) -> Iterator[Conflict]:
        settings, scheme = self.settings, f"scheme {self.entry.name}"
        if settings.code != "ldpc" and not (
            settings.has_matrix and "matrix" in self.entry.kind.reads
        ):
            others = ", and construction-a and cclc take a matrix" * settings.has_matrix
            yield ("code",), f"code is {settings.code}; {scheme} has a code of its own{others}"
        if any(settings.superposed_rate or ()) or len(settings.basic_rate or ()) > 1:
            yield ("rate",), f"rate: {scheme} takes one value at most, in rate.basic"
        try:
            self.points()
        except ValueError as error:
            yield ("lattice", "q"), f"lattice.{error}"

    def warnings(self) -> Iterator[str]:
        read = (*_READ_BY_EVERY_LATTICE, *self.entry.kind.reads)
        for key in self.settings.lattice:
            if key not in read:
                yield f"lattice.{key} has no effect with scheme: {self.entry.name}"
            elif key in _OF_BUILT_IN_CODES and self.settings.has_matrix:
                yield f"lattice.{key} has no effect with a matrix file"
        if self._recipe.cancellation != "joint" and self._recipe.strategy != "hierarchical":
            yield "lattice.cancellation has no effect without lattice.strategy: hierarchical"


class _Relayed(_Lattice[TwoHop]):
    """Through one layer of relays, or on a single link."""

    aligns_at_first_antenna = True
    why_one_antenna = "with loop.timing: false each antenna has symbols at times of its own"

    @property
    def takes_antennas(self) -> bool:
        return not self.settings.channel.keeps_delays

    @property
    def needs_draws(self) -> bool:
        return super().needs_draws or len(self.network.gains) > len(self.network.relays)

    @property
    def why_fixed(self) -> str | None:
        if self.settings.has_matrix:
            return "keeps the rate of its matrix file"
        if len(self.network.relays) > 1 or len(self.network.flows) > 2:
            return (
                "keeps one rate here: its frames are lost to dependent equations, which no "
                "rate mends"
            )
        return None

    @property
    def title(self) -> str:
        return f"{self.entry.title}, adaptive" if self.settings.adaptive else super().title

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        def payload_of(recipe: Recipe) -> int:
            return 8 * int(self._make(recipe, None).payload_bytes)

        words = Words(self.settings, margins())
        return [Lattices(self.entry.name, dict(self.settings.lattice), words, payload_of)]

    def build(self) -> _native.Scheme:
        return self._make(self._recipe, self._rate)

    def _make(self, recipe: Recipe, rate: float | None) -> _native.Scheme:
        settings = self.settings
        return lattice_schemes.make(
            self._with_matrix(recipe),
            self.network.topology,
            settings.symbols,
            rate,
            sending=settings.sending,
            **settings.decoder,
        )

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        topology = self.network.topology
        if topology.has_side_information and len(topology.sources) > 2:
            yield self.refusal(
                "one equation is too few for a terminal that wants two flows, so topology "
                f"{topology.name} needs mapped"
            )

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        network, channel = self.network, self.settings.channel
        sources, relays = len(network.flows), len(network.relays)
        if channel.rotates_phase and sources > 1:
            yield (
                "loop.phase is sweep; a relay takes one equation for the whole frame, so a "
                "rotating phase may not decode"
            )
        if network.topology.has_side_information or sources == 1:
            return
        has_delays = channel.keeps_delays and network.delays
        if relays < sources:
            yield "there are fewer relays than sources, so some flows cannot be solved"
        elif channel.varies:
            if relays == sources and self._recipe.strategy == "classical":
                yield (
                    "in fading, relays that each take their best equation often take the "
                    "same, and those rounds may not decode; see lattice.strategy"
                )
        elif np.linalg.matrix_rank(network.gains) < sources and not has_delays:
            yield (
                "the relays' rows of channel.gains are linearly dependent, and so will their "
                "equations be: the flows may not decode at any SNR"
            )

    def bounds(self) -> dict[str, Any]:
        return self.bounds_on({})

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        if self.settings.channel.rotates_phase:
            raise ValueError(
                "loop.phase is sweep; a lattice's limit is known for a steady phase"
            )
        recipe, settings = self._recipe, self.settings
        if settings.adaptive and "rate" in self.entry.kind.reads and not recipe.q:
            recipe = Recipe(self.entry.name, **largest_of(self.entry.name, settings.lattice))
        scheme = self._make(recipe, self._rate)
        limits = Limits(self._with_matrix(recipe), settings, self.network, scheme, gains)
        bound = one_rate_bound(
            limits.kind, Points(*recipe.points), limits.throughput, limits.cuts()
        )
        return bound | limits.outages | limits.cooperation()


class _OverHops(_Lattice[MultiHop]):
    """Each node chooses coefficients that suit its channel, so the phases are left alone."""

    steers_phase = False
    has_bound = False
    singular_remedy = "other graph.stages, or a larger lattice.q"

    @property
    def title(self) -> str:
        return super().title + ", amplified" * self.settings.amplifies

    def build(self) -> _native.Forwarding:
        settings, recipe = self.settings, self._with_matrix(self._recipe)
        return lattice_schemes.forwarding(
            recipe.code(settings.symbols, self._rate, settings.decoder["iterations"]),
            self.network.schedule,
            recipe.receiver,
            "amplify" if settings.amplifies else "compute",
            settings.channel.fades,
        )

    def slot_symbols(self) -> tuple[int, int]:
        return (
            (self.build().slot_symbols, 0)
            if self.settings.amplifies
            else super().slot_symbols()
        )

    def conflicts(self) -> Iterator[Conflict]:
        yield from super().conflicts()
        try:
            if self.settings.amplifies:
                self.network.schedule.check_amplifiable()
        except ValueError as error:
            yield ("graph",), f"graph: {error}"

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        if "strategy" in self.settings.lattice:
            yield "lattice.strategy has no effect on a graph"
        if self.settings.phase_control != "auto":
            yield "loop.phase has no effect on a lattice over a graph; see graph.gains"


def register(name: str, title: str, kind: Kind) -> None:
    def field_size(keys: Mapping[str, Any]) -> int:
        return Recipe(name, **keys).size if kind.is_over_field else 5

    families: dict[str, Any] = {"direct": _Relayed, "two-hop": _Relayed}
    families["multi-hop"] = (
        _OverHops
        if kind.is_over_field
        else (
            "a sum of its messages is no message that a node could send on; a graph needs "
            "one of "
            "xor and the lattices over a field, such as construction-a"
        )
    )
    registry.register(Entry(name, title, "lattice", families, kind, field_size=field_size))
