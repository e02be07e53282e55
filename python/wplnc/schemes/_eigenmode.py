# SPDX-License-Identifier: GPL-3.0-or-later
"""A relay that amplifies through a matrix, and the registry's entry for eigenmode relaying."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native, design, registry
from .._coding import CRC_BITS, Code, loaded, native_coding, rates_or_usual, uncoded_crc
from ..network import TwoHop
from ..planning.matrix_relay import MatrixRelay
from ..planning.qam import Words
from ..registry import Conflict, Entry, Family, Margins, Planner, Points
from ..registry._family import DECIMALS, cut, one_rate_bound, outage_bounds, uplink_states

_USUAL_CODE_RATE = 0.5
_DRAWS = 20_000


def matrix_relay(
    matrix: ArrayLike,
    bits: int = 2,
    symbols: int = 4096,
    rate: float | None = None,
    code: Code = "nr",
    crc: int | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> _native.Scheme:
    """Returns an amplify-and-forward scheme for one source, on QAM of `bits` per symbol. The
    relay sends `matrix` times what its antennas receive, from the same antennas and at unit
    total power; see design.eigenmode_relay()."""
    code = loaded(code)
    coded_bits = bits * (symbols - _native.amplify_forward_pilots(symbols))
    (rate,) = rates_or_usual(rate, coded_bits, _USUAL_CODE_RATE, symbols, code) or [0]
    crc = uncoded_crc(crc, coded_bits) if code == "none" else CRC_BITS
    coding = native_coding(code, crc, iterations, algorithm, metric)
    rows = np.array(matrix, complex, ndmin=2).tolist()
    return _native.make_matrix_relay(rows, bits, symbols, rate, coding)


class _Eigenmodes(Family[TwoHop]):
    takes_antennas = True
    steers_phase = False
    amplifies = True
    needs_draws = False

    @property
    def title(self) -> str:
        return f"{self.entry.title}, {self._design.used} of {self._antennas} modes"

    @property
    def _antennas(self) -> int:
        return len(self.network.gains)

    @cached_property
    def _correlation(self) -> np.ndarray:
        """Without fading, the antennas hear the same."""
        channel, places = self.settings.channel, np.arange(self._antennas)
        of_links = (k.antenna_correlation for k in channel.links.values() if k.profile.fades)
        neighbours = next(of_links, float(channel.fading == "none"))
        return neighbours ** np.abs(np.subtract.outer(places, places))

    @cached_property
    def _design(self) -> design.Eigenmodes:
        snr_db, used = self.settings.snr_db, self.settings.eigenmodes
        return design.eigenmode_relay(self._correlation, snr_db["mac"], snr_db["bc"], 1, used)

    @property
    def why_fixed(self) -> str | None:
        return "has no rate to change without a code" if self.settings.code == "none" else None

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        words = Words(self.settings, margins())
        return [MatrixRelay(self.entry.name, self._design.matrix, words)]

    def build(self) -> _native.Scheme:
        settings = self.settings
        return matrix_relay(
            self._design.matrix,
            settings.modulation["basic"],
            settings.symbols,
            self.one_rate(),
            settings.binary_code,
            settings.crc,
            **settings.decoder,
        )

    def conflicts(self) -> Iterator[Conflict]:
        topology, used = self.network.topology, self.settings.eigenmodes
        if len(topology.sources) > 1 or len(topology.relays) > 1:
            yield self.refusal(
                "its relay decodes nothing, so the destination could not tell sources apart; "
                "use topology: many-relay with sources: 1, as scenario eigenmode-relay does"
            )
        if isinstance(used, int) and used > self._antennas:
            rule = f"channel.antennas is {self._antennas}, and each gives one"
            yield ("eigenmodes",), f"eigenmodes is {used}; {rule}"
        if bits := self.settings.modulation["superposed"]:
            rule = "scheme eigenmode has basic bits alone"
            yield ("modulation",), f"modulation.superposed is {bits}; {rule}"

    def design_figures(self) -> dict[str, Any]:
        made = self._design
        return {
            "eigenmodes": {
                "eigenvalues": np.linalg.eigvalsh(self._correlation)[::-1].round(4).tolist(),
                "used": made.used,
                "gains": [float(f"{gain:.4g}") for gain in made.gains],
                "rate": round(made.rate, DECIMALS),
                "equal_rate": round(made.equal_rate, DECIMALS),
            }
        }

    def bounds(self) -> dict[str, Any]:
        """Of Gaussian symbols on flat links, with the relay at unit power in each frame."""
        channel, snr_db = self.settings.channel, self.settings.snr_db
        first = uplink_states(self.network, channel, _DRAWS)[:, :, 0, 0]
        second = np.ones_like(first)
        if any(link.profile.fades for link in channel.links.values()):
            values, vectors = np.linalg.eigh(self._correlation)
            parts = np.random.default_rng(channel.seed + 1).normal(
                size=(2, _DRAWS, len(values), 2)
            )
            fades = parts @ [1, 1j] * np.sqrt(np.maximum(0, values) / 2) @ vectors.T
            first, second = first * fades[0], fades[1]
        matrix = self._design.matrix
        signal = first * 10 ** (snr_db["mac"] / 20) @ matrix.T
        power = np.sum(np.abs(signal) ** 2, axis=1) + np.sum(np.abs(matrix) ** 2)
        noise = np.sum(np.abs(second @ matrix) ** 2, axis=1) + power / 10 ** (snr_db["bc"] / 10)
        rates = np.log2(1 + np.abs(np.sum(second * signal, axis=1)) ** 2 / noise)
        points = Points("Gaussian", self.settings.modulation["basic"])
        kind, mean = "mean " * channel.varies + "capacity", float(rates.mean())
        found = one_rate_bound(kind, points, mean, [cut("all", "both hops", mean)])
        rate = 8 * self.build().payload_bytes / self.settings.symbols
        return found | outage_bounds(rates, rates >= rate) if channel.varies else found


_FAMILIES: dict[str, Any] = {
    "direct": "a single link has no relay, and so no matrix; see scenario eigenmode-relay",
    "two-hop": _Eigenmodes,
    "multi-hop": "the nodes of a graph have one antenna; use graph.relaying: amplify",
}
registry.register(
    Entry(
        "eigenmode",
        "Eigenmode relaying",
        "modulation",
        _FAMILIES,
        usual_levels=(2, 0),
        sends_on_all_antennas=True,
    )
)
