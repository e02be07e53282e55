# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutual information over the states of a channel, such as its subcarriers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Bits = NDArray[np.float64]
"""Bits per symbol, for each draw."""


class FadedLink:
    """As information.Link, for gains that the receiver knows. It is a Monte Carlo estimate
    from about `trials` symbols in each draw, whose error is about 1 / sqrt(trials) bit."""

    def __init__(
        self,
        alphabets: Sequence[ArrayLike],
        labels: ArrayLike | None,
        gains: np.ndarray,
        trials: int,
    ) -> None:
        """`gains` are by draw, state, antenna and sender, in noise of variance 1."""
        points = [np.ravel(alphabet).tolist() for alphabet in alphabets]
        self._labels = np.ravel(range(len(points[0])) if labels is None else labels)
        # Neighbouring states lie far apart in frequency, and so do a few taken at an odd step.
        gains = gains[:, :: gains.shape[1] // trials | 1]
        draws, states, antennas, _ = gains.shape
        self._equivocations = _native.equivocations(
            points, self._labels, antennas, gains, states, max(1, trials // states)
        ).reshape(draws, -1)
        self.all_bits = self._equivocations.shape[1] - 1

    def information(self, wanted: int | None = None, known: int = 0) -> Bits:
        """I(y; wanted bits | known bits); by default of all bits."""
        both = self.all_bits if wanted is None else wanted | known
        return np.maximum(0, self._of(both) - self._of(known))

    def bitwise_information(self, wanted: int | None = None, known: int = 0) -> Bits:
        """The sum over each wanted bit alone: what one binary code across them can use."""
        mask = self.all_bits if wanted is None else wanted
        bits = (1 << n for n in range(mask.bit_length()) if mask >> n & 1)
        return np.sum([self.information(bit, known) for bit in bits], axis=0)

    def _of(self, mask: int) -> Bits:
        shares = np.unique(self._labels & mask, return_counts=True)[1] / self._labels.size
        return -shares @ np.log2(shares) - self._equivocations[:, mask]
