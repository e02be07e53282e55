# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `sweep` section. docs/how-to/sweeps.md explains it."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .values import AnyCase, OneOrMore, Section, Whole

Method = Annotated[Literal["bound", "simulate", "run"], AnyCase]
Plot = Annotated[
    Literal[
        "throughput", "fer", "baselines", "map", "basic-rate", "superposed-rate",
        "coding-gain", "region", "constellations", "gain",
    ],
    AnyCase,
]  # fmt: skip


class Case(Section):
    label: str
    set: dict[str, Any] = Field(default_factory=dict)


class Sweep(Section):
    over: dict[str, Any] = Field(default_factory=dict)
    cases: list[Case] = Field(default_factory=list)
    using: Annotated[tuple[Method, ...], OneOrMore, Field(min_length=1)] = ("simulate",)
    errors: Annotated[Whole, Field(ge=1)] = 100
    run_every: Annotated[Whole, Field(ge=1)] = 1
    plots: Annotated[list[Plot], OneOrMore] | None = None
