# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate that whole-symbol delays gain in compute-and-forward; Wang (2018), section 3.5.3.

Relay m's equation is row m of B(z) = a_ms z^(τ_ms), with z a delay of one symbol. The equations
give every message if det B(z) is not the zero polynomial, which delays make likelier.
"""

from itertools import combinations, permutations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._alphabet import Alphabet
from ._coefficients import independent_coefficients

_MOST_SOURCES = 4


def is_solvable(a: NDArray[Any], delays: NDArray[Any], alphabet: Alphabet | None = None) -> Any:
    """Whether det B(z) is nonzero in the ring or the `alphabet`, over the last two axes."""
    rows = np.arange(a.shape[-1])
    orders = np.array(list(permutations(rows)))
    signs = np.linalg.det(np.eye(len(rows))[orders]).round()
    terms = signs * a[..., rows, orders].prod(-1)
    powers = delays[..., rows, orders].sum(-1)
    alike = powers[..., np.newaxis] == powers[..., np.newaxis, :]
    coefficients = (alike * terms[..., np.newaxis, :]).sum(-1)
    return (abs(coefficients) > 0.5 if alphabet is None else alphabet.labels(coefficients)).any(
        -1
    )


def delayed_rate(h: ArrayLike, delays: ArrayLike, snr_db: float, ring: str = "gaussian") -> Any:
    """Returns the highest computation rate at which relays that choose their coefficients
    together determine every message, when the sources arrive with delays.

    `h` and the `delays`, in whole symbols, have the shape (..., relays, sources), for up to 4
    sources.
    """
    gains, lags = np.broadcast_arrays(h, delays)
    if gains.ndim < 2 or not 1 <= gains.shape[-1] <= min(gains.shape[-2], _MOST_SOURCES):
        raise ValueError(
            f"h has shape {gains.shape}; its last axis needs from 1 to {_MOST_SOURCES} "
            "sources, and the one before as many relays or more"
        )
    if not np.all((lags >= 0) & (lags == np.round(lags)) & np.isfinite(lags)):
        raise ValueError("delays must be whole numbers of symbols, from 0")
    relays, sources = gains.shape[-2:]
    # The determinant is linear in each row, so a relay's successive minima are all it needs.
    a, rates, _ = independent_coefficients(gains, snr_db, sources, ring)
    best = np.zeros(gains.shape[:-2])
    for used in combinations(range(relays), sources):
        for picks in product(range(sources), repeat=sources):
            solves = is_solvable(a[..., used, picks, :], lags[..., used, :])
            best = np.maximum(best, rates[..., used, picks].min(-1) * solves)
    return best[()]
