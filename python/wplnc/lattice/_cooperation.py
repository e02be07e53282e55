# SPDX-License-Identifier: GPL-3.0-or-later
"""Relays that choose their coefficients together: DIWINE D4.03, section 3.1.5."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._coefficients import independent_coefficients
from ._rates import computation_rate

_MOST_RELAYS = 4
_UNITS = {"integer": 2, "gaussian": 4, "eisenstein": 6}
_MATRICES_AT_ONCE = 1 << 16


class Cooperation(NamedTuple):
    """The result of cooperative_coefficients(). `a` is an invertible matrix with a row of
    coefficients for each relay. `rates` has each source's rate, as source_rates() defines
    it."""

    a: NDArray[Any]
    rates: NDArray[np.float64]


def cooperative_coefficients(
    h: ArrayLike,
    snr_db: float,
    ring: str = "gaussian",
    *,
    objective: str = "sum",
    candidates: int = 7,
) -> Cooperation:
    """Chooses the coefficients of all relays together, from `candidates` vectors for each
    relay. The `objective` is to maximise the "sum" or the "least" of the sources' rates. `h`
    has the shape (..., relays, sources), with as many relays as sources.

    The first candidates are a relay's successive minima. They suffice for the "least"
    objective, as any vector lies in the span of the minima that are as good.
    """
    gains = np.asarray(h)
    *_, relays, sources = (0, 0, *gains.shape)
    if not 1 <= relays == sources <= _MOST_RELAYS:
        raise ValueError(f"h must end in a square of 1 to {_MOST_RELAYS} relays and sources")
    if objective not in ("sum", "least"):
        raise ValueError(f"objective is {objective!r}; it must be 'sum' or 'least'")
    if not sources <= candidates <= 16:
        raise ValueError(f"candidates is {candidates}; it must be from {sources} to 16")
    flat = gains.reshape(-1, relays, sources)
    pieces = np.array_split(flat, 1 + len(flat) * candidates**relays // _MATRICES_AT_ONCE)
    found = [_best(*_candidates(each, snr_db, ring, candidates), objective) for each in pieces]
    a, rates = (np.concatenate(each) for each in zip(*found, strict=True))
    return Cooperation(a.reshape(gains.shape), rates.reshape(gains.shape[:-1]))


def _candidates(h: np.ndarray, snr_db: float, ring: str, count: int) -> tuple[Any, Any]:
    """By draw, relay and candidate. After the minima come the best of their sums."""
    sources = h.shape[-1]
    a = independent_coefficients(h, snr_db, sources, ring).a
    units = np.real_if_close(np.exp(2j * np.pi * np.arange(_UNITS[ring]) / _UNITS[ring]))
    weights = [w for w in product([0, *units], repeat=sources) if np.count_nonzero(w) > 1]
    if count > sources > 1:
        sums = np.array([w for w in weights if next(filter(None, w)) == 1]) @ a
        sums = np.where(abs(sums) < 0.5, 0, sums)
        ranks = np.argsort(-computation_rate(h[:, :, np.newaxis], sums, snr_db, ring))
        best = np.take_along_axis(sums, ranks[..., : count - sources, np.newaxis], axis=2)
        a = np.concatenate([a, best], axis=2)
    return a, computation_rate(h[:, :, np.newaxis], a, snr_db, ring)


def _best(a: np.ndarray, rates: np.ndarray, objective: str) -> tuple[np.ndarray, np.ndarray]:
    draws, relays, count = rates.shape
    ways, each = np.array(list(product(range(count), repeat=relays))), np.arange(relays)
    matrices = a[:, each, ways]
    of_sources = np.where(matrices != 0, rates[:, each, ways, np.newaxis], 1e3).min(axis=2)
    # Of the ways with one least rate, that with the highest sum wins.
    scores = of_sources.sum(-1) + 1e6 * of_sources.min(-1) * (objective == "least")
    best = np.where(abs(np.linalg.det(matrices)) > 0.5, scores, -1).argmax(axis=1)
    return matrices[range(draws), best], of_sources[range(draws), best]
