# SPDX-License-Identifier: GPL-3.0-or-later
"""n-largest eigenmode relaying, after DIWINE D4.03, chapter 5.

An amplifying relay has several antennas, and knows only their correlation. Both hops have
Rayleigh fading with that correlation, and the destination has one antenna.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# The integrands fall off quickly in the logarithm of their variable, so a plain sum is exact.
_STEP = 0.25
_T = np.exp(np.arange(-45, 5, _STEP))
_Y = np.exp(np.arange(-16, 3.5, _STEP / 2))


class Eigenmodes(NamedTuple):
    """The result of eigenmode_relay(). `used` is how many of the strongest eigenmodes the relay
    uses, and `gains` has the power gain of each mode from the strongest down. The relay sends
    `matrix` times what its antennas receive. `rate` is the ergodic rate in bits per symbol of
    both slots together, and `equal_rate` is the rate with one gain for all modes."""

    used: int
    gains: np.ndarray
    matrix: np.ndarray
    rate: float
    equal_rate: float


def _modes(correlation: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    matrix = np.atleast_2d(correlation)
    is_square = matrix.ndim == 2 and len(matrix) == matrix.shape[1]
    if is_square and np.isfinite(matrix).all() and np.allclose(matrix, matrix.conj().T):
        values, vectors = np.linalg.eigh(matrix)
        if values[-1] > 0 and values[0] > -1e-9 * values[-1]:
            return np.maximum(0, values[::-1]), vectors[:, ::-1]
    raise ValueError("correlation must be a Hermitian matrix with no negative eigenvalue")


def _mean_log(weights: np.ndarray) -> np.ndarray:
    """E ln(1 + Σ b X) for exponential X, which is ∫ e^-t (1 - Π 1 / (1 + b t)) dt / t."""
    logs = np.log1p(weights[..., np.newaxis] * _T).sum(axis=-2)
    return -_STEP * np.expm1(-logs) @ np.exp(-_T)


def eigenmode_rate(
    correlation: ArrayLike, gains: ArrayLike, source_db: float, source_antennas: int = 2
) -> float:
    """Returns the ergodic rate of an amplifying relay whose antennas have this `correlation`
    matrix, by DIWINE D4.03 (5.14). `gains` has a power gain for each eigenmode, from the
    strongest down."""
    if not 1 <= source_antennas <= 16:
        raise ValueError(f"source_antennas is {source_antennas}; it must be from 1 to 16")
    values, _ = _modes(correlation)
    noise = np.asarray(gains, float) * values
    # Y is the mean power of the source's antennas.
    odds = np.exp(source_antennas * (np.log(_Y) - _Y))
    heard = noise * (1 + 10 ** (source_db / 10) * np.outer(_Y, values))
    nats = odds @ _mean_log(heard) / odds.sum() - _mean_log(noise)
    return float(nats / np.log(2) / 2)


def eigenmode_relay(
    correlation: ArrayLike,
    source_db: float,
    relay_db: float,
    source_antennas: int = 2,
    used: int | str = "auto",
) -> Eigenmodes:
    """Designs the matrix of an amplifying relay that knows only the `correlation` matrix of its
    antennas. `source_db` and `relay_db` are the transmit powers over the noise power.

    The strongest eigenmodes get gains in the ratio of their eigenvalues. `used` is their count,
    or "equal" for one gain on all modes. "auto" tries each count, since the rule (5.46) of
    DIWINE D4.03 can take one too many.
    """
    values, vectors = _modes(correlation)
    heard = 10 ** (source_db / 10) * values + 1

    def rated(shape: np.ndarray) -> tuple[float, np.ndarray]:
        gains = shape * 10 ** (relay_db / 10) / (shape @ heard)
        return eigenmode_rate(correlation, gains, source_db, source_antennas), gains

    counts = range(1, values.size + 1)
    if used not in ("auto", "equal", *counts):
        raise ValueError(
            f"used is {used!r}; it must be auto, equal, or from 1 to {values.size}"
        )
    tried = {count: rated(values * (np.arange(values.size) < count)) for count in counts}
    equal = rated(np.ones(values.size))
    best = max(counts, key=lambda count: round(tried[count][0], 9))
    count = used if isinstance(used, int) else best if used == "auto" else values.size
    rate, gains = equal if used == "equal" else tried[count]
    matrix = vectors * np.sqrt(gains) @ vectors.conj().T
    return Eigenmodes(count, gains, matrix, rate, equal[0])
