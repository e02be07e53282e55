# SPDX-License-Identifier: GPL-3.0-or-later
"""Running totals over frame records, in constant memory."""

import math
from collections import Counter
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from ..scenario.keys import Mode
from .error_rates import BitErrorRate, wilson_interval
from .record import LOSSES, FrameRecord, RoundRecord

LINKS = ("mac", "bc", "hsi")
RESIDUALS = ("delay", "frequency_hz", "phase_deg", "gain_db")
_snrs_of = attrgetter(*(f"{link}_snr_db" for link in LINKS))
_residuals_of = attrgetter(*(f"residual_{name}" for name in RESIDUALS))
_PLACES = {
    place: attrgetter(f"{place}bits", f"{place}bit_errors")
    for place in ("raw_", "relay_", "relay_raw_")
}
"""Where bits are counted besides the payload, though not in every round."""


class Mean:
    def __init__(self) -> None:
        self._total = 0.0
        self._count = 0

    def add(self, value: float) -> None:
        self._total += value
        self._count += 1

    def merge(self, other: "Mean") -> None:
        self._total += other._total
        self._count += other._count

    @property
    def value(self) -> float | None:
        return self._total / self._count if self._count else None


class ModeTally:
    def __init__(self) -> None:
        self._mode: Mode | None = None
        self._switches = -1
        self._rounds: Counter[str] = Counter()
        self._payload_bytes = Mean()
        self._rates = {"basic": Mean(), "superposed": Mean()}

    def add(self, round: RoundRecord) -> bool:
        """Says whether the round starts a mode."""
        mode = round.mode
        is_new = mode is not self._mode and mode != self._mode
        self._mode = mode
        self._switches += is_new
        self._rounds[mode.name] += 1
        for frame in round.frames:
            self._payload_bytes.add(frame.payload_bytes)
        for stream, mean in self._rates.items():
            rates = getattr(mode.rate, stream)
            # A stream with bits and no rate has a default that only the scheme knows.
            if rates or not getattr(mode.modulation, stream):
                mean.add(sum(rates or ()))
        return is_new

    def as_summary(self, symbols: int) -> dict[str, Any]:
        rates = {stream: mean.value for stream, mean in self._rates.items()}
        return {
            "payload_rate": 8 * (self._payload_bytes.value or 0) / symbols,
            "rate": None if None in rates.values() else rates,
            "modulations": dict(self._rounds.most_common()),
            "switches": max(0, self._switches),
        }


class Tally:
    def __init__(self) -> None:
        self.frames = 0
        self.frame_errors = 0
        self.undetected_errors = 0
        self.correct_bytes = 0
        self.delivered_bytes = 0
        self.losses: Counter[tuple[str, str]] = Counter()
        self._snrs = {link: Mean() for link in LINKS}
        self._squares = {name: Mean() for name in RESIDUALS}
        self._swept = Mean()
        self._bit_errors = {place: BitErrorRate() for place in ("", *_PLACES)}

    def add(self, record: FrameRecord) -> None:
        self.frames += 1
        self.frame_errors += record.is_error
        self.undetected_errors += record.undetected_error
        self.correct_bytes += record.correct_bytes
        self.delivered_bytes += 0 if record.is_error else record.payload_bytes
        self._bit_errors[""].add(8 * record.payload_bytes, record.bit_errors)
        for place, counts_of in _PLACES.items():
            if (counts := counts_of(record))[0]:
                self._bit_errors[place].add(*counts)
        if record.lost_at and record.lost_on:
            self.losses[record.lost_at, record.lost_on] += 1
        for mean, snr_db in zip(self._snrs.values(), _snrs_of(record), strict=True):
            if snr_db is not None:
                mean.add(10 ** (snr_db / 10))
        if record.swept is not None:
            self._swept.add(record.swept)
            for mean, apart in zip(self._squares.values(), _residuals_of(record), strict=True):
                mean.add((apart or 0) ** 2)

    @classmethod
    def of_measurements(cls, tallies: Iterable["Tally"]) -> "Tally":
        """With the SNRs and the alignment of them all, and no counts."""
        together = cls()
        for tally in tallies:
            for own, theirs in zip(together._means(), tally._means(), strict=True):
                own.merge(theirs)
        return together

    def _means(self) -> list[Mean]:
        return [*self._snrs.values(), *self._squares.values(), self._swept]

    def snr_db(self) -> dict[str, float | None]:
        return {
            link: round(10 * math.log10(mean.value), 3) if mean.value else None
            for link, mean in self._snrs.items()
        }

    def alignment(self) -> dict[str, float] | None:
        """The rms differences between the sources at the relay, if it ever heard both."""
        if self._swept.value is None:
            return None
        rms = {
            name: round(math.sqrt(mean.value or 0), 4) for name, mean in self._squares.items()
        }
        return rms | {"swept": self._swept.value}

    def as_flow(self, symbols: int, air_seconds: float) -> dict[str, Any]:
        frames = max(self.frames, 1)
        delivered_bits = 8 * self.delivered_bytes
        return {
            "frames": self.frames,
            "frame_errors": self.frame_errors,
            "undetected_errors": self.undetected_errors,
            "fer": self.frame_errors / frames,
            "fer_interval": wilson_interval(self.frame_errors, self.frames)
            if self.frames
            else [0, 1],
            **{
                key: value
                for place, rate in self._bit_errors.items()
                for key, value in rate.as_summary(place).items()
            },
            "throughput": delivered_bits / (frames * symbols),
            "throughput_with_parts": 8 * self.correct_bytes / (frames * symbols),
            "goodput_bps": delivered_bits / air_seconds if delivered_bits else 0.0,
            "lost_at": {
                loss: sum(self.losses[loss, link] for link in LINKS) for loss in LOSSES
            },
            "measured_snr_db": self.snr_db(),
        }
