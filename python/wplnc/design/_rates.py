# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutual information at the relay and at a destination."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import information, maps
from ..hierarchy import Hierarchy
from ._points import DRAWS, Reals, draw_noise, log_likelihoods, pieces


def information_in(
    points: NDArray[Any], snr_db: float, wanted: ArrayLike, known: ArrayLike = 0
) -> float:
    """I(y; wanted | known), for y = a row of `points` in noise, and two labels for each row.

    It is exact for rows of one symbol, and otherwise sampled and good to about 0.01 bit.
    """
    given = np.broadcast_to(np.ravel(known), len(points)).astype(int)
    both = given * (int(np.max(wanted)) + 1) + np.ravel(wanted)
    if points.shape[1] == 1:

        def unknown(labels: NDArray[Any]) -> float:
            classes = (points[labels == label, 0] for label in np.unique(labels))
            return sum(len(c) * information.mutual_information(c, snr_db) for c in classes)

        return max(0.0, unknown(given) - unknown(both)) / len(points)
    rng, total = np.random.default_rng(1), 0.0
    draws = np.arange(DRAWS // len(points) * len(points)) % len(points)
    for sent in pieces(draws, len(points)):
        y = points[sent] + draw_noise(rng, snr_db, len(sent), points.shape[1])
        logs = log_likelihoods(y, points, snr_db)
        likelihoods = np.exp(logs - logs.max(1, keepdims=True))
        for labels, sign in ((both, 1), (given, -1)):
            is_in_class = labels == labels[sent, None]
            total += sign * np.log2(likelihoods.mean(1, where=is_in_class)).sum()
    return max(0.0, total / len(draws))


def rate(hierarchy: Hierarchy, gains: ArrayLike, snr_db: float) -> float:
    """Returns the mutual information I(label; y), the rate at which the relay can decode."""
    return information_in(hierarchy.sums(gains), snr_db, hierarchy.map) / hierarchy.dimensions


def rates(hierarchy: Hierarchy, ratios: ArrayLike, snr_db: float) -> Reals:
    """Returns rate() at h_a = 1 and each of the `ratios`. For points of several symbols it is
    estimated by demapping a few thousand of them, and is good to about 0.03 bit."""
    if hierarchy.dimensions == 1:
        found = [rate(hierarchy, [1, ratio], snr_db) for ratio in np.ravel(ratios)]
        return np.reshape(found, np.shape(ratios))
    sent = np.arange(maps.MOST_TUPLES) % hierarchy.map.size
    labels = hierarchy.map.ravel()[sent]
    noise = draw_noise(np.random.default_rng(1), snr_db, len(sent), hierarchy.dimensions)
    before = np.log2(np.bincount(labels)[labels] / len(labels)).mean()
    found = []
    for ratio in np.ravel(ratios):
        y = (hierarchy.sums([1, ratio])[sent] + noise).ravel()
        posteriors = hierarchy.chances(y, [1, ratio], 10 ** (-snr_db / 10))
        found.append(np.log2(posteriors[np.arange(len(sent)), labels]).mean() - before)
    return np.maximum(0, np.reshape(found, np.shape(ratios))) / hierarchy.dimensions


def destination_rate(
    hierarchy: Hierarchy, known: int, bc_db: float, hsi_db: float | None = None
) -> float:
    """Returns a destination's mutual information I(the other sources; y, z). Here y is the
    relay's correct label on Gray QAM at the SNR `bc_db`, and z is source number `known`,
    overheard at `hsi_db`. Without `hsi_db` that source is known exactly."""
    broadcast = hierarchy._native.broadcast_points().reshape(-1, hierarchy.dimensions)
    y, tuples = broadcast[hierarchy.map.ravel()], np.indices(hierarchy.map.shape)
    own = tuples[known].ravel()
    wanted = np.ravel_multi_index(
        tuple(np.delete(tuples, known, 0)), tuple(np.delete(hierarchy.map.shape, known))
    )
    if hsi_db is None:
        return information_in(y, bc_db, wanted, own) / hierarchy.dimensions
    z = hierarchy.alphabets[known][own] * 10 ** ((hsi_db - bc_db) / 20)
    return information_in(np.hstack([y, z]), bc_db, wanted) / hierarchy.dimensions


class CancellationRates(NamedTuple):
    """The rates of a third source c beside the XOR of a and b, as in DIWINE D4.03, Table 6.1.
    `uncancelled` is I(c; y), `hierarchical` is I(c; y | a ⊕ b), and `perfect` is I(c; y | a,
    b). `xor_first` is I(a ⊕ b; y), and `xor_second` is I(a ⊕ b; y | c)."""

    uncancelled: float
    hierarchical: float
    perfect: float
    xor_first: float
    xor_second: float


def cancellation_rates(
    hierarchy: Hierarchy, gains: ArrayLike, snr_db: float
) -> CancellationRates:
    """Returns the rates with and without interference cancellation among three sources. It uses
    the hierarchy's three alphabets, and ignores its map."""
    if hierarchy.map.ndim != 3:
        raise ValueError(f"cancellation is among 3 sources; there are {hierarchy.map.ndim}")
    points, (a, b, c) = hierarchy.sums(gains), np.indices(hierarchy.map.shape)
    cases: Sequence[tuple[Any, Any]] = [
        (c, 0),
        (c, a ^ b),
        (c, a * hierarchy.map.shape[1] + b),
        (a ^ b, 0),
        (a ^ b, c),
    ]
    found = (information_in(points, snr_db, *case) / hierarchy.dimensions for case in cases)
    return CancellationRates(*found)
