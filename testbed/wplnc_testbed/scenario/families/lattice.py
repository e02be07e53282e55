# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute-and-forward through one layer of relays."""

import math
from collections.abc import Iterator
from typing import Any

from gnuradio.wplnc import lattice_schemes, ldpc, schemes

from ..keys import Mode, Modulation
from .base import DECIMALS, Conflict, Family
from .lattice_limits import Limits

_FEEDBACK_SYMBOLS = 64
_READ_BY_EVERY_LATTICE = ("receiver", "strategy", "cancellation")


class Lattice(Family):
    section = "lattice"

    @property
    def mode(self) -> Mode:
        name, bits = self.scenario.recipe.points
        levels = Modulation(basic=min(8, math.ceil(bits)), superposed=0)
        return Mode(modulation=levels, rate=self.scenario.rate, alphabet=name)

    @property
    def slot_symbols(self) -> tuple[int, int]:
        symbols = self.scenario.frame.symbols
        return symbols, symbols if self.scenario.roles.forwarders else _FEEDBACK_SYMBOLS

    @property
    def takes_delays(self) -> bool:
        return "max_delay" in lattice_schemes.KINDS[self.scenario.scheme].reads

    def scheme(self, mode: Mode, matrix: ldpc.Code | None) -> schemes.Scheme:
        scenario = self.scenario
        return lattice_schemes.make(
            scenario.recipe,
            scenario.roles,
            scenario.frame.symbols,
            mode.rate.basic[0] if mode.rate.basic else None,
            **dict(scenario.decoder),
        )

    def conflicts(self) -> Iterator[Conflict]:
        yield from self._conflicts_of_code()
        yield from self._needs_a_pair_of_terminals()

    def _conflicts_of_code(self) -> Iterator[Conflict]:
        scenario = self.scenario
        scheme, rate = f"scheme {scenario.scheme}", scenario.rate
        if scenario.code != "ldpc":
            yield ("code",), f"code is {scenario.code}; {scheme} has a code of its own"
        if any(rate.superposed or ()) or len(rate.basic or ()) > 1:
            yield ("rate",), f"rate: {scheme} takes one value at most, in rate.basic"
        try:
            _ = scenario.recipe.points
        except ValueError as error:
            yield ("lattice", "q"), f"lattice.{error}"

    def ignored(self) -> Iterator[str]:
        scenario, roles = self.scenario, self.scenario.roles
        read = (*_READ_BY_EVERY_LATTICE, *lattice_schemes.KINDS[scenario.scheme].reads)
        for key in scenario.lattice.model_dump(exclude_defaults=True):
            if key not in read:
                yield f"lattice.{key} has no effect with scheme: {scenario.scheme}"
        if (
            scenario.lattice.cancellation != "joint"
            and scenario.lattice.strategy != "hierarchical"
        ):
            yield "lattice.cancellation has no effect without lattice.strategy: hierarchical"
        if not roles.has_side_information and 0 < len(roles.relays) < len(roles.sources):
            yield "there are fewer relays than sources, so some flows cannot be solved"

    def bounds(self) -> dict[str, Any]:
        if self.scenario.phase == "sweep":
            raise ValueError(
                "loop.phase is sweep; a lattice's limit is known for a steady phase"
            )
        limits = Limits(self.scenario, self.scheme(self.mode, None))
        points, rate = self.scenario.recipe.points, round(limits.throughput, DECIMALS)
        bits = round(points.bits, DECIMALS)
        return {
            "kind": limits.kind,
            "modulation": {"basic": bits, "superposed": 0, "alphabet": points.name},
            "rate": {"basic": rate, "superposed": 0.0},
            "throughput": rate,
            "cuts": limits.cuts(),
            "uncoded": None,
            "outage": limits.outage,
        }
