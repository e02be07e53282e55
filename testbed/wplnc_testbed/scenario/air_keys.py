# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `air` section. A key that is left out keeps the preset's value."""

from typing import Annotated, Literal

from pydantic import Field

from .values import AnyCase, Decibels, Hertz, Real, Round, Section, Whole

Degrees = Annotated[Real, Field(ge=-3600, le=3600)]
Delay = Annotated[Real, Field(ge=-16, le=256)]


class Chain(Section):
    dc_db: Decibels | None = None
    iq_gain_db: Decibels | None = None
    iq_phase_deg: Degrees | None = None
    clip_db: Decibels | None = None


class Gap(Section):
    round: Round
    samples: Annotated[Whole, Field(ge=1, le=10**6)]


class Interferer(Section):
    kind: Annotated[Literal["impulses", "bursts", "tone"], AnyCase]
    level_db: Annotated[Decibels, Field(le=60)] = 20
    share: Annotated[Real, Field(ge=1e-6, le=1)] | None = None
    length_us: Annotated[Real, Field(gt=0, le=1e6)] | None = None
    offset_hz: Hertz = 50e3


class Node(Section):
    gain_db: Decibels | None = None
    phase_deg: Degrees | None = None
    delay: Delay | None = None
    ppm: Annotated[Real, Field(ge=-100, le=100)] | None = None
    clock_offset_ms: Annotated[Real, Field(ge=0, le=100)] | None = None
    phase_noise_deg: Annotated[Real, Field(ge=0, le=30)] | None = None
    tx: Chain = Chain()
    rx: Chain = Chain()
    gaps: Annotated[list[Gap], Field(max_length=1000)] | None = None
    interference: Annotated[list[Interferer], Field(max_length=16)] | None = None


class Echo(Section):
    delay: Annotated[Real, Field(gt=0, le=256)]
    gain_db: Decibels
    phase_deg: Degrees = 0


class Jump(Section):
    round: Round
    gain_db: Decibels = 0
    phase_deg: Degrees = 0


class Link(Section):
    gain_db: Decibels | None = None
    phase_deg: Degrees | None = None
    delay: Delay | None = None
    phase_walk_deg: Annotated[Real, Field(ge=0, le=1000)] | None = None
    echoes: Annotated[list[Echo], Field(max_length=16)] | None = None
    fading: Annotated[Literal["none", "rayleigh", "rice"], AnyCase] | None = None
    rice_factor_db: Decibels | None = None
    jumps: Annotated[list[Jump], Field(max_length=1000)] | None = None


class Air(Section):
    preset: Annotated[Literal["ideal", "bench", "free-running"], AnyCase] = "ideal"
    paced: bool = False
    patience_seconds: Annotated[Real, Field(ge=0, le=5)] = 0
    direct_links: bool = False
    nodes: dict[str, Node] = Field(default_factory=dict)
    links: dict[str, Link] = Field(default_factory=dict)

    def from_round(self, first: int) -> "Air":
        """Earlier gaps are over, and earlier jumps hold from the start."""
        plain = self.model_dump(exclude_none=True)
        for node in plain["nodes"].values():
            if "gaps" in node:
                node["gaps"] = [
                    gap | {"round": gap["round"] - first}
                    for gap in node["gaps"]
                    if gap["round"] >= first
                ]
        for link in plain["links"].values():
            for jump in link.get("jumps", []):
                jump["round"] = max(0, jump["round"] - first)
        return Air.model_validate(plain)
