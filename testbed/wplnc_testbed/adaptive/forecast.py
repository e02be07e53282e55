# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicts a link's SNR some rounds ahead from noisy measurements, erring on the low side."""

import math
from collections import deque

import numpy as np

_MEMORY = 128
_AGREEMENT = 3.0
"""In standard errors: how closely the means of two windows agree if the SNR is steady."""
_CAUTION = 1.5
_LEAST_NOISE_DB = 0.02
_NOISE_UNTIL_KNOWN_DB = 0.3
_DEEPEST_FURTHER_FALL_DB = 3.0
_STEADY_ROUNDS = 32


class Forecast:
    def __init__(self, lead: int) -> None:
        self._measured: deque[float] = deque(maxlen=_MEMORY)
        self._levels: deque[float] = deque(maxlen=lead + 2)
        self.snr_db: float | None = None
        self.scatter_db = 0.0
        """From one measurement to the next."""

    def add(self, snr_db: float) -> None:
        self._measured.appendleft(snr_db)
        newest_first = np.array(self._measured)
        noise = self.scatter_db = _noise(newest_first)
        level, count = _steady_mean(newest_first, noise)
        self._levels.append(level)
        # A falling SNR is extrapolated by its recent drop, as the mode takes effect later.
        has_changed = count < min(_STEADY_ROUNDS, newest_first.size // 2)
        fall = max(0, self._levels[0] - level) if has_changed else 0
        error = _CAUTION * noise / math.sqrt(count)
        self.snr_db = level - error - min(fall, _DEEPEST_FURTHER_FALL_DB)


def _noise(values: np.ndarray) -> float:
    """The standard deviation of one measurement; neither ramps nor a few steps add to it."""
    if values.size < 8:
        return _NOISE_UNTIL_KNOWN_DB
    curvature = np.sort(np.abs(np.diff(values, 2)))
    return max(_LEAST_NOISE_DB, curvature[curvature.size // 2] / 0.6745 / math.sqrt(6))


def _steady_mean(newest_first: np.ndarray, noise: float) -> tuple[float, int]:
    """The mean and length of the longest window whose confidence interval meets those of all
    shorter ones: the intersection of confidence intervals (ICI) rule."""
    counts = np.arange(1, newest_first.size + 1)
    means = np.cumsum(newest_first) / counts
    spread = _AGREEMENT * noise / np.sqrt(counts)
    agree = np.maximum.accumulate(means - spread) <= np.minimum.accumulate(means + spread)
    count = int(agree.sum())
    # The last few of a window that ends in disagreement already belong to the old SNR.
    count = count if agree[-1] else max(1, count // 2)
    return float(means[count - 1]), count
