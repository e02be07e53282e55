# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracks one sender's phase from its data, by passing messages that are Fourier series.

The method is that of section 7.1 of SAPHYRE D3.2b.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._choices import choose
from .modem import Samples

__all__ = ["Track", "track"]

USUAL_STEPS_DEG = (0.1, 0.5, 1.2, 3)


class Track(NamedTuple):
    """The result of track(). `phasors` has the mean of exp(j phase) at each symbol, given all
    the other symbols. `posteriors` has the shape (symbols, points), and `step_deg` is the
    likeliest of the rms phase steps."""

    phasors: Samples
    posteriors: NDArray[Any]
    step_deg: float


def track(
    y: ArrayLike,
    points: ArrayLike,
    noise_var: float,
    steps_deg: Sequence[float] = USUAL_STEPS_DEG,
    gain: ArrayLike = 1,
    priors: ArrayLike = (),
    terms: int = 128,
    cut: str = "clipped",
    pilot_share: float = 0,
) -> Track:
    """Estimates the phase and the points in y = gain × point × exp(j phase) + noise. The phase
    is a Wiener process, whose rms step per symbol is the likeliest of `steps_deg`.

    `priors` are probabilities of shape (symbols, points), in which 1 marks a known symbol.
    Alternatively the phase of `gain` is the reference, and counts as much as if `pilot_share`
    of the symbols were known. A message keeps an odd number of Fourier `terms`, or all 128.
    `cut` says whether the truncated series is "clipped" at zero, has "fejer" weights, or is
    "plain".
    """
    heard = _native.Observation(y, [gain], noise_var)
    chosen = choose("cut", cut, _native.PhaseCut)
    phasors, posteriors, step = _native.track_phase(
        heard, points, np.radians(steps_deg), terms, chosen, pilot_share, priors
    )
    return Track(phasors, posteriors.reshape(-1, np.size(points)), float(np.degrees(step)))
