# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuples as rows of points, and samples of them in noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]

DRAWS = 40_000
_VALUES_AT_ONCE = 1 << 17  # so that they stay in the cache


def squared_distances(rows: NDArray[Any]) -> Reals:
    energies = (abs(rows) ** 2).sum(1)
    return np.maximum(0, np.add.outer(energies, energies) - 2 * (rows @ rows.conj().T).real)


def pieces(values: NDArray[Any], width: int) -> Iterator[NDArray[Any]]:
    step = max(1, _VALUES_AT_ONCE // width)
    return (values[first : first + step] for first in range(0, len(values), step))


def draw_noise(rng: np.random.Generator, snr_db: float, *shape: int) -> NDArray[Any]:
    return rng.normal(scale=np.sqrt(10 ** (-snr_db / 10) / 2), size=(*shape, 2)) @ [1, 1j]


def log_likelihoods(y: NDArray[Any], points: NDArray[Any], snr_db: float) -> Reals:
    """-γ‖y - u‖², for each row of y and each point u, as one product of real matrices."""
    left = np.column_stack([y.real, y.imag, (abs(y) ** 2).sum(1), np.ones(len(y))])
    energies = (abs(points) ** 2).sum(1)
    right = np.vstack([2 * points.real.T, 2 * points.imag.T, -np.ones(len(points)), -energies])
    return left @ (right * 10 ** (snr_db / 10))
