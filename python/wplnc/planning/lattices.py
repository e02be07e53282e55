# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of compute-and-forward, from thresholds that were measured for each lattice.

They are in terms of the effective SNR, 1 over the noise that MMSE scaling leaves on the sum.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .. import _antennas
from ..lattice_schemes import Recipe
from ..registry import Choice, Form, Links, Planner
from .lattice_thresholds import SYMBOLS, THRESHOLDS
from .qam import Words, roomiest, to_db

_RELAY_HEADER_BITS = 96
_FEWEST_PARITY_LABELS = 40
_SHORT_FRAME_DB = 40
"""Times the growth of 1 / sqrt(symbols)."""
_DB_PER_DOUBLING = 0.25
"""Where a longer frame is only more words of the same code."""
_SPREAD_PENALTY = 0.15
"""Of the standard deviation of the states' SNRs, in dB."""
_COST_OF_A_BIT = 1.003
_DRIFT_NOISE = 0.06
"""θ² / 2 for a free phase that drifts 20° within a frame, whose coefficients stay fixed."""


class Rung(NamedTuple):
    form: Form
    ring: str
    bits: float
    """Of the alphabet."""
    rates: np.ndarray
    snrs_db: np.ndarray
    forwarded: float
    """The relay's bits for each payload bit."""

    def rate_at(self, snr_db: float) -> float:
        if snr_db < self.snrs_db[0]:
            return 0
        # The gap to log2(1 + SNR) changes slowly between the measured rates.
        gap_db = np.interp(snr_db, self.snrs_db, self.snrs_db - to_db(2**self.rates - 1))
        return min(self.rates[-1], math.log2(1 + 10 ** ((snr_db - gap_db) / 10)))


def units_of(ring: str) -> np.ndarray:
    count = {"integer": 2, "gaussian": 4, "eisenstein": 6}[ring]
    return np.exp(2j * np.pi * np.arange(count) / count)


@cache
def _coefficients(ring: str) -> np.ndarray:
    """The small pairs that are invertible in every field."""
    return np.array([[1, unit] for unit in units_of(ring)])


def _as_one_snr_db(snrs: np.ndarray, bits: float) -> np.ndarray:
    """Over the states, in the last axis. No state gives more than the alphabet holds."""
    snrs_db = to_db(np.maximum(1, snrs))
    if snrs.shape[-1] == 1:
        return snrs_db[..., 0]
    snrs_db = np.minimum(snrs_db, 10 * math.log10(2) * bits + 1.5)
    return snrs_db.mean(axis=-1) - _SPREAD_PENALTY * snrs_db.std(axis=-1)


class Lattices(Planner):
    def __init__(
        self,
        scheme: str,
        given: dict[str, Any],
        words: Words,
        payload_of: Callable[[Recipe], int],
    ) -> None:
        """The keys that are `given` stay. `payload_of` counts the bits of a code with a rate of
        its own, or raises ValueError."""
        self._words = words
        self._rungs = list(self._usable(scheme, given, payload_of))
        if not self._rungs:
            raise ValueError(
                f"adaptive is true; no threshold is known for scheme {scheme} with these "
                f"lattice keys in {words.symbols} symbols. It is known for "
                + "; ".join(_as_text(keys) for keys, *_ in THRESHOLDS[scheme])
            )
        self.forms = [rung.form for rung in self._rungs]
        # A ring with more units is nearer to any phase.
        safest = min(self._rungs, key=lambda r: r.snrs_db[0] + 3 * (r.ring == "integer"))
        self.most_robust = self._choice(safest, safest.rates[0], 0)

    def _usable(
        self, scheme: str, given: dict[str, Any], payload_of: Callable[[Recipe], int]
    ) -> Sequence[Rung]:
        symbols, rungs = self._words.symbols, []
        for keys, forwarded, points in THRESHOLDS[scheme]:
            if not _fits(keys, given):
                continue
            recipe = Recipe(scheme, **given | keys)
            rates, snrs_db = np.array(points).T
            bits = recipe.points.bits
            limits: tuple[float, ...] = ()
            if len(points) > 1:
                labels = symbols * (2 if recipe.ring == "integer" else 1)
                most = bits * (1 - 2 * _FEWEST_PARITY_LABELS / labels) - 64 / symbols
                snrs_db = np.interp(np.minimum(rates, most), rates, snrs_db)
                rates, limits = np.minimum(rates, most), (bits,)
            else:
                try:
                    rates = np.array([payload_of(recipe) / symbols])
                except ValueError:
                    continue
                snrs_db += _DB_PER_DOUBLING * max(0, math.log2(symbols / SYMBOLS))
            snrs_db += _SHORT_FRAME_DB * max(0, symbols**-0.5 - SYMBOLS**-0.5)
            form = Form(
                scheme,
                min(8, math.ceil(bits)),
                0,
                limits,
                1,
                recipe.points.name,
                tuple((given | keys).items()),
            )
            rungs.append(Rung(form, recipe.ring, bits, rates, snrs_db, forwarded))
        return rungs

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        symbols, broadcast = self._words.symbols, self._words.broadcast(links.bc)
        room = (max(broadcast.values()) - _RELAY_HEADER_BITS) / symbols
        errors = _antennas.errors(links.mac)
        drift = _DRIFT_NOISE * (links.phase == "drifting" and links.mac.shape[2] == 1)
        # By draw, pair of coefficients and state. A relay picks the pair for each frame.
        sums = {
            ring: 1 / (np.einsum("ci,dsij,cj->dcs", a.conj(), errors, a).real + drift)
            for ring in {rung.ring for rung in self._rungs}
            for a in [_coefficients(ring)]
        }
        best, best_score = None, 0.0
        for rung in (rung for rung in self._rungs if rung.rates[-1] > to_beat):
            snr_db = min(
                [
                    _as_one_snr_db(sums[rung.ring], rung.bits).max(axis=1).min(),
                    *(_as_one_snr_db(1 + each, rung.bits).min() for each in links.hsi),
                ]
            )
            rate = min(rung.rate_at(snr_db), room / rung.forwarded)
            # Below the rates that were measured, a word is only safer.
            is_possible = rate > 0 if rung.form.limits else rate >= rung.rates[0]
            score = rate / _COST_OF_A_BIT**rung.bits
            if is_possible and rate * symbols >= self._words.fewest_bits and score > best_score:
                load = rate * rung.forwarded * symbols + _RELAY_HEADER_BITS
                best, best_score = self._choice(rung, rate, roomiest(broadcast, load)), score
        return best

    def _choice(self, rung: Rung, rate: float, broadcast_bits: int) -> Choice:
        rate = self._words.rate(max(8, rate * self._words.symbols + 1e-6))
        return Choice(rung.form, (rate,) * len(rung.form.limits), rate, broadcast_bits)


def largest_of(scheme: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the largest alphabet that adaptation may reach."""
    fitting = [{**given, **keys} for keys, *_ in THRESHOLDS[scheme] if _fits(keys, given)]
    return max(
        fitting, key=lambda keys: Recipe(scheme, **keys).points.bits, default=dict(given)
    )


def _fits(keys: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    return all(keys[key] == given[key] for key in keys.keys() & given.keys() - {"sparse"})


def _as_text(keys: dict[str, Any]) -> str:
    return ", ".join(f"{k}: {v}" for k, v in keys.items() if k != "sparse") or "its defaults"
