# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver of one's own: it refines the relay's channel estimate from the data.

The waveform tracks each source's gain from pilots alone. This runs the EM algorithm on the data
symbols: the posteriors of the pairs of points give a least-squares correction to both gains,
in a sliding window. That follows phase noise more closely. All later steps are the scheme's.

    wplnc run two-way --set receiver=own_receiver.py:OwnReceiver --set air.preset=free-running
"""

import numpy as np
from gnuradio.wplnc import schemes
from gnuradio.wplnc.schemes import Observation


def smooth(values: np.ndarray, window: int) -> np.ndarray:
    """A sliding sum along the last axis."""
    total = np.cumsum(values, axis=-1)
    places = np.arange(values.shape[-1])
    return (
        total[..., np.minimum(places + window // 2, places[-1])]
        - total[..., np.maximum(places - window // 2, 0)]
    )


class OwnReceiver(schemes.RelayReceiver):
    def __init__(
        self, scheme: schemes.Scheme, window: int = 256, spread: float = 0.05, passes: int = 2
    ) -> None:
        """`spread` is the rms error that the pilots' estimate is thought to have."""
        super().__init__(scheme)
        self.window, self.spread, self.passes = window, spread, passes
        # A frame is scrambled, so even an empty one uses every point of its source.
        a, b = (
            np.unique(scheme.modulate(s, scheme.encode(s, 0, bytes(scheme.payload_bytes))))
            for s in "ab"
        )
        self.pairs = np.stack(np.meshgrid(a, b)).reshape(2, -1)

    def estimate(self, round: int, collision: Observation) -> Observation:
        y, noise_var = collision.symbols, collision.noise_var
        pilots = np.stack([np.broadcast_to(gain, y.shape) for gain in collision.gains])
        prior = noise_var / self.spread**2
        gains = pilots
        for _ in range(self.passes):
            # E step: p(x_a, x_b | y), and from it the moments of the two points.
            metric = abs(y - self.pairs.T @ gains) ** 2
            posteriors = np.exp((metric.min(0) - metric) / noise_var)
            posteriors /= posteriors.sum(0)
            means = self.pairs @ posteriors
            energies = abs(self.pairs) ** 2 @ posteriors
            product = (self.pairs[0].conj() * self.pairs[1]) @ posteriors
            # M step: the 2 × 2 normal equations for factors on the pilots' gains, drawn to 1.
            r_a, r_b = smooth((pilots * means).conj() * y, self.window) + prior
            e_a, e_b = smooth(abs(pilots) ** 2 * energies, self.window) + prior
            cross = smooth(pilots[0].conj() * pilots[1] * product, self.window)
            factors = np.stack([e_b * r_a - cross * r_b, e_a * r_b - cross.conj() * r_a])
            gains = pilots * factors / (e_a * e_b - abs(cross) ** 2)
        return Observation(y, list(gains), noise_var)
