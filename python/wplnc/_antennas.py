# SPDX-License-Identifier: GPL-3.0-or-later
"""What the relay's linear combiners make of gains by antenna and source, in the last two axes.

The noise has variance 1.
"""

import numpy as np


def gram(gains: np.ndarray) -> np.ndarray:
    return np.swapaxes(gains, -1, -2).conj() @ gains


def errors(gains: np.ndarray) -> np.ndarray:
    """M, where a^H M a is the error of the MMSE estimate of the sum of a_l x_l."""
    matrix = gram(gains.astype(complex)).conj() + np.eye(gains.shape[-1])
    if gains.shape[-1] != 2:
        return np.linalg.inv(matrix)
    # For two sources the adjugate is faster.
    determinant = matrix[..., 0, 0] * matrix[..., 1, 1] - matrix[..., 0, 1] * matrix[..., 1, 0]
    adjugate = np.swapaxes(matrix[..., ::-1, ::-1], -1, -2) * [[1, -1], [-1, 1]]
    return adjugate / determinant.real[..., np.newaxis, np.newaxis]


def combined(gains: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The gains behind that estimate's combiner, as those of one antenna."""
    weights = gains @ (errors(gains) @ target[..., np.newaxis]).conj()
    weights /= np.linalg.norm(weights, axis=-2, keepdims=True) + 1e-30
    return np.swapaxes(weights, -1, -2).conj() @ gains


def as_one_antenna(gains: np.ndarray) -> np.ndarray:
    """Two sources, by draw and state, as an amplifying relay combines them."""
    if gains.shape[-2] == 1:
        return gains
    phasors = np.exp(1j * np.angle(-errors(gains)[..., 1, 0].mean(axis=1, keepdims=True)))
    return combined(gains, np.stack([np.ones_like(phasors), phasors], axis=-1))
