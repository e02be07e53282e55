# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracks one sender's phase from its data, by messages that are Fourier series.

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
    phasors: Samples
    """The mean of exp(j phase) at each symbol, given all the others."""
    posteriors: NDArray[Any]
    """By symbol and point."""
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
    """For y = gain × point × exp(j phase) + noise, whose phase is a Wiener process with the
    likeliest of these rms steps.

    `priors` are probabilities by symbol and point, and 1 marks a known symbol. Or else the
    phase of `gain` counts as much as `pilot_share` of known symbols. A travelling message keeps
    an odd number of `terms`, or all 128. It is "clipped" at zero, has "fejer" weights, or is
    "plain".
    """
    heard = _native.Observation(y, [gain], noise_var)
    chosen = choose("cut", cut, _native.PhaseCut)
    phasors, posteriors, step = _native.track_phase(
        heard, points, np.radians(steps_deg), terms, chosen, pilot_share, priors
    )
    return Track(phasors, posteriors.reshape(-1, np.size(points)), float(np.degrees(step)))
