# SPDX-License-Identifier: GPL-3.0-or-later
"""Which combination to decode. `h` has the sources on its last axis, and any axes before."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import Alphabet, as_elements


class Choice(NamedTuple):
    """A relay's choice of a combination. `a` has the coefficients; of their multiples by a
    unit, it is the one whose first nonzero entry has the smallest angle. `rate` is the
    computation rate, in bits per complex symbol, or over Z per real dimension. `alpha` is the
    MMSE scale, which brings alpha·y nearest to Σ a_l x_l."""

    a: NDArray[Any]
    rate: Any
    alpha: Any


def linear(snr_db: float) -> float:
    if not -200 <= snr_db <= 200:
        raise ValueError(f"snr_db is {snr_db}; it must be from -200 to 200")
    return 10 ** (snr_db / 10)


def _choice(ring: Any, h: ArrayLike, found: tuple[Any, Any, Any], *count: int) -> Choice:
    a, rate, alpha = found
    if count or not isinstance(rate, float):
        *channels, sources = np.shape(h)
        shape = (*channels, *count)
        a = a.reshape(*shape, sources)
        rate, alpha = np.reshape(rate, shape), np.reshape(alpha, shape)
    return Choice(as_elements(ring, a), rate, alpha)


def best_coefficients(
    h: ArrayLike,
    snr_db: float,
    ring: str = "gaussian",
    *,
    strategy: str = "classical",
    relay: int = 0,
    two_way: bool = False,
    alphabet: Alphabet | None = None,
) -> Choice:
    """Finds the coefficient vector with the highest computation rate, by an exact search. `h`
    has up to 8 sources on its last axis, and may have any axes before.

    With `strategy` "subspace" the vector ends at source `relay`, counted from 0, with an
    invertible entry. With "single-user" and "hierarchical" it has that source alone. With
    `two_way` every entry is invertible. That means nonzero, or a unit of the `alphabet` if one
    is given.
    """
    chosen = choose("ring", ring, _native.Ring)
    if alphabet and alphabet._native.ring != chosen:
        raise ValueError(f"ring is {ring!r}, and the alphabet's is {alphabet.ring!r}")
    if relay < 0:
        raise ValueError(f"relay is {relay}; relays count from 0")
    rule = choose("strategy", strategy, _native.Strategy)
    modulo = alphabet and alphabet._native
    found = _native.best_coefficients(chosen, h, linear(snr_db), rule, relay, two_way, modulo)
    return _choice(chosen, h, found)


def independent_coefficients(
    h: ArrayLike, snr_db: float, count: int, ring: str = "gaussian"
) -> Choice:
    """Finds the `count` best coefficient vectors, each linearly independent of those before it.
    The result has a new axis for them."""
    chosen = choose("ring", ring, _native.Ring)
    found = _native.independent_coefficients(chosen, h, linear(snr_db), max(count, 0))
    return _choice(chosen, h, found, count)


def exhaustive_ii(h: ArrayLike, snr_db: float) -> Choice:
    """Finds what best_coefficients() does over Z[i], by the slower Complex Exhaustive-II
    search."""
    return _choice(_native.Ring.gaussian, h, _native.exhaustive_ii(h, linear(snr_db)))


def best_auxiliary(h: ArrayLike, snr_db: float, a: ArrayLike, ring: str = "gaussian") -> Choice:
    """Finds the best combination to decode and cancel before `a`, as in DIWINE D4.03 (3.22), or
    zeros if none helps. The result's rate is that at which both can be decoded."""
    chosen = choose("ring", ring, _native.Ring)
    found = _native.best_auxiliary(chosen, h, linear(snr_db), np.ravel(a).tolist())
    return _choice(chosen, h, found)
