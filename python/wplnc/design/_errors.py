# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a relay takes one label for another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..hierarchy import Hierarchy
from ._points import DRAWS, Reals, draw_noise, log_likelihoods, pieces, squared_distances

_LINE_STEPS = 200_001
_TIE = 5e-10  # metrics that are closer differ only by rounding
_NEGLIGIBLE_LOG = -60  # beside 1; and exp() is slow where it underflows


def pairwise_errors(
    hierarchy: Hierarchy, gains: ArrayLike, snr_db: float, nearest: bool = False
) -> Reals:
    """Returns the hierarchical pairwise error probabilities (H-PEP) of DIWINE D4.03, section
    7.1. Entry [c, c'] is the probability that label c' looks likelier than the label c that was
    sent. With `nearest`, a label's metric is that of its nearest tuple alone.

    If the tuples lie on one line, the probabilities are integrated. Otherwise they come from
    importance sampling, mostly near the decision borders so that rare errors show, and are good
    to a few per cent.
    """
    points, labels = hierarchy.sums(gains), hierarchy.map.ravel()
    order = np.argsort(labels, kind="stable")
    present, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    points = (points[order] - points.mean(0)) * 10 ** (snr_db / 20)
    errors = np.zeros((len(present),) * 2)
    for y, log_weights in _covering(points):
        logs = log_likelihoods(y, points, 0)
        peaks = np.maximum.reduceat(logs, starts, 1)
        logs -= peaks.repeat(sizes, 1)
        summed = peaks + np.log(np.add.reduceat(np.exp(logs.clip(_NEGLIGIBLE_LOG)), starts, 1))
        metric = peaks if nearest else summed
        densities = np.exp(summed + log_weights[:, None]) / sizes
        for sent in range(len(present)):
            lead = metric - metric[:, sent, None]
            errors[sent] += densities[:, sent] @ (0.5 * (lead > _TIE) + 0.5 * (lead >= -_TIE))
    np.fill_diagonal(errors, 0)
    table = np.zeros((int(labels.max()) + 1,) * 2)
    table[np.ix_(present, present)] = errors
    return table


def _covering(points: NDArray[Any]) -> Iterator[tuple[NDArray[Any], Reals]]:
    """Yields y and ln w, so that Σ w f(y) exp(-‖y - u‖²) is the mean of f about a point u."""
    longest = points[(abs(points) ** 2).sum(1).argmax()]
    direction = longest / (np.linalg.norm(longest) or 1)
    along = (points @ direction.conj()).real
    if direction.any() and np.allclose(points, np.outer(along, direction), atol=1e-6):
        line, step = np.linspace(along.min() - 6, along.max() + 6, _LINE_STEPS, retstep=True)
        for places in pieces(line, len(points)):
            yield np.outer(places, direction), np.full(len(places), np.log(step / np.pi**0.5))
        return
    # A mix of unit Gaussians: on the points, and halfway to each one's nearest others.
    neighbours = np.argsort(squared_distances(points).round(6), 1, kind="stable")
    halfway = (points[:, None] + points[neighbours[:, : max(4, 1024 // len(points))]]) / 2
    centres = np.unique(halfway.reshape(-1, points.shape[1]).round(6) + 0, axis=0)
    rng = np.random.default_rng(1)
    draws = np.arange(max(1, DRAWS // len(centres)) * len(centres)) % len(centres)
    for chosen in pieces(draws, len(centres)):
        y = centres[chosen] + draw_noise(rng, 0, len(chosen), points.shape[1])
        logs = log_likelihoods(y, centres, 0).astype(np.float32)
        peaks = logs.max(1)
        logs -= peaks[:, None]
        yield y, -peaks - np.log(np.exp(logs.clip(_NEGLIGIBLE_LOG)).mean(1) * len(draws))
