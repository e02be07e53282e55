# SPDX-License-Identifier: GPL-3.0-or-later
"""Superposition and its baselines, on binary codes."""

from collections.abc import Iterator
from typing import Any

from gnuradio.wplnc import ldpc, rates, schemes
from gnuradio.wplnc.hierarchy import Hierarchy
from gnuradio.wplnc.modes import KINDS, Modulation

from ..keys import KNOWN_SIDE_DB, SCHEME_TITLES, Mode, Rate, Scenario
from .base import DECIMALS, Conflict, Family

_CAUSES = {
    ("amplify-forward", "bc"): "γ_MAC and γ_BC together are too low for this mode",
    ("joint-decoding", "mac"): "points of different meaning coincide, which needs a low rate",
}


class Binary(Family):
    section = "modulation"
    can_adapt = True

    @property
    def mode(self) -> Mode:
        rate = Rate() if self.scenario.code == "none" else self.scenario.rate
        return Mode(modulation=self.scenario.modulation, rate=rate)

    @property
    def title(self) -> str:
        scenario = self.scenario
        levels = ", adaptive" if scenario.adaptive else f" {scenario.modulation}"
        return f"{SCHEME_TITLES[scenario.scheme]}{levels}, {self._binary_code_title()}"

    @property
    def slot_symbols(self) -> tuple[int, int]:
        return schemes.slot_symbols(self.scenario.scheme, self.scenario.frame.symbols)

    @property
    def amplifies(self) -> bool:
        return KINDS[self.scenario.scheme].amplifies

    @property
    def survives_sweep(self) -> bool:
        """It takes a strong code, and a relay that decodes."""
        return self.scenario.code != "none" and not self.amplifies

    def scheme(self, mode: Mode, matrix: ldpc.Code | None) -> schemes.Scheme:
        return schemes.make(
            self._modulation(mode),
            self.scenario.frame.symbols,
            mode.rate.basic,
            mode.rate.superposed,
            self._binary_code(matrix),
            self.scenario.frame.crc,
            **dict(self.scenario.decoder),
        )

    def hierarchy(self) -> Hierarchy:
        modulation = self._modulation(self.mode)
        if not modulation.kind.is_layered:
            return super().hierarchy()
        levels = modulation.superposition
        return Hierarchy([levels.points(source) for source in "ab"], levels.relay_labels())

    def conflicts(self) -> Iterator[Conflict]:
        yield from self._needs_side_information()
        yield from self._needs_a_pair_of_terminals()

    def check(self, needs_bounds: bool) -> None:
        scenario = self.scenario
        if not scenario.adaptive:
            self._modulation(self.mode)
        if self.amplifies and needs_bounds and scenario.phase:
            raise ValueError("the bound of amplify-forward is known for aligned sources only")

    def likely_cause(self, link: str) -> str | None:
        return _CAUSES.get((self.scenario.scheme, link))

    def bounds(self) -> dict[str, Any]:
        """For the scenario's modulation or, if it is adaptive, for the best one."""
        scenario = self.scenario
        if scenario.channel != Scenario().channel:
            raise ValueError(
                f"channel: the bound of {scenario.scheme} is known for unit gains only"
            )
        snrs = rates.Snrs(**dict(scenario.first_snrs))
        if not scenario.roles.overhearers:
            snrs = snrs._replace(hsi=KNOWN_SIDE_DB)
        phase, symbols = scenario.phase, scenario.frame.symbols
        if scenario.adaptive:
            search = (scenario.scheme, scenario.modulation.map, scenario.adaptation.relay_bits)
            region = rates.best_region(snrs, phase, *search)
            uncoded, lower_bound = rates.best_uncoded(snrs, symbols, *search)
        else:
            uncoded = self._modulation(self.mode)
            region = rates.region(uncoded, snrs, phase)
            lower_bound = rates.uncoded_throughput(uncoded, snrs, symbols)

        basic, superposed = region.best_pair()
        has_lower_bound = phase == 0 and not uncoded.kind.shares_qam
        return {
            "kind": "cut-set bound",
            "modulation": _as_plain(region.modulation),
            "rate": {
                "basic": round(basic, DECIMALS),
                "superposed": round(superposed, DECIMALS),
            },
            "throughput": round(basic + superposed, DECIMALS),
            "cuts": [cut._asdict() for cut in region.cuts],
            "uncoded": {
                "modulation": _as_plain(uncoded),
                "symbols": symbols,
                "throughput": round(lower_bound, DECIMALS),
            }
            if has_lower_bound
            else None,
        }

    def _modulation(self, mode: Mode) -> Modulation:
        try:
            return Modulation(**dict(mode.modulation), scheme=self.scenario.scheme)
        except ValueError as error:
            raise ValueError(f"modulation: {error}") from None


def _as_plain(modulation: Modulation) -> dict[str, Any]:
    return {key: getattr(modulation, key) for key in ("basic", "superposed", "map")}
