# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries the usual mistakes on a few rounds of a recording in which no burst was found."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from gnuradio.wplnc import waveform
from gnuradio.wplnc.network import Network

from .recording import Recording
from .tuner import Tuner, bandwidth, retuned

_ROUNDS_TRIED = 3
_PLACES_LOOKED_AT = 32
_BINS = 256
_LONGEST_SPECTRUM = 1 << 18
_EXCERPT_BYTES = 1 << 22, 1 << 24
"""From each place, at least and at most. A wrong guess may need more than the stated form."""
_RATES_TRIED = 8
_DATATYPES = (
    "cf32_le", "ci16_le", "cu8", "ci8", "cf64_le", "ci32_le", "cu16_le", "cf32_be", "ci16_be",
)  # fmt: skip
_USUAL_RATES_MHZ = (
    0.25, 0.5, 1, 1.024, 1.4, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88, 3, 3.2, 4, 5, 6, 8, 10,
    12.5, 16, 20, 25, 30.72, 40, 50,
)  # fmt: skip


class Probe:
    """Looks for a header whose CRC holds, in a recording's first channel. It keeps the two
    loudest places and the middle, as the loudest may be a node's own burst or interference."""

    def __init__(self, tuner: Tuner, network: Network, node: str) -> None:
        self._format, self._network, self._node = tuner.format, network, node
        recording = tuner.recording
        count = math.ceil(_ROUNDS_TRIED * self._format.round_samples / tuner.ratio)
        last = max(0, len(recording) - count)
        places = range(0, last + 1, max(count, last // _PLACES_LOOKED_AT))
        seen = min(count, _LONGEST_SPECTRUM)
        by_power = sorted(places, key=lambda at: _clean(recording.read(at, seen)).var())
        size = int(np.clip(2 * count * recording.step, *_EXCERPT_BYTES))
        self.excerpt = recording.excerpt(
            sorted({*by_power[-2:], last // 2}), size // recording.step
        )

    def cfo_hz(
        self, recording: Recording, format: waveform.Format | None = None, node: str = ""
    ) -> float | None:
        """Of the first burst in this form of the excerpt; None if it finds none."""
        format = format or self._format
        tuner, heard = Tuner(recording, format), self._network.receptions_at(node or self._node)
        if tuner.obstacle() or not heard:
            return None
        slot = next((each for each in heard if each.has_data and each.kind != "hsi"), heard[0])
        length = _ROUNDS_TRIED * format.round_samples
        for first in recording.starts[:-1]:
            scanner = waveform.Scanner(format, self._network.preambles_in(slot), slot.slot)
            pieces = tuner.pieces(first, math.ceil(length / tuner.ratio))
            bursts = [b for time, x in pieces for b in scanner.scan(time, x[:, 0])]
            for burst in [*bursts, *scanner.scan(2 * length, [])]:
                for estimate in burst.sightings:
                    if estimate and estimate.round is not None:
                        return estimate.frequency_hz
        return None

    def finds(
        self, recording: Recording, format: waveform.Format | None = None, node: str = ""
    ) -> bool:
        return self.cfo_hz(recording, format, node) is not None

    def mistake(self) -> str | None:
        """The one with which bursts appear, and its remedy."""
        return next(self._mistakes(), None)

    def _mistakes(self) -> Iterator[str]:
        recording, format = self.excerpt, self._format
        if self.finds(_swapped(recording)):
            yield f"I and Q are swapped, or the spectrum is inverted: {_swap_advice(recording)}"
        for node in self._network.nodes:
            if node != self._node and self.finds(recording, node=node):
                yield f"it holds the bursts that another node hears: give --node {node}"
        kind = "single-carrier" if format.is_ofdm else "ofdm"
        with suppress(ValueError):  # the other waveform may not have this format
            if self.finds(recording, replace(format, kind=kind)):
                yield f"its bursts have the other waveform: give --set waveform.kind={kind}"
        for datatype in _DATATYPES:
            if datatype != recording.datatype and self.finds(
                replace(recording, datatype=datatype)
            ):
                name = datatype.removesuffix("_le")
                advice = (
                    f"give --samples {name}" if recording.is_raw else "correct its metadata"
                )
                yield f"its samples are {datatype}, and not {recording.datatype}: {advice}"
        for each in (recording, _swapped(recording)):
            for rate, centre in self._tunings(each):
                if (cfo := self.cfo_hz(retuned(each, rate, centre))) is not None:
                    yield self._tuning_advice(each, rate, centre - cfo)

    def _tunings(self, recording: Recording) -> Iterator[tuple[float, float]]:
        """Sample rates and centre frequencies that would explain the spectrum."""
        places = (recording.read(first, _LONGEST_SPECTRUM) for first in recording.starts[:-1])
        if not (band := _occupied_band(np.concatenate([*map(_clean, places)]))):
            return
        (middle, width), format = band, self._format
        stated = Tuner(recording, format).sample_rate
        usual = {1e6 * rate for rate in _USUAL_RATES_MHZ} | {format.sample_rate}
        likely = sorted(
            usual - {stated}, key=lambda r: abs(math.log(r * width / bandwidth(format)))
        )
        reach = format.max_offset_hz
        for rate in (stated, *likely[:_RATES_TRIED]):
            for error in (0, -1.5 * reach, 1.5 * reach):
                yield rate, format.frequency_hz - middle * rate + error

    def _tuning_advice(self, recording: Recording, rate: float, centre: float) -> str:
        tuner, flags = Tuner(self.excerpt, self._format), []
        if rate != tuner.sample_rate:
            flags.append(("another sample rate", f"--sample-rate {rate:.10g}"))
        offset = centre - self._format.frequency_hz
        if min(abs(offset - each) for each in tuner.offsets) > self._format.max_offset_hz / 2:
            flags.append(("another centre frequency", f"--frequency {round(centre, -2):.0f}"))
        causes, options = " and ".join(c for c, _ in flags), " ".join(o for _, o in flags)
        advice = f"it has {causes}: give {options}"
        if recording.swaps_iq != self.excerpt.swaps_iq:
            return f"{advice}. I and Q are swapped too: {_swap_advice(self.excerpt)}"
        return advice


def _swapped(recording: Recording) -> Recording:
    return replace(recording, swaps_iq=not recording.swaps_iq)


def _swap_advice(recording: Recording) -> str:
    return "leave out --swap-iq" if recording.swaps_iq else "give --swap-iq"


def _clean(samples: np.ndarray) -> np.ndarray:
    """The first channel, never empty, and with nothing that would overflow."""
    first = samples[:, 0]
    return np.append(np.where(np.isfinite(first), first, 0), 0).astype(np.complex128)


def _occupied_band(samples: np.ndarray) -> tuple[float, float] | None:
    """Its middle and its width in cycles a sample; None if the spectrum is flat."""
    from scipy.signal import welch

    if len(samples) < 8 * _BINS:
        return None
    cycles, power = welch(samples - samples.mean(), nperseg=_BINS, return_onesided=False)
    # Order statistics, so that a spur does not count for more than its width.
    floor, top = np.quantile(power, [0.05, 0.97])
    if top <= 2 * floor:
        return None
    is_occupied = power > (3 * floor + top) / 4
    middle = np.angle(np.exp(2j * np.pi * cycles[is_occupied]).sum()) / (2 * np.pi)
    return float(middle), float(is_occupied.mean())
