# SPDX-License-Identifier: GPL-3.0-or-later
"""Hierarchical interference cancellation in compute-and-forward; DIWINE D4.03, section 6.2."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._coefficients import independent_coefficients, linear
from ._rates import computation_rate


class Cancelled(NamedTuple):
    """The result of cancellation_rate(). `alpha` is the scale of y, and `betas` has a tap for
    each known combination. `rate` is the computation rate of `a` alone; the known combinations
    must decode too, at their own rates."""

    rate: float
    alpha: complex
    betas: NDArray[Any]


def cancellation_rate(
    h: ArrayLike, a: ArrayLike, t: ArrayLike, snr_db: float, cancellation: str = "joint"
) -> Cancelled:
    """Returns the computation rate of `a` once the combination `t`, or each row of it, is known
    and cancelled.

    With s for a known combination's signal, "joint" `cancellation` decodes alpha·y - Σ beta·s
    with the best taps. "recursive" subtracts each beta·s from y in turn, so that the gains come
    nearest to `a`, and scales what is left.
    """
    gains, wanted, rows = np.ravel(h), np.ravel(a), np.atleast_2d(t)
    if not gains.shape == wanted.shape == rows.shape[1:] or not rows.any(1).all():
        raise ValueError("h, a and each t need a value for each source, and no t is all zeros")
    if not all(np.isfinite(values).all() for values in (gains, wanted, rows)):
        raise ValueError("h, a and t must be finite")
    snr = linear(snr_db)
    if choose("cancellation", cancellation, _native.Cancellation) == _native.Cancellation.joint:
        # The least of |alpha|² / snr + ‖alpha·h - Σ beta·t - a‖².
        noise_row = np.eye(1, len(rows) + 1) / np.sqrt(snr)
        system, goal = np.vstack([np.vstack([gains, -rows]).T, noise_row]), np.append(wanted, 0)
        taps = np.linalg.lstsq(system, goal, rcond=None)[0]
        noise = np.sum(abs(system @ taps - goal) ** 2)
        return Cancelled(
            max(0.0, -float(np.log2(max(noise, 1e-30)))), complex(taps[0]), taps[1:]
        )
    betas = []
    for row in rows:
        betas.append(np.vdot(row, gains - wanted) / np.vdot(row, row))
        gains = gains - betas[-1] * row
    alpha = snr * np.vdot(gains, wanted) / (1 + snr * np.vdot(gains, gains))
    return Cancelled(float(computation_rate(gains, wanted, snr_db)), alpha, np.array(betas))


class Auxiliaries(NamedTuple):
    """The result of best_auxiliaries(). `t` has a row for each combination to decode in turn,
    and no rows if none helps. `rate` is the lowest computation rate among them and `a`, each
    with the earlier ones cancelled."""

    t: NDArray[Any]
    rate: float


def best_auxiliaries(
    h: ArrayLike, snr_db: float, a: ArrayLike, ring: str = "gaussian"
) -> Auxiliaries:
    """Chooses how many of the best independent combinations to decode and cancel jointly before
    `a`."""
    gains = np.ravel(h)
    chain = independent_coefficients(gains, snr_db, len(gains), ring).a
    best = Auxiliaries(chain[:0], float(computation_rate(gains, np.ravel(a), snr_db, ring)))
    share, least = 0.5 if ring == "integer" else 1, np.inf
    for count, t in enumerate(chain):
        least = min(least, share * cancellation_rate(gains, t, chain[:count], snr_db).rate)
        last = share * cancellation_rate(gains, a, chain[: count + 1], snr_db).rate
        if min(least, last) > best.rate + 1e-3:
            best = Auxiliaries(chain[: count + 1], min(least, last))
    return best
