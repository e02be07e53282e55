# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `lattice` section. docs/theory/lattices.md explains it."""

from typing import Annotated, Literal

from pydantic import Field

from .values import AnyCase, Section, Whole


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
    sparse: bool = False
    depth: Annotated[Whole, Field(ge=1, le=64)] | None = None
    tail: bool = False
    extension: bool = False
