# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `cloud` section. docs/theory/cloud.md explains it."""

from typing import Annotated

from pydantic import Field

from .values import OneOrMore, Real, Section, Whole

Share = Annotated[Real, Field(ge=1e-3, le=1000)]


class Cloud(Section):
    interference: Annotated[Real, Field(ge=0, le=1)] = 0
    load: Share = 0.4
    shares: Annotated[list[Share], OneOrMore] | None = None
    buffer: Annotated[Whole, Field(ge=1, le=10_000)] = 50
    backhaul_delay: Annotated[Real, Field(ge=0, le=1000)] = 0
    packets: Annotated[Whole, Field(ge=100, le=1_000_000)] = 4000
