# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `sweep` section. docs/how-to/sweeps.md explains it."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from .values import AnyCase, OneOrMore, Real, Section, Whole

Method = Annotated[Literal["bound", "simulate", "run"], AnyCase]
Plot = Annotated[
    Literal[
        "throughput", "fer", "baselines", "map", "basic-rate", "superposed-rate",
        "coding-gain", "region", "constellations", "gain", "ber", "raw-ber", "relay-ber",
        "relay-raw-ber", "error-rates",
    ],
    AnyCase,
]  # fmt: skip


class Case(Section):
    label: str
    set: dict[str, Any] = Field(default_factory=dict)


ErrorRate = Annotated[Real, Field(ge=1e-9, lt=1)]


class Target(Section):
    fer: ErrorRate | None = None
    ber: Annotated[ErrorRate, Field(lt=0.5)] | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> "Target":
        if (self.fer is None) == (self.ber is None):
            raise ValueError("it must have either fer or ber")
        return self


class Sweep(Section):
    over: dict[str, Any] = Field(default_factory=dict)
    cases: list[Case] = Field(default_factory=list)
    using: Annotated[tuple[Method, ...], OneOrMore, Field(min_length=1)] = ("simulate",)
    errors: Annotated[Whole, Field(ge=1)] = 100
    target: Target | None = None
    stop_early: bool = False
    refine: bool = False
    bounds: bool = True
    run_every: Annotated[Whole, Field(ge=1)] = 1
    plots: Annotated[list[Plot], OneOrMore] | None = None
