# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with their 95% confidence intervals."""

import math
from typing import Any

_BATCHES = 32
"""There are this many at least, and twice as many at most."""


def wilson_interval(errors: float, trials: float, z: float = 1.96) -> list[float]:
    centre = errors + z**2 / 2
    spread = z * math.sqrt(errors * (trials - errors) / trials + z**2 / 4)
    return [min(1, max(0, (centre + side * spread) / (trials + z**2))) for side in (-1, 1)]


class BitErrorRate:
    """Bit errors come in bursts: a lost frame has many, and a slow fade loses many frames. So
    the variance is taken from batches of frames in a row, and gives the number of independent
    bits that would scatter as much."""

    def __init__(self) -> None:
        self._batches: list[list[int]] = []
        """Each has its bits and its errors."""
        self._batch_frames = 1
        self._frames = 0
        self._is_known = True

    def add(self, bits: int, errors: int | None) -> None:
        """To leave out a frame whose errors are unknown would flatter the rate."""
        if errors is None:
            self._is_known = False
            return
        if self._frames == 2 * _BATCHES * self._batch_frames:
            pairs = zip(self._batches[::2], self._batches[1::2], strict=True)
            self._batches = [[a[0] + b[0], a[1] + b[1]] for a, b in pairs]
            self._batch_frames *= 2
        if self._frames % self._batch_frames == 0:
            self._batches.append([0, 0])
        self._frames += 1
        self._batches[-1][0] += bits
        self._batches[-1][1] += errors

    def as_summary(self, prefix: str) -> dict[str, Any]:
        bits, errors = (sum(batch[i] for batch in self._batches) for i in (0, 1))
        keys = [prefix + key for key in ("ber", "ber_interval", "bits", "bit_errors")]
        if not (bits and self._is_known):
            return dict.fromkeys(keys)
        values = (errors / bits, self._interval(bits, errors), bits, errors)
        return dict(zip(keys, values, strict=True))

    def _interval(self, bits: int, errors: int) -> list[float]:
        rate, count = errors / bits, len(self._batches)
        if errors == 0 or count == 1:
            # A frame that might have been lost would have half of its bits wrong at most.
            lost = wilson_interval(bool(errors), self._frames)
            return [0, max(rate, lost[1] / 2)]
        squares = sum((wrong - rate * sent) ** 2 for sent, wrong in self._batches)
        variance = squares * count / (count - 1) / bits**2
        independent = min(bits, rate * (1 - rate) / variance) if variance else bits
        # Student's t for so few batches, to within 2% from five batches on.
        z = 1.96 + 2.4 / (count - 1) + 3.3 / (count - 1) ** 2
        return wilson_interval(rate * independent, independent, z)
