# SPDX-License-Identifier: GPL-3.0-or-later
"""What theory allows a compute-and-forward scenario."""

import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from .. import _antennas, _native, lattice
from ..lattice._delays import is_solvable
from ..lattice_schemes import Recipe
from ..network import Gains, TwoHop
from ..planning.lattices import units_of
from ..rates import Snrs
from ..registry._family import DECIMALS, Settings, cut, outage_bounds, uplink_states

_FADING_DRAWS = 2000
# Each state of each draw takes a search for coefficients.
_SELECTIVE_DRAWS = 500
_STATES = 12
_MOST_BROADCAST_BITS = 8


class _Equation(NamedTuple):
    a: np.ndarray
    bits: float


class Limits:
    """At the scenario's first SNRs. With fading they are means over seeded draws.

    Delays count only in the rank of the equations, as whole symbols.
    """

    def __init__(
        self,
        recipe: Recipe,
        settings: Settings,
        network: TwoHop,
        scheme: _native.Scheme,
        gains: Gains,
    ) -> None:
        """Without `gains` it draws the uplink's own."""
        self._topology, self._recipe = network.topology, recipe
        self._link_kinds = network.link_kinds
        self._delays = None
        if settings.channel.keeps_delays and network.delays and not settings.channel.has_prefix:
            delays = np.array(network.delays)
            self._delays = np.round(delays - delays.min(axis=1, keepdims=True))
        code = recipe.code(settings.symbols, sources=len(network.flows))
        self._alphabets = [layer.alphabet for layer in code.layers]
        self._alphabet = code.alphabet
        self._snrs = Snrs(**settings.snr_db)
        self._is_fading = settings.channel.fading != "none" or bool(gains)
        # Over thousands of channels, the integrals would take minutes.
        self._is_exact = self._recipe.receiver != "scale" and not self._is_fading
        if gains:
            uplinks = [
                self._combined(g[:_SELECTIVE_DRAWS, :: g.shape[1] // _STATES | 1])
                for e, g in gains.items()
                if e.kind == "mac"
            ]
            states = np.stack(uplinks, axis=1) * 10 ** (-self._snrs.mac / 20)
            self._outer = self._faded_outer_cuts(gains)
        else:
            states = uplink_states(network, settings.channel, _FADING_DRAWS)
            self._outer = {k: np.full(len(states), b) for k, b in self._outer_cuts().items()}
        self._draws = [
            [self._across_fades(h, relay) for relay, h in enumerate(state)] for state in states
        ]
        rates = np.array([self._common_rate(equations) for equations in self._draws])
        rates = np.min([rates, *self._outer.values()], axis=0)
        self.throughput = float(rates.mean())
        self.outages = outage_bounds(rates, rates >= 8 * scheme.payload_bytes / scheme.symbols)
        self._uplinks = states
        self.kind = "mutual information" if self._is_exact else "computation rate"

    def _combined(self, gains: np.ndarray) -> np.ndarray:
        """Integer forcing, towards the best coefficients that are units or 0."""
        if gains.shape[2] == 1:
            return gains[:, :, 0]
        elements = [
            *units_of(self._recipe.ring),
            *[0] * (not self._topology.has_side_information),
        ]
        targets = np.array([a for a in product(elements, repeat=gains.shape[3]) if any(a)])
        errors = _antennas.errors(gains).mean(axis=1)
        noises = np.einsum("ci,dij,cj->dc", targets.conj(), errors, targets).real
        return _antennas.combined(gains, targets[noises.argmin(axis=1), np.newaxis])[:, :, 0]

    def cuts(self) -> list[dict[str, Any]]:
        relays = [
            ("mac", name if self._is_fading else f"{name}: {_as_text(draws[0].a)}", draws)
            for name, draws in zip(
                self._topology.relays, zip(*self._draws, strict=True), strict=True
            )
        ]
        cuts = [(link, name, np.mean([e.bits for e in draws])) for link, name, draws in relays]
        names = {"bc": "broadcast", "hsi": "overheard word"}
        cuts += [(link, names[link], bits.mean()) for link, bits in self._outer.items()]
        return [cut(*each) for each in cuts]

    def cooperation(self) -> dict[str, float]:
        """The computation rate of all sources, if the relays chose their equations together."""
        _, relays, fades, sources = self._uplinks.shape
        if fades > 1 or not 1 < relays == sources:
            return {}
        _, rates = lattice.cooperative_coefficients(
            self._uplinks[:, :, 0],
            self._snrs.mac,
            self._recipe.ring,
            objective="least",
            candidates=sources,
        )
        at_relays = np.array(list(map(self._per_symbol, rates.min(axis=1))))
        bits = np.min([at_relays, *self._outer.values()], 0)
        return {"cooperative_throughput": round(float(bits.mean()), DECIMALS)}

    def _outer_cuts(self) -> dict[str, float]:
        cuts = {}
        if "bc" in self._link_kinds:
            cuts["bc"] = min(math.log2(1 + 10 ** (self._snrs.bc / 10)), _MOST_BROADCAST_BITS)
        if "hsi" in self._link_kinds:
            cuts["hsi"] = self._bits(np.ones(1), np.ones(1), self._snrs.hsi)
        return cuts

    def _faded_outer_cuts(self, gains: Gains) -> dict[str, np.ndarray]:
        cuts: dict[str, np.ndarray] = {}
        most = {"bc": _MOST_BROADCAST_BITS, "hsi": self._recipe.points.bits}
        for reception, drawn in gains.items():
            if (kind := reception.kind) in most:
                bits = np.minimum(
                    np.log2(1 + np.abs(drawn[:_SELECTIVE_DRAWS]) ** 2), most[kind]
                )
                cuts[kind] = np.minimum(cuts.get(kind, np.inf), bits.mean(axis=(1, 2, 3)))
        return cuts

    def _bits(self, h: np.ndarray, a: np.ndarray, snr_db: float) -> float:
        if self._is_exact and len(self._alphabets) > 1:
            return lattice.multilevel_information(h, snr_db, a)
        if self._is_exact:
            return lattice.mutual_information(self._alphabet, h, snr_db, a)
        return self._per_symbol(lattice.computation_rate(h, a, snr_db, self._recipe.ring))

    def _per_symbol(self, rate: float) -> float:
        return min(float(rate) * self._alphabet.labels_per_symbol, self._recipe.points.bits)

    def _across_fades(self, fades: np.ndarray, relay: int) -> _Equation:
        """Of the vectors that are best in some fade, the one with the highest mean rate."""
        found = [self._equation(h, relay) for h in fades]
        if len(found) > 1:
            found = [
                _Equation(a, sum(self._bits(h, a, self._snrs.mac) for h in fades) / len(fades))
                for a in {each.a.tobytes(): each.a for each in found}.values()
            ]
        return max(found, key=lambda equation: equation.bits)

    def _most_informative(self, h: np.ndarray, two_way: bool) -> _Equation:
        if len(self._alphabets) == 1:
            labels, bits = lattice.most_informative(self._alphabet, h, self._snrs.mac, two_way)
            return _Equation(self._alphabet.elements[labels], bits)
        return _Equation(*lattice.most_informative_layers(h, self._snrs.mac, two_way))

    def _equation(self, h: np.ndarray, relay: int) -> _Equation:
        ring, strategy, snr_db = self._recipe.ring, self._recipe.strategy, self._snrs.mac
        two_way = self._topology.has_side_information
        if self._is_exact and strategy == "classical":
            return self._most_informative(h, two_way)
        a = lattice.best_coefficients(
            h,
            snr_db,
            ring,
            strategy=strategy,
            relay=relay,
            two_way=two_way,
            alphabet=self._alphabet,
        ).a
        if strategy == "hierarchical" and relay < len(h):
            # The canceller's formula wants the wanted source's gain to be real.
            rotated = h * np.exp(-1j * np.angle(h[relay]))
            rate = lattice.best_auxiliary(rotated, snr_db, a, ring).rate
            if self._recipe.cancellation == "joint" and len(h) > 2:
                rate = max(rate, lattice.best_auxiliaries(h, snr_db, a, ring).rate)
            return _Equation(a, self._per_symbol(rate))
        return _Equation(a, self._bits(h, a, snr_db))

    def _common_rate(self, equations: list[_Equation]) -> float:
        """The highest at which the equations that still decode determine every source."""
        sources = len(self._topology.sources)
        if self._topology.has_side_information:
            return equations[0].bits
        rates = [
            min(equations[relay].bits for relay in relays)
            for relays in map(list, combinations(range(len(equations)), sources))
            if self._has_full_rank([equations[relay].a for relay in relays], relays)
        ]
        return max(rates, default=0)

    def _has_full_rank(self, vectors: list[np.ndarray], relays: list[int]) -> bool:
        if self._delays is not None:
            return bool(is_solvable(np.array(vectors), self._delays[relays], self._alphabet))
        shape = (len(self._alphabets), len(vectors))
        by_layer = np.stack([np.broadcast_to(a, shape) for a in vectors], axis=1)
        return all(
            all(alphabet.determines(rows))
            for alphabet, rows in zip(self._alphabets, by_layer, strict=True)
        )


def _as_text(a: np.ndarray) -> str:
    """Over Z[ω] as u + v ω, which is how its elements are known."""

    def element(z: complex) -> str:
        unit = "i" if math.isclose(z.imag, round(z.imag), abs_tol=1e-6) else "ω"
        v = round(z.imag if unit == "i" else z.imag / math.sin(math.pi / 3))
        u = round(z.real if unit == "i" else z.real + v / 2)
        second = {0: "", 1: f"+{unit}", -1: f"-{unit}"}.get(v, f"{v:+}{unit}")
        return f"{u}{second}" if u or not v else second.lstrip("+")

    def vector(row: np.ndarray) -> str:
        first = row[np.flatnonzero(row)[0]]
        unit = first if math.isclose(abs(first), 1) else 1
        return f"({', '.join(map(element, row / unit))})"

    return " and ".join(map(vector, np.atleast_2d(a)))
