# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for bursts in a few rounds of a recording, to try out how it is to be read."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
from gnuradio.wplnc import waveform
from gnuradio.wplnc.network import Network

from .recording import Recording
from .tuner import Tuner

_ROUNDS_TRIED = 3
_ROUNDS_TIMED = 32
_PLACES_LOOKED_AT = 32
_SAMPLES_LOOKED_AT = 1 << 18
_EXCERPT_BYTES = 1 << 22, 1 << 24
"""From each place, at least and at most. A wrong guess may need more than the stated form."""
_CFO_SEARCH = 0.024  # cycles a symbol
_MOST_CFO_STEPS = 6
_WORST_CRYSTAL = 60e-6


class Probe:
    """A burst counts if its header's CRC holds, in the first channel. The excerpt has the two
    loudest places and the middle, as the loudest may be a node's own burst or interference."""

    def __init__(self, tuner: Tuner, network: Network, node: str) -> None:
        format, recording = tuner.format, tuner.recording
        reach = _CFO_SEARCH * format.sample_rate / format.samples_per_symbol
        self.format = replace(format, max_offset_hz=max(format.max_offset_hz, reach))
        self.network, self.node = network, node
        count = math.ceil(_ROUNDS_TRIED * format.round_samples / tuner.ratio)
        last = max(0, len(recording) - count)
        places = range(0, last + 1, max(count, last // _PLACES_LOOKED_AT))
        by_power = sorted(places, key=lambda at: finite_samples(recording, at, count).var())
        size = int(np.clip(2 * count * recording.step, *_EXCERPT_BYTES))
        chosen = sorted({*by_power[-2:], last // 2})
        self.excerpt = recording.excerpt(chosen, size // recording.step)

    def finds(
        self, excerpt: Recording, format: waveform.Format | None = None, node: str = ""
    ) -> bool:
        """In this form of the excerpt."""
        return any(self._bursts(excerpt, format or self.format, node or self.node))

    def cfo_hz(self, excerpt: Recording) -> float | None:
        """Of the first burst; None if there is none."""
        for bursts in self._bursts(excerpt, self.format, self.node):
            for _, estimate in bursts:
                return estimate.frequency_hz
        return None

    def search_cfo_hz(self) -> float | None:
        """As far from the carrier as a cheap crystal may put the bursts."""
        tuner, step = Tuner(self.excerpt, self.format), 2 * self.format.max_offset_hz
        steps = min(round(_WORST_CRYSTAL * self.format.frequency_hz / step), _MOST_CFO_STEPS)
        for guess in sorted((step * n for n in range(-steps, steps + 1)), key=abs):
            if (cfo := self.cfo_hz(tuner.without_cfo(guess))) is not None:
                return guess + cfo
        return None

    def rate_error(self, cfo_hz: float) -> float | None:
        """The share by which the radio sampled too fast, from the spacing of the bursts."""
        excerpt = Tuner(self.excerpt, self.format).without_cfo(cfo_hz)
        spacings = [
            (after.time - before.time) / self.format.round_samples
            for bursts in self._bursts(excerpt, self.format, self.node, _ROUNDS_TIMED)
            for (before, _), (after, _) in pairwise(bursts)
            if after.round == before.round + 1
        ]
        return float(np.median(spacings)) - 1 if spacings else None

    def _bursts(
        self,
        excerpt: Recording,
        format: waveform.Format,
        node: str,
        rounds: int = _ROUNDS_TRIED,
    ) -> Iterator[list[tuple[waveform.Burst, waveform.BurstEstimate]]]:
        """For each place."""
        tuner, heard = Tuner(excerpt, format), self.network.receptions_at(node)
        if tuner.obstacle() or not heard:
            return
        slot = next((each for each in heard if each.has_data and each.kind != "hsi"), heard[0])
        length = rounds * format.round_samples
        for first, end in pairwise(excerpt.starts):
            scanner = waveform.Scanner(format, self.network.preambles_in(slot), slot.slot)
            pieces = tuner.pieces(first, min(end - first, math.ceil(length / tuner.ratio)))
            bursts = [b for time, x in pieces for b in scanner.scan(time, x[:, 0])]
            bursts += scanner.scan(length + _ROUNDS_TRIED * format.round_samples, [])
            headed = (
                (b, [e for e in b.sightings if e and e.round is not None]) for b in bursts
            )
            yield [(burst, estimates[0]) for burst, estimates in headed if estimates]


def finite_samples(recording: Recording, first: int, count: int) -> np.ndarray:
    """Of the first channel. There is at least one, and their squares do not overflow."""
    samples = recording.read(first, min(count, _SAMPLES_LOOKED_AT))[:, 0]
    return np.append(np.where(np.isfinite(samples), samples, 0), 0).astype(np.complex128)
