# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `lattice` and `channel` sections. docs/theory/lattices.md explains them."""

import cmath
from typing import Annotated, Any, Literal

from gnuradio.wplnc._tables import as_complex
from pydantic import BeforeValidator, Field

from .values import AnyCase, Decibels, Real, Section, Whole

_LARGEST_GAIN = 1000


class Lattice(Section):
    ring: Annotated[Literal["auto", "integer", "gaussian", "eisenstein"], AnyCase] = "auto"
    q: Annotated[Whole, Field(ge=2, le=256)] | None = None
    chain: Annotated[Literal["d16", "d32"], AnyCase] = "d32"
    receiver: Annotated[
        Literal["auto", "scale", "separation", "multistage", "iterative", "joint"], AnyCase
    ] = "auto"
    strategy: Annotated[
        Literal["classical", "single-user", "subspace", "hierarchical"], AnyCase
    ] = "classical"
    cancellation: Annotated[Literal["joint", "recursive"], AnyCase] = "joint"
    trellis: Annotated[Literal["viterbi", "bcjr"], AnyCase] = "viterbi"
    length: Annotated[Whole, Field(ge=32, le=2**18)] | None = None
    window: Annotated[Whole, Field(ge=3, le=1024)] = 10
    decisions: Annotated[Literal["soft", "hard"], AnyCase] = "soft"
    max_delay: Annotated[Whole, Field(ge=0, le=12)] = 5
    punctured: bool = True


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


class Channel(Section):
    gains: Annotated[list[list[Gain]], BeforeValidator(_as_rows)] | None = None
    fading: Annotated[Literal["none", "rayleigh", "rice"], AnyCase] = "none"
    rice_factor_db: Decibels = 10
    fades: Annotated[Whole, Field(ge=1, le=16)] = 1
    delays: Annotated[list[list[Delay]], BeforeValidator(_as_rows)] | None = None
    antennas: Annotated[Whole, Field(ge=1, le=8)] = 1

    @property
    def rice_factor(self) -> float:
        """Of a link that fades."""
        return 10 ** (self.rice_factor_db / 10) if self.fading == "rice" else 0
