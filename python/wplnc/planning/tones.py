# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of FSK and CPM, which keep their tones and find their code rate."""

from functools import cache

import numpy as np

from ..registry import Choice, Form, Links, Planner
from ..tones import Tones
from .qam import Words, to_db

_TONE_GRID_DB = np.arange(-10, 22, 2)
_PHASORS = np.exp(0.25j * np.pi * np.arange(5))


@cache
def _curve(tones: Tones, senders: int) -> np.ndarray:
    """The information in a bit; of two senders, at equal gains and the worst phase."""
    gains = [[1, phasor] for phasor in _PHASORS] if senders == 2 else [[1]]
    snrs_db = _TONE_GRID_DB - to_db(np.array(tones.chips))
    return np.array([min(tones.information(h, db) for h in gains) for db in snrs_db])


class Keying(Planner):
    def __init__(self, scheme: str, tones: Tones, words: Words) -> None:
        self._tones, self._words = tones, words
        self._count = words.symbols // tones.chips
        limit = tones.bits * self._count / words.symbols
        self.forms = [Form(scheme, tones.bits, 0, (limit,), alphabet=str(tones))]
        self.most_robust = self._choice(max(8, tones.bits * self._count / 16))

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        weaker = np.sum(np.abs(links.mac) ** 2, axis=2).min(axis=-1)
        per_bit = min(
            [
                self._per_bit(weaker, links.mac.shape[-1]),
                *(self._per_bit(link, 1) for link in (*links.bc, *links.hsi)),
            ]
        )
        bits = self._tones.bits
        payload = self._words.payload(per_bit * bits, bits, self._count)
        return self._choice(payload) if payload >= 8 else None

    def _per_bit(self, snrs: np.ndarray, senders: int) -> float:
        curve = _curve(self._tones, senders)
        found = np.interp(to_db(self._tones.chips * snrs), _TONE_GRID_DB, curve, left=0)
        return float(found.mean(axis=1).min())

    def _choice(self, payload: float) -> Choice:
        return Choice(self.forms[0], (self._words.rate(payload),), self._words.rate(payload))
