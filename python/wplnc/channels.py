# SPDX-License-Identifier: GPL-3.0-or-later
"""Multipath fading, for a Simulator and for the air. See docs/reference/channels.md."""

import cmath
import math
import os
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _tables, _tdl
from ._choices import choose
from ._native import Multipath

__all__ = ["PROFILES", "Multipath", "Profile", "Tap"]

PROFILES = ("flat", "exponential", *_tdl.RAYLEIGH_TAPS)
USUAL_DELAY_SPREAD_NS = 100.0
"""The nominal one of TR 38.901."""

_EXPONENTIAL_TAPS = 24
_TAPS_PER_TIME_CONSTANT = 3
_MOST_TAPS = 256
_LONGEST_DELAY_SAMPLES = 1024
_HIGHEST_DOPPLER = 0.01  # of the sample rate


class Tap(NamedTuple):
    """One tap of a power delay profile. The magnitude of `gain` is the tap's rms. `kind` is
    "scattered" for Rayleigh fading, "line-of-sight" for a random phase, or "fixed" for
    neither."""

    delay_ns: float
    gain: complex
    kind: str = "scattered"


@dataclass(frozen=True)
class Profile:
    """A power delay profile (PDP). named(), from_rows() and load() give one of unit power."""

    taps: tuple[Tap, ...]

    @classmethod
    def named(cls, name: str, delay_spread_ns: float = USUAL_DELAY_SPREAD_NS) -> "Profile":
        """Returns the profile with one of the names in PROFILES. "flat" is a single Rayleigh
        tap."""
        if name not in PROFILES:
            raise ValueError(
                f"the profile is {name!r}; it must be one of {', '.join(PROFILES)}"
            )
        if name == "flat":
            return cls((Tap(0, 1),))
        if name == "exponential":
            delays = np.arange(_EXPONENTIAL_TAPS) / _TAPS_PER_TIME_CONSTANT
            taps = [Tap(delay, math.exp(-delay / 2)) for delay in map(float, delays)]
            return cls._normalised(taps).with_delay_spread(delay_spread_ns)
        taps = [
            Tap(delay * delay_spread_ns, 10 ** (db / 20))
            for delay, db in _tdl.RAYLEIGH_TAPS[name]
        ]
        if name in _tdl.LINE_OF_SIGHT_DB:
            taps.insert(0, Tap(0, 10 ** (_tdl.LINE_OF_SIGHT_DB[name] / 20), "line-of-sight"))
        return cls._normalised(taps)

    @classmethod
    def from_rows(cls, rows: ArrayLike) -> "Profile":
        """Makes a profile from a row for each tap, with its delay in ns and its power in dB.
        The taps fade, unless a third column fixes their phases in degrees. Delays count from
        the earliest tap."""
        table = np.array(rows, complex, ndmin=2)
        if table.ndim != 2 or table.shape[1] not in (2, 3) or table.imag.any():
            raise ValueError(
                "each tap needs a row of real numbers: its delay in ns, its power in dB and, "
                "if it does not fade, its phase in degrees"
            )
        values = table.real
        if not 1 <= len(values) <= _MOST_TAPS:
            raise ValueError(f"there are {len(values)} taps; there may be 1 to {_MOST_TAPS}")
        if not (np.abs(values) < 1e9).all():
            raise ValueError("the taps' values must be finite, and below 1e9")
        if (earliest := values[:, 0].min()) < 0:
            raise ValueError(
                f"a delay is {earliest:g}; the first column is the delay in ns, from 0 up, and "
                "the second the power in dB"
            )
        values[:, :2] -= earliest, values[:, 1].max()
        if 0 < values[:, 0].max() < 1e-3:
            raise ValueError("the delays seem to be in seconds; give them in ns")
        return cls._normalised(
            [
                Tap(delay, cmath.rect(10 ** (db / 20), math.radians(phase[0])), "fixed")
                if phase
                else Tap(delay, 10 ** (db / 20))
                for delay, db, *phase in _as_lists(values)
            ]
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Profile":
        """Reads the rows of from_rows() from a text file, or from NumPy's .npy."""
        return cls.from_rows(rows_in(path))

    @classmethod
    def _normalised(cls, taps: list[Tap]) -> "Profile":
        size = math.hypot(*(abs(tap.gain) for tap in taps))
        return cls(tuple(tap._replace(gain=tap.gain / size) for tap in taps))

    @property
    def fades(self) -> bool:
        """Whether any tap fades."""
        return any(tap.kind != "fixed" for tap in self.taps)

    @property
    def delay_spread_ns(self) -> float:
        """The rms delay spread, which weights each tap's delay by its power."""
        delays, powers = self._delays_and_powers()
        return math.sqrt(powers @ (delays - powers @ delays) ** 2)

    def share_beyond(self, span_ns: float) -> float:
        """Returns the share of the power that lies outside the strongest window of
        `span_ns`."""
        delays, powers = self._delays_and_powers()
        later = delays - delays[:, np.newaxis]
        return float((((later < 0) | (later > span_ns)) @ powers).min())

    def _delays_and_powers(self) -> tuple[np.ndarray, np.ndarray]:
        powers = np.abs([tap.gain for tap in self.taps]) ** 2
        return np.array([tap.delay_ns for tap in self.taps]), powers / powers.sum()

    def with_delay_spread(self, delay_spread_ns: float) -> "Profile":
        """Returns the profile with its delays scaled to this rms delay spread. A profile
        without delay spread gets none."""
        scale = delay_spread_ns / (self.delay_spread_ns or math.inf)
        return Profile(tuple(tap._replace(delay_ns=scale * tap.delay_ns) for tap in self.taps))

    def multipath(
        self,
        sample_rate: float,
        doppler_hz: float | None = None,
        seed: int = 1,
        path_loss_db: float = 0,
        origin: float = 0,
        round_samples: float = 1,
        antenna: int = 0,
        antenna_correlation: float = 0,
    ) -> Multipath:
        """Returns the fading taps of one link. Give the reverse link the same ones to make the
        channel reciprocal. Without `doppler_hz` the taps are drawn anew in each round of
        `round_samples`, from the sample time `origin` on."""
        longest_ns = max(tap.delay_ns for tap in self.taps)
        if longest_ns * 1e-9 * sample_rate > _LONGEST_DELAY_SAMPLES:
            raise ValueError(
                f"the last tap comes after {longest_ns:g} ns; at this sample rate it must come "
                f"within {_LONGEST_DELAY_SAMPLES / sample_rate * 1e9:g}"
            )
        if not 0 <= (doppler_hz or 0) <= _HIGHEST_DOPPLER * sample_rate:
            raise ValueError(
                f"doppler_hz is {doppler_hz:g}; at this sample rate it must be from 0 to "
                f"{_HIGHEST_DOPPLER * sample_rate:g}"
            )
        taps = [
            _native.Tap(
                tap.delay_ns * 1e-9 * sample_rate,
                tap.gain * 10 ** (-path_loss_db / 20),
                choose("a tap's kind", tap.kind, _native.TapKind),
            )
            for tap in self.taps
        ]
        doppler = None if doppler_hz is None else doppler_hz / sample_rate
        return Multipath(
            taps, doppler, seed, origin, round_samples, antenna, antenna_correlation
        )


def rows_in(path: str | os.PathLike[str]) -> list[list[float]]:
    """Checked to be those of a profile."""
    rows = _tables.load(path, _check_headings)
    try:
        Profile.from_rows(rows)
        if rows.ndim == 2 and len(rows) > 1 and len(set(rows[:, 0])) == 1:
            raise ValueError("all taps have one delay; each needs a line, and not a column")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return _as_lists(np.atleast_2d(rows.real))


def _check_headings(headings: list[str]) -> None:
    columns = {
        "the delay in ns": "[uµμmp]?s|(micro|milli|u)?sec(ond)?s?|samples?|db|power|gain",
        "the power in dB": "lin(ear)?|m?w|loss|attenuation|ns|delay|re(al)?|deg(rees?)?",
        "the phase in degrees": "rad(ians?)?|db|power|gain|hz|doppler|k|im(ag)?",
    }
    for heading, (meant, others) in zip(headings, columns.items(), strict=False):
        words = re.findall(r"[^\W\d_]+", heading.lower())
        if any(re.fullmatch(others, word) for word in words):
            raise ValueError(f"the column {heading!r} must hold {meant}")


def _as_lists(table: np.ndarray) -> list[list[float]]:
    return [[float(value) for value in row] for row in table]
