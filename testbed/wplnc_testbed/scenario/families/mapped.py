# SPDX-License-Identifier: GPL-3.0-or-later
"""Any alphabets and any relay map."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.wplnc import design, hierarchy, ldpc, schemes, topologies
from gnuradio.wplnc.hierarchy import Hierarchy

from ..keys import Mode, Modulation, Rate
from .base import DECIMALS, Conflict, Family, uplink_states

_CHANNEL_DRAWS = 24


class Mapped(Family):
    section = "hierarchy"
    has_antennas = True

    @property
    def mode(self) -> Mode:
        levels = Modulation(basic=max(self.hierarchy().bits), superposed=0)
        return Mode(modulation=levels, rate=Rate(), alphabet=str(self.hierarchy()))

    @property
    def title(self) -> str:
        return f"{super().title}, {self._binary_code_title()}"

    def hierarchy(self) -> Hierarchy:
        return self.scenario.hierarchy.make(self.scenario.roles)

    def scheme(self, mode: Mode, matrix: ldpc.Code | None) -> schemes.Scheme:
        scenario = self.scenario
        return hierarchy.scheme(
            self.hierarchy(),
            scenario.roles,
            scenario.frame.symbols,
            scenario.rate.basic,
            scenario.rate.superposed,
            self._binary_code(matrix),
            scenario.frame.crc,
            **dict(scenario.decoder),
        )

    def conflicts(self) -> Iterator[Conflict]:
        yield from self._needs_side_information()
        known = [end.other_source for end in self.scenario.roles.destinations]
        try:
            self.hierarchy().check_exclusive(known)
        except ValueError as error:
            yield ("hierarchy",), f"hierarchy: {error}"

    def ignored(self) -> Iterator[str]:
        if self.scenario.decoder.metric != "exact":
            yield "decoder.metric has no effect with scheme: mapped, which is always exact"

    def likely_cause(self, link: str) -> str | None:
        if link == "mac" and self.scenario.channel.fading == "none":
            return "labels lie too near at this SNR and these gains; see 'wplnc design'"
        return None

    def bounds(self) -> dict[str, Any]:
        """If all flows have one rate, which counts as basic."""
        found = list(self._cuts())
        cuts = [
            {"link": link, "name": name, "basic": weight, "superposed": 0, "bits": bits}
            for link, name, weight, bits in found
        ]
        rate = round(min(bits / weight for _, _, weight, bits in found), DECIMALS)
        bits = self.mode.modulation.basic
        return {
            "kind": "mean " * (self.scenario.channel.fading != "none") + "mutual information",
            "modulation": {"basic": bits, "superposed": 0, "alphabet": self.mode.name},
            "rate": {"basic": rate, "superposed": 0.0},
            "throughput": rate,
            "cuts": cuts,
            "uncoded": None,
        }

    def _cuts(self) -> Iterator[tuple[str, str, float, float]]:
        scenario, made = self.scenario, self.hierarchy()
        snrs = scenario.first_snrs
        states = uplink_states(scenario, _CHANNEL_DRAWS)[:, :, 0]
        if scenario.phase == "sweep" and len(states) == 1:
            turns = np.exp(2j * np.pi * np.arange(_CHANNEL_DRAWS) / _CHANNEL_DRAWS)
            states = np.repeat(states, _CHANNEL_DRAWS, 0)
            states[..., 1] *= turns[:, np.newaxis]
        at_relay = np.mean([design.rate(made, h, snrs.mac) for h in states])
        share = np.log2(len(np.unique(made.map))) / max(made.bits)
        yield "mac", "the relay's labels", round(float(share), 3), float(at_relay)
        for end in scenario.roles.destinations:
            known = topologies.SOURCES.index(end.other_source)
            hsi_db = snrs.hsi if end.side == "overheard" else None
            bits = design.destination_rate(made, known, snrs.bc, hsi_db)
            yield "bc", f"{end.name} with its side information", len(end.flows), bits
