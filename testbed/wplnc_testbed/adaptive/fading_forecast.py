# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicts the level of a link that fades smoothly, at a pace that nobody has told it.

The level in dB is taken for a Gaussian process around an unknown mean. Each of many models has
a coherence time, a depth of fading and an error of measurement, and weighs as much as it has
made the past likely. So the margin is wide at first, and narrows as far as the link allows.
"""

from collections import deque
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

_MEMORY = 32
_COHERENCE_ROUNDS = 1.5 ** np.arange(2, 17)
_DEPTHS_DB = (2.0, 4.0)
_ERRORS_DB = (0.05, 0.1, 0.2, 0.35, 0.6, 1.0, 2.0, 4.0)
_UNKNOWN_MEAN_DB = 30
_FORGETTING = 0.99
_TAILS = 8
"""Degrees of freedom of Student's t, so that one odd measurement rules out no model."""
_GRID = np.linspace(-4, 4, 65)


class _Predictors(NamedTuple):
    weights: np.ndarray
    """By model, horizon and past round. The horizons are one round and the lead."""
    deviations: np.ndarray


@cache
def _predictors(count: int, lead: int) -> _Predictors:
    models = np.array(list(product(_COHERENCE_ROUNDS, _DEPTHS_DB, _ERRORS_DB)))
    coherence, depth, error = models.T[..., np.newaxis, np.newaxis]
    rounds = np.array([*range(-count + 1, 1), 1, lead])
    # Matérn's covariance of order 5/2.
    apart = np.sqrt(5) * abs(rounds[:, np.newaxis] - rounds) / coherence
    covariance = depth**2 * (1 + apart + apart**2 / 3) * np.exp(-apart) + _UNKNOWN_MEAN_DB**2
    covariance += error**2 * np.eye(rounds.size)
    across = covariance[:, :count, count:]
    weights = np.linalg.solve(covariance[:, :count, :count], across)
    variances = np.diagonal(covariance, axis1=1, axis2=2)[:, count:] - (weights * across).sum(1)
    return _Predictors(weights.swapaxes(1, 2), np.sqrt(variances))


class FadingForecast:
    def __init__(self, lead: int) -> None:
        self._lead = lead
        self._measured: deque[float] = deque(maxlen=_MEMORY)
        self._scores: np.ndarray | float = 0.0
        self._means = self._deviations = np.zeros(0)

    def add(self, level_db: float) -> None:
        if self._measured:
            surprise = (level_db - self._means[:, 0]) / self._deviations[:, 0]
            cost = (_TAILS + 1) / 2 * np.log1p(surprise**2 / _TAILS)
            self._scores = _FORGETTING * self._scores - cost - np.log(self._deviations[:, 0])
        self._measured.append(level_db)
        past = np.array(self._measured)
        weights, self._deviations = _predictors(past.size, self._lead)
        self._means = level_db + weights @ (past - level_db)

    def quantiles_db(self, *shares: float) -> np.ndarray:
        """After the lead, the level is under each of these in its share of the cases."""
        from scipy.special import ndtr  # a tenth of a node's start, which few runs need

        means, deviations = self._means[:, 1], self._deviations[:, 1]
        odds = np.broadcast_to(np.exp(self._scores - np.max(self._scores)), means.shape)
        kept = odds > 1e-3
        means, deviations, odds = means[kept], deviations[kept], odds[kept] / odds[kept].sum()
        mean = odds @ means
        levels = mean + _GRID * np.sqrt(odds @ (deviations**2 + (means - mean) ** 2))
        below = ndtr((levels[:, np.newaxis] - means) / deviations) @ odds
        return np.asarray(np.interp(shares, below, levels))
