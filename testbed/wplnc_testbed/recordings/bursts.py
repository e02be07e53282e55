# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a node's bursts in a recording, at each antenna and in each of its slots."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from gnuradio.wplnc import schemes, waveform
from gnuradio.wplnc.network import Network, Reception

from .tuner import Tuner

_LONGEST_GAP_ROUNDS = 1000
_MOST_WAITING_ROUNDS = 256
_ROUNDS_OF_SCANNER_LAG = 3

Copies = dict[int, waveform.Burst]
"""Of one burst, by the antennas that have found it."""


def first_of(copies: Copies) -> waveform.Burst:
    return copies[min(copies)]


class Bursts:
    """A frame is one burst in the slot `first`, with those of the `others`."""

    def __init__(
        self,
        tuner: Tuner,
        network: Network,
        first: Reception,
        others: list[Reception],
        last: int,
    ) -> None:
        """`last` is the slot in which a frame ends."""
        self.training = 0
        self.non_finite = 0
        """The samples that are not numbers."""
        self._tuner = tuner
        self._format = format = tuner.format

        def scanner(each: Reception) -> waveform.Scanner:
            return waveform.Scanner(format, network.preambles_in(each), each.slot)

        self._antennas = [scanner(first) for _ in range(tuner.recording.channels)]
        self._others = {each.slot: scanner(each) for each in others}
        lag = format.lag(last) - format.lag(first.slot) + _ROUNDS_OF_SCANNER_LAG
        self._lag = lag if others or len(self._antennas) > 1 else 0
        frame_samples = (
            format.data_time(0, last)
            - format.data_time(0, first.slot)
            + format.burst_samples("broadcast" if network.slots[last].is_broadcast else "mac")
        )
        if format.flexible and first.kind == "bc":  # the shorter of its two lengths
            frame_samples = format.burst_samples("broadcast", format.longest_mac_symbols // 2)
        # The last symbol is followed by a few samples of its pulse alone.
        self._frame_samples = frame_samples - 2 * format.samples_per_symbol
        self._waiting: list[Copies] = []
        self._other_bursts: dict[tuple[int, int], schemes.Observation] = {}
        """By slot and round."""
        self._damaged: deque[np.ndarray] = deque(maxlen=_MOST_WAITING_ROUNDS)
        """For each piece that has any, the times of the samples that are not numbers."""
        self._end = 0

    def scan(self, on_progress: Callable[[float], None]) -> Iterator[Copies]:
        """Those of the first slot whose frames are whole."""
        round_samples, skipped, done = self._format.round_samples, 0, 0
        total = float(len(self._tuner.recording) * self._tuner.ratio)
        for time, samples in self._tuner.pieces():
            skipped += max(0, time - skipped - self._end - _LONGEST_GAP_ROUNDS * round_samples)
            self._end, done = time - skipped + len(samples), done + len(samples)
            yield from self._take(time - skipped, samples, self._lag)
            on_progress(min(1, done / total))
        nothing = np.empty((0, len(self._antennas)), np.complex64)
        yield from self._take(self._end + _ROUNDS_OF_SCANNER_LAG * round_samples, nothing, 0)

    def other(self, slot: int, round: int) -> schemes.Observation | None:
        return self._other_bursts.pop((slot, round), None)

    def is_damaged(self, burst: waveform.Burst) -> bool:
        """Whether its frame has samples that are not numbers."""
        span = burst.time, burst.time + self._frame_samples
        return any(np.diff(np.searchsorted(times, span))[0] for times in self._damaged)

    def _take(self, first: int, samples: np.ndarray, keep: int) -> Iterator[Copies]:
        if not (is_finite := np.isfinite(samples)).all():
            times = first + np.flatnonzero(~is_finite.all(axis=1))
            self.non_finite += len(times)
            # Each of a long stretch would take memory, and one in 64 still marks every frame.
            self._damaged.append(times[np.diff(times // 64, prepend=-1) > 0])
        for slot, other in self._others.items():
            for burst in other.scan(first, samples[:, 0]):
                self._other_bursts[slot, burst.round] = burst.observation
                if len(self._other_bursts) > len(self._others) * (
                    _MOST_WAITING_ROUNDS + self._lag
                ):
                    del self._other_bursts[next(iter(self._other_bursts))]
        for antenna, scanner in enumerate(self._antennas):
            for burst in scanner.scan(first, samples[:, antenna]):
                if burst.round >= 0:
                    self._add(antenna, burst)
                elif not antenna:
                    self.training += 1
        self._waiting.sort(key=lambda copies: first_of(copies).time)
        while len(self._waiting) > keep:
            if first_of(copies := self._waiting.pop(0)).time + self._frame_samples <= self._end:
                yield copies

    def _add(self, antenna: int, burst: waveform.Burst) -> None:
        reach = self._format.round_samples / 2
        for copies in reversed(self._waiting) if len(self._antennas) > 1 else ():
            if antenna not in copies and abs(first_of(copies).time - burst.time) < reach:
                copies[antenna] = burst
                return
        self._waiting.append({antenna: burst})
