# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node receives just now, for the live page. It costs little until it is looked at."""

import math
import statistics
from collections import deque
from typing import Any

import numpy as np
from gnuradio.wplnc import _native, waveform
from gnuradio.wplnc.network import Network

from ..control.commands import as_text
from ..control.reports import Burst, Check, Frame, Report, SideInformation, View

_BINS = 256
_MOST_SEGMENTS = 128
_MOST_SAMPLES = 1 << 22
_RECENT_ROUNDS = 16


class Monitor:
    def __init__(self, node: str, network: Network, format: waveform.Format) -> None:
        self.samples = _native.sample_monitor(min(format.round_samples, _MOST_SAMPLES))
        self._sample_rate = format.sample_rate
        self._symbols: dict[str, Any] = {}
        receptions = network.receptions_at(node)
        self._senders = {each.slot: each.senders for each in receptions if each.is_on_air}
        self._by_udp = [each.senders[0] for each in receptions if not each.is_on_air]
        self._phase_slot = max(self._senders, key=lambda n: len(self._senders[n]), default=None)
        self._snrs_db: dict[str, deque[float | None]] = {
            sender: deque(maxlen=_RECENT_ROUNDS) for e in receptions for sender in e.senders
        }
        self._failures: deque[bool] = deque(maxlen=_RECENT_ROUNDS)
        self._phase_deg: float | None = None

    def of_symbols(self, signal: str, slot: int | None) -> Any:
        """A block for the PDUs of this signal."""
        self._symbols[signal] = _native.symbol_monitor(slot)
        return self._symbols[signal]

    def observe(self, report: Report) -> None:
        if isinstance(report, Burst) and report.slot in self._senders:
            heard = report.transmitters
            for sender, estimate in zip(self._senders[report.slot], heard, strict=False):
                self._snrs_db[sender].append(estimate.measured("snr_db"))
            if report.slot == self._phase_slot:
                self._phase_deg = _phase_of(report)
        elif isinstance(report, SideInformation):
            for sender in self._by_udp:
                self._snrs_db[sender].append(report.snr_db)
        elif isinstance(report, Check) and report.ok is not None:
            self._failures.append(not report.ok)
        elif isinstance(report, Frame):
            self._failures.append(None in report.digests)

    def view(self) -> View:
        """Another thread may be in observe(); copying a deque is one step for Python."""
        failures = self._failures.copy()
        spectrum = spectrum_db(self.samples.latest(), self._sample_rate)
        return View(
            symbols={
                signal: as_text(block.latest().tobytes())
                for signal, block in self._symbols.items()
            },
            spectrum=as_text(spectrum.tobytes()),
            snr_db={
                sender: _median(recent.copy())
                for sender, recent in self._snrs_db.items()
                if recent
            },
            phase_deg=self._phase_deg,
            loss=statistics.fmean(failures) if failures else None,
        )


def spectrum_db(samples: np.ndarray, sample_rate: float) -> np.ndarray:
    """Welch's power spectral density in dB of full scale per Hz, from −fs/2 upwards. Its
    segments are spread over all the samples, as the slots of a round differ."""
    count = min(len(samples) // _BINS, _MOST_SEGMENTS)
    if count == 0:
        return np.zeros(0, np.float32)
    starts = np.linspace(0, len(samples) - _BINS, count).astype(int)
    window = np.hanning(_BINS)
    segments = np.fft.fft(samples[starts[:, None] + np.arange(_BINS)] * window)
    density = np.mean(abs(segments) ** 2, axis=0) / (sample_rate * np.sum(window**2))
    return 10 * np.log10(np.fft.fftshift(density) + 1e-20).astype(np.float32)


def _phase_of(burst: Burst) -> float | None:
    """In a collision, of the second sender against the first."""
    heard = burst.transmitters[:2]
    if not (heard and all(each.detected for each in heard)):
        return None
    return math.remainder(heard[-1].phase_deg - sum(e.phase_deg for e in heard[:-1]), 360)


def _median(snrs_db: deque[float | None]) -> float | None:
    """None if most of the bursts were missed."""
    found = [each for each in snrs_db if each is not None and math.isfinite(each)]
    return statistics.median(found) if 2 * len(found) > len(snrs_db) else None
