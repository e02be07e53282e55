# SPDX-License-Identifier: GPL-3.0-or-later
"""The level that a link will very probably still have when a mode takes effect."""

import math
from collections import deque

import numpy as np

from .forecast import Forecast

BURSTS_KEPT = 4
_ERRORS_KEPT = 256
_SIGMAS = 2.3
_FADING_SIGMAS = 3.0
"""In dB, fading has a long lower tail."""
_MEASURING_ERROR_DB = 0.6
_ERROR_UNTIL_KNOWN_DB = 1.0
_RESPONSE_LOSS_DB = 0.3
"""What a receiver loses by estimating a response."""


def effective_snr_db(snrs: np.ndarray) -> float:
    """That of the flat channel with the same capacity."""
    return 10 * math.log10(math.expm1(np.log1p(snrs).mean()) + 1e-9)


class Level:
    """The last few bursts give a link's shape over frequency, and a forecast its level."""

    def __init__(self, lead: int) -> None:
        self._shapes: deque[np.ndarray] = deque(maxlen=BURSTS_KEPT)
        self._forecast = Forecast(lead)
        self._foretold: deque[float] = deque(maxlen=lead)
        self._errors: deque[float] = deque(maxlen=_ERRORS_KEPT)

    def add_flat(self, snr_db: float) -> None:
        self._shapes.clear()
        self._add(snr_db)

    def add(self, snrs: np.ndarray) -> None:
        self._shapes.append(snrs)
        self._add(effective_snr_db(snrs))

    def _add(self, snr_db: float) -> None:
        if len(self._foretold) == self._foretold.maxlen:
            self._errors.append(self._foretold[0] - snr_db)
        self._forecast.add(snr_db)
        self._foretold.append(self._forecast.snr_db or 0)

    @property
    def is_selective(self) -> bool:
        return bool(self._shapes)

    @property
    def safe_db(self) -> float:
        if not self.is_selective:
            # What scatters more than a measurement does is fading from burst to burst.
            fading = math.sqrt(max(0, self._forecast.scatter_db**2 - _MEASURING_ERROR_DB**2))
            return self._foretold[-1] - _FADING_SIGMAS * fading
        errors = np.array(self._errors)
        is_known = errors.size >= BURSTS_KEPT
        error = errors.mean() + _SIGMAS * errors.std() if is_known else _ERROR_UNTIL_KNOWN_DB
        return self._foretold[-1] - max(0, error) - _RESPONSE_LOSS_DB

    @property
    def swing_db(self) -> float:
        """From the safe level up to one that it seldom passes."""
        errors = np.array(self._errors)
        return 2 * _SIGMAS * errors.std() if self.is_selective and errors.size > 1 else 0

    def snrs_at(self, level_db: float) -> np.ndarray:
        """By draw and state."""
        shapes = self._shapes or [np.ones(1)]
        return np.array([at_level(each, level_db) * each for each in shapes])


def at_level(snrs: np.ndarray, level_db: float) -> float:
    """The factor that brings these SNRs to an effective one. The map between the two is not
    linear, so it takes a second step."""
    factor = 1.0
    for _ in range(2):
        factor *= 10 ** ((level_db - effective_snr_db(factor * snrs)) / 10)
    return factor
