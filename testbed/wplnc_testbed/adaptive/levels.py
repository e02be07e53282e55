# SPDX-License-Identifier: GPL-3.0-or-later
"""The level that a link will very probably still have when a mode takes effect."""

import math
from collections import deque

import numpy as np

from .fading_forecast import FadingForecast
from .forecast import Forecast

BURSTS_KEPT = 4
_OUTAGE = 0.005
"""How often a selective link may be under its safe level, by the forecast."""
_FADING_SIGMAS = 3.0
"""In dB, fading has a long lower tail."""
_MEASURING_ERROR_DB = 0.6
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
        self._fading = FadingForecast(lead)
        self.safe_db = 0.0
        self.swing_db = 0.0
        """From the safe level up to one that it seldom passes."""

    def add_flat(self, snr_db: float) -> None:
        self._shapes.clear()
        self._forecast.add(snr_db)
        # What scatters more than a measurement does is fading from burst to burst.
        fading = math.sqrt(max(0, self._forecast.scatter_db**2 - _MEASURING_ERROR_DB**2))
        self.safe_db, self.swing_db = (self._forecast.snr_db or 0) - _FADING_SIGMAS * fading, 0

    def add(self, snrs: np.ndarray) -> None:
        self._shapes.append(snrs)
        self._fading.add(effective_snr_db(snrs))
        low_db, high_db = self._fading.quantiles_db(_OUTAGE, 1 - _OUTAGE)
        self.safe_db, self.swing_db = low_db - _RESPONSE_LOSS_DB, high_db - low_db

    @property
    def is_selective(self) -> bool:
        return bool(self._shapes)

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
