# SPDX-License-Identifier: GPL-3.0-or-later
"""Achievable rates and outage probabilities of a relay, and of a network of relays."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import Alphabet, Labels
from ._coefficients import best_auxiliary, best_coefficients, linear

_QUADRATURE_NODES = 20
_MOST_TUPLES_FOR_QUADRATURE = 100
_RANDOM_SAMPLES = 20_000
_MOST_COMPARED_CLASSES = 400


def computation_rate(h: ArrayLike, a: ArrayLike, snr_db: float, ring: str = "gaussian") -> Any:
    """Returns the computation rate log2+ 1 / (|a|² - snr |h^H a|² / (1 + snr |h|²)) in bits per
    complex symbol, or over Z half of that, per real dimension. The sources are on the last
    axis."""
    h, a, snr = np.asarray(h), np.asarray(a), linear(snr_db)
    match = abs((h.conj() * a).sum(-1)) ** 2
    noise = (abs(a) ** 2).sum(-1) - snr * match / (1 + snr * (abs(h) ** 2).sum(-1))
    if not np.all(noise > 0):
        raise ValueError("a must not be all zeros, and h must be finite")
    is_real = choose("ring", ring, _native.Ring) == _native.Ring.integer
    return np.maximum(0, -np.log2(noise)) / (2 if is_real else 1)


def outage(
    rate: float,
    snr_db: float,
    ring: str = "gaussian",
    sources: int = 2,
    draws: int = 100_000,
    seed: int = 1,
) -> float:
    """Returns the probability that the best computation rate is below `rate`, with gains drawn
    from CN(0, 1), or over Z from N(0, 1)."""
    normal = np.random.default_rng(seed).normal(size=(draws, sources, 2))
    is_real = choose("ring", ring, _native.Ring) == _native.Ring.integer
    h = normal[..., 0] if is_real else normal @ [1, 1j] / np.sqrt(2)
    return float(np.mean(best_coefficients(h, snr_db, ring).rate < rate))


def source_rates(
    h: ArrayLike, snr_db: float, ring: str = "gaussian", strategy: str = "classical"
) -> NDArray[np.float64]:
    """Returns each source's rate, which is the lowest computation rate among the relays'
    equations that contain it (DIWINE D4.03, section 3.1). `h` has the shape (..., relays,
    sources). All rates are 0 if the equations are not of full rank."""
    h = np.asarray(h)
    if h.ndim < 2:
        raise ValueError(
            f"h has shape {h.shape}; it needs an axis of relays and one of sources"
        )
    relays, sources = h.shape[-2:]
    limits = np.full((*h.shape[:-2], sources), np.inf)
    rows = []
    for relay in range(relays):
        gains = h[..., relay, :]
        a, rate, _ = best_coefficients(gains, snr_db, ring, strategy=strategy, relay=relay)
        held = a != 0
        if strategy == "hierarchical" and relay < sources:
            t, rate, _ = best_auxiliary(gains, snr_db, np.eye(sources)[relay], ring)
            held |= t != 0
        limits = np.minimum(limits, np.where(held, np.expand_dims(rate, -1), np.inf))
        rows.append(a)
    is_full = np.linalg.matrix_rank(np.stack(rows, -2)) == sources
    return np.where(np.expand_dims(is_full, -1), limits, 0)


def _received(alphabet: Alphabet, h: NDArray[Any], noise_var: float) -> tuple[Any, Any]:
    """Samples of y with their weights: a Gauss-Hermite grid about each sum, or random ones."""
    points = alphabet.points()
    if len(points) ** len(h) > _MOST_TUPLES_FOR_QUADRATURE:
        rng = np.random.default_rng(1)
        sums = rng.choice(points, (_RANDOM_SAMPLES, len(h))) @ h
        noise = rng.normal(scale=np.sqrt(noise_var / 2), size=(_RANDOM_SAMPLES, 2)) @ [1, 1j]
        return sums + noise, np.ones(_RANDOM_SAMPLES)
    sums = np.array(list(product(points, repeat=len(h)))) @ h
    nodes, weights = np.polynomial.hermite.hermgauss(_QUADRATURE_NODES)
    noise = np.sqrt(noise_var) * np.add.outer(nodes, 1j * nodes).ravel()
    return np.add.outer(sums, noise).ravel(), np.tile(
        np.outer(weights, weights).ravel(), len(sums)
    )


def _information(
    alphabet: Alphabet, h: ArrayLike, snr_db: float, candidates: NDArray[Any]
) -> list[float]:
    gains, noise_var = np.ravel(h), 1 / linear(snr_db)
    y, weights = _received(alphabet, gains, noise_var)
    found = []
    for a in candidates:
        posteriors = alphabet.separate(y, list(gains), noise_var, a).reshape(len(y), -1)
        entropy = -(posteriors * np.log2(posteriors + np.float32(1e-30))).sum(-1)
        found.append(max(0.0, alphabet.bits - float(np.average(entropy, weights=weights))))
    return found


def mutual_information(alphabet: Alphabet, h: ArrayLike, snr_db: float, a: ArrayLike) -> float:
    """Returns I(Y; Σ a_l C_l) in bit/symbol, where C_l is source l's label. It is the limit of
    the separation receiver.

    With over 100 combinations of symbols it is sampled, and good to about 0.01 bit.
    """
    if not alphabet.labels(a).any():
        return 0.0
    return _information(alphabet, h, snr_db, np.atleast_2d(a))[0]


def classes_of(alphabet: Alphabet, sources: int, two_way: bool) -> Labels:
    """The vectors of labels whose first nonzero one is 1."""
    if alphabet.size ** (sources - 1) > _MOST_COMPARED_CLASSES:
        raise ValueError(f"{sources} sources on {alphabet.size} labels have too many sums")
    return np.array(
        [
            (*[0] * zeros, 1, *rest)
            for zeros in range(1 if two_way else sources)
            for rest in product(range(two_way, alphabet.size), repeat=sources - zeros - 1)
        ],
        np.uint8,
    )


def most_informative(
    alphabet: Alphabet, h: ArrayLike, snr_db: float, two_way: bool = False
) -> tuple[Labels, float]:
    """Returns the coefficients over a field with the highest mutual_information(), and that
    information. They are given as labels, of which the first nonzero one is 1. With `two_way`
    none is 0."""
    classes = classes_of(alphabet, np.size(h), two_way)
    found = _information(alphabet, h, snr_db, alphabet.elements[classes])
    return classes[np.argmax(found)], max(found)
