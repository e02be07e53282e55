# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a recording to the testbed's carrier and sample rate, a piece at a time."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from gnuradio.wplnc import waveform

from .recording import Recording

_LARGEST_RATIO = 1000
_RATE_TOLERANCE = 1e-7
_DC_MEMORY = 1 << 18
_ROLL_OFF = 0.35
# Flat to OFDM's last subcarrier at 0.41 of the rate, and 60 dB down where its aliases begin.
_FILTER_REACH = 11
_KAISER_BETA = 5.8


def bandwidth(format: waveform.Format) -> float:
    """Of the bursts, in Hz."""
    share = 105 / 128 if format.is_ofdm else (1 + _ROLL_OFF) / format.samples_per_symbol
    return share * format.sample_rate


def retuned(
    recording: Recording, sample_rate: float | None, frequency: float | None
) -> Recording:
    """With these in place of its own. None stands for the testbed's."""
    segments = [each._replace(frequency=frequency) for each in recording.segments]
    return replace(recording, sample_rate=sample_rate, segments=segments)


class Tuner:
    """The recording's own sample rate and centre frequency hold, or else the format's."""

    def __init__(self, recording: Recording, format: waveform.Format) -> None:
        self.recording = recording
        self.format = format
        self.sample_rate = recording.sample_rate or format.sample_rate
        self.ratio = _as_fraction(format.sample_rate / self.sample_rate)
        """The samples that it gives for each of the recording's."""
        self.offsets = {self._offset(s.frequency) for s in recording.segments if s.bytes} or {
            0.0
        }
        """Of the recording's centre from the carrier, in Hz."""

    def _offset(self, frequency: float | None) -> float:
        return 0.0 if frequency is None else frequency - self.format.frequency_hz

    def without_cfo(self, cfo_hz: float) -> Recording:
        """For bursts that appear this far above the carrier."""
        carrier = self.format.frequency_hz
        segments = [
            each._replace(frequency=carrier + self._offset(each.frequency) - cfo_hz)
            for each in self.recording.segments
        ]
        return replace(self.recording, segments=segments)

    @property
    def is_idle(self) -> bool:
        return self.ratio == 1 and self.offsets == {0}

    def obstacle(self) -> str | None:
        """Why the recording cannot hold the bursts, if that is so."""
        format, rate = self.format, self.sample_rate
        lowest = format.sample_rate / format.samples_per_symbol
        if not lowest <= rate <= _LARGEST_RATIO * format.sample_rate:
            return (
                f"its sample rate is {rate:,.10g}, and with radio.sample_rate of "
                f"{format.sample_rate:,.10g} it must be from {lowest:,.10g} to "
                f"{_LARGEST_RATIO * format.sample_rate:,.12g}"
            )
        if abs(offset := min(self.offsets, key=abs)) >= rate / 2:
            return (
                f"it covers {rate:,.10g} Hz around {format.frequency_hz + offset:,.13g} Hz, "
                f"and radio.frequency is {format.frequency_hz:,.13g}"
            )
        return None

    @property
    def cuts_the_band(self) -> bool:
        return min(map(abs, self.offsets)) + bandwidth(self.format) / 2 > self.sample_rate / 2

    def pieces(
        self, first: int = 0, count: int | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        """By time and channel, each with its time. `first` and `count` are the recording's."""
        mixer, resampler, time = _Mixer(), None, 0
        for lost, frequency, samples in self.recording.pieces(first, count):
            cycles = self._offset(frequency) / self.sample_rate
            is_tuned_away = abs(cycles) >= 0.5
            if resampler and (lost or is_tuned_away):
                yield resampler.finish()
                resampler = None
            time += lost
            if not is_tuned_away:
                resampler = resampler or _Resampler(self.ratio, time, samples.shape[1])
                with np.errstate(all="ignore"):
                    piece = resampler.take(mixer.shift(samples, cycles, time))
                yield piece
            time += len(samples)
        if resampler:
            yield resampler.finish()


def _as_fraction(ratio: float) -> Fraction:
    """The simplest that is near enough, since the filter grows with its terms."""
    lesser = Fraction(min(ratio, 1 / ratio))
    for largest in (1 << 7, 1 << 12, 1 << 16):
        near = lesser.limit_denominator(largest) or Fraction(1, largest)
        if abs(near / lesser - 1) < _RATE_TOLERANCE:
            break
    return near if ratio <= 1 else 1 / near


class _Mixer:
    def __init__(self) -> None:
        self._dc: np.ndarray | float = 0.0
        self._averaged = 0

    def shift(self, samples: np.ndarray, cycles: float, time: int) -> np.ndarray:
        """By `cycles` a sample. The radio's DC goes first, as it would become a tone."""
        if not cycles:
            return samples
        count, mean = len(samples), samples.mean(axis=0)
        if np.isfinite(mean).all():
            self._averaged = min(self._averaged + count, _DC_MEMORY)
            self._dc = self._dc + (mean - self._dc) * (count / self._averaged)
        shifted = (samples - self._dc) * _phasors(cycles, count)
        shifted *= np.complex64(np.exp(2j * np.pi * (cycles * time % 1)))
        return shifted


@functools.lru_cache(2)
def _phasors(cycles: float, count: int) -> np.ndarray:
    return np.exp(2j * np.pi * cycles * np.arange(count)).astype(np.complex64)[:, None]


class _Resampler:
    """Gives what one call of resample_poly would give for all that it takes."""

    def __init__(self, ratio: Fraction, time: int, channels: int) -> None:
        self._up, self._down = ratio.numerator, ratio.denominator
        # Whole multiples of the denominator, so that each call starts on an output sample.
        self._margin = -(-_FILTER_REACH * max(self._up, self._down) // (self._up * self._down))
        self._margin *= self._down * (ratio != 1)
        early = time % self._down
        self._time = time // self._down * self._up
        self._start = math.ceil(time * ratio)
        self._held: np.ndarray = np.zeros((self._margin + early, channels), np.complex64)

    def take(self, samples: np.ndarray) -> tuple[int, np.ndarray]:
        held = np.concatenate([self._held, samples]) if len(self._held) else samples
        count = max(0, len(held) - 2 * self._margin) // self._down * self._down
        self._held = held[count:]
        return self._resampled(held[: count + 2 * self._margin], count)

    def finish(self) -> tuple[int, np.ndarray]:
        return self._resampled(self._held, len(self._held) - self._margin)

    def _resampled(self, samples: np.ndarray, count: int) -> tuple[int, np.ndarray]:
        up, down = self._up, self._down
        if count and up != down:
            from scipy.signal import resample_poly

            # I and Q as two real signals, which halves the products.
            parts = np.ascontiguousarray(samples).view(np.float32)
            parts = resample_poly(parts, up, down, window=_low_pass(max(up, down)))
            samples = np.ascontiguousarray(parts, np.float32).view(np.complex64)
        samples = samples[self._margin * up // down :][: -(-count * up // down)]
        time, self._time = self._time, self._time + len(samples)
        return max(time, self._start), samples[max(0, self._start - time) :]


@functools.lru_cache(2)
def _low_pass(factor: int) -> np.ndarray:
    from scipy.signal import firwin

    taps = firwin(2 * _FILTER_REACH * factor + 1, 1 / factor, window=("kaiser", _KAISER_BETA))
    return taps.astype(np.float32)
