# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that replace one step of a relay."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _steps, phase
from .._native import Observation, Scheme

_PILOT_SHARE = 4 / 64
_MOST_POINTS = 256
_LEAST_SHARE_OF_NOISE = 0.25


class RelayReceiver:
    """The base class of your own relay receiver. Override one step, and inherit the rest from
    the `scheme`. Several threads may share a receiver, so keep no state between frames."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme

    def estimate(self, round: int, collision: Observation) -> Observation:
        """Returns the collision with a better channel estimate. By default it keeps the
        waveform's own estimate."""
        return collision

    def demap(self, collision: Observation, priors: NDArray[Any]) -> ArrayLike:
        """Returns the LLRs of the relay's bits, as Scheme.demap_at_relay() does."""
        return self.scheme.demap_at_relay(collision, priors)

    def decode(self, round: int, collision: Observation, relay: int) -> tuple[Any, bool | None]:
        """Does all of the relay's decoding, as Scheme.decode_collision() does. It calls
        estimate() and demap()."""
        estimated = _steps.call(self, "estimate", round, collision)
        if not _overrides(self, "demap"):
            return self.scheme.decode_collision(round, estimated, relay)
        return self.scheme.decode_demapped(
            round, lambda priors: _steps.call(self, "demap", estimated, priors)
        )


def _overrides(receiver: RelayReceiver, step: str) -> bool:
    return getattr(type(receiver), step) is not getattr(RelayReceiver, step)


class PhaseTracker(RelayReceiver):
    """Follows the phase between the pilots, from the data of a link's one sender."""

    def __init__(self, scheme: Scheme, terms: int = 128) -> None:
        super().__init__(scheme)
        if not isinstance(scheme, Scheme) or scheme.sources != 1:
            raise ValueError(
                "phase-tracker follows one phase, and senders that collide have one each; it "
                "is for topology: link"
            )
        rng, self._terms = np.random.default_rng(1), terms
        sent = [
            scheme.modulate("a", scheme.encode("a", round, rng.bytes(scheme.payload_bytes)))
            for round in range(1 + 16 * _MOST_POINTS // scheme.symbols)
        ]
        self._points = np.unique(np.round(sent, 5))
        if self._points.size > _MOST_POINTS:
            raise ValueError(
                "phase-tracker needs a fixed constellation, and this scheme's dither leaves "
                "its symbols no phase to tell"
            )
        phase.track([0], self._points, 1, terms=terms)

    def estimate(self, round: int, collision: Observation) -> Observation:
        y, (gain,), noise_var = collision.symbols, collision.gains, collision.noise_var
        phasors = phase.track(
            y, self._points, noise_var, gain=gain, terms=self._terms, pilot_share=_PILOT_SHARE
        ).phasors
        # The waveform has counted as noise the error that is now taken out.
        mended = np.mean(np.abs(gain * np.angle(phasors)) ** 2)
        noise_var = np.fmax(noise_var - mended, _LEAST_SHARE_OF_NOISE * noise_var)
        return Observation(y, [gain * phasors], noise_var, fft_size=collision.fft_size)


BUILT_IN: dict[str, type[RelayReceiver]] = {"phase-tracker": PhaseTracker}
