# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `channel` section. docs/reference/channels.md explains it."""

import cmath
from typing import Annotated, Any, Literal

from gnuradio.wplnc import channels
from gnuradio.wplnc._tables import as_complex, is_file
from pydantic import AfterValidator, BeforeValidator, Field

from .values import (
    AnyCase,
    Decibels,
    Hertz,
    Nanoseconds,
    Real,
    Section,
    Whole,
    as_name,
    as_number,
)

MOST_ANTENNAS = 8
_LARGEST_GAIN = 1000


def as_gain(given: Any) -> str:
    """Kept as text, since JSON has no complex numbers."""
    try:
        gain = as_complex(given)
    except ValueError:
        raise ValueError("it must be a complex number, such as 0.8-0.5j") from None
    if not (cmath.isfinite(gain) and abs(gain) <= _LARGEST_GAIN):
        raise ValueError(f"its size must be at most {_LARGEST_GAIN}")
    return f"{gain.real + 0:.12g}{gain.imag:+.12g}j" if gain.imag else f"{gain.real + 0:.12g}"


def _as_rows(given: Any) -> Any:
    rows = given if isinstance(given, list | tuple) else [given]
    return rows if any(isinstance(row, list | tuple) for row in rows) else [rows]


Gain = Annotated[str, BeforeValidator(as_gain)]
Delay = Annotated[Real, Field(ge=0, le=12)]


def _as_profile(given: Any) -> Any:
    if isinstance(given, list | tuple):
        rows = [[float(as_number(str(value))) for value in row] for row in _as_table(given)]
        channels.Profile.from_rows(rows)
        return rows
    names = ("none", *channels.PROFILES)
    if isinstance(given, str) and is_file(given):
        return given.strip()
    if isinstance(given, str) and as_name(given) in names:
        return as_name(given)
    raise ValueError(f"it must be one of {', '.join(names)}; a file of taps; or their rows")


def _as_table(given: Any) -> list[Any]:
    rows = _as_rows(given)
    if not all(isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows):
        raise ValueError("its rows must be lists of one length")
    return rows


def _not_in_seconds(spread_ns: float) -> float:
    if 0 < spread_ns < 1e-3:
        raise ValueError("it seems to be in seconds; give it in ns")
    return spread_ns


class Link(Section):
    """It holds in both directions."""

    profile: Annotated[Any, BeforeValidator(_as_profile)] = None
    delay_spread_ns: Annotated[Nanoseconds, AfterValidator(_not_in_seconds)] | None = None
    doppler_hz: Annotated[Hertz, Field(ge=0)] | None = None
    path_loss_db: Decibels | None = None


class Channel(Link):
    """The keys of a Link hold for every link that has none of its own."""

    gains: Annotated[list[list[Gain]], BeforeValidator(_as_rows)] | None = None
    fading: Annotated[Literal["none", "rayleigh", "rice"], AnyCase] = "none"
    rice_factor_db: Decibels = 10
    fades: Annotated[Whole, Field(ge=1, le=16)] = 1
    delays: Annotated[list[list[Delay]], BeforeValidator(_as_rows)] | None = None
    antennas: Annotated[Whole, Field(ge=1, le=MOST_ANTENNAS)] = 1
    antenna_correlation: Annotated[Real, Field(ge=0, le=1)] | None = None
    links: dict[str, Link] | None = None

    def sections(self) -> dict[tuple[str, ...], Link]:
        """By the path of each below `channel`."""
        return {
            (): self,
            **{("links", name): link for name, link in (self.links or {}).items()},
        }

    @property
    def has_multipath(self) -> bool:
        """Or a path loss."""
        keys = Link.model_fields
        return any(
            getattr(s, key) is not None for s in self.sections().values() for key in keys
        )
