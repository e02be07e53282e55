# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry's entry for any alphabets and any relay map."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np

from .. import _native, design, hierarchy, registry, topologies
from .._faded_link import FadedLink
from ..hierarchy import Hierarchy
from ..network import Gains, TwoHop
from ..planning.mapped import Mapped
from ..planning.qam import Words
from ..registry import Conflict, Entry, Family, Margins, Planner, Points
from ..registry._family import cut, one_rate_bound, outage_bounds, uplink_states

_THROUGHPUT = itemgetter("throughput")
_CHANNEL_DRAWS = 24
_HYPOTHESES_TO_TRY = 2e7
_BROADCAST_GRID_DB = np.arange(-20, 61, 4)
_USUAL_ROTATION_OF_THREE_DEG = 60
# At 60°, a - b + c = 0, so (+, -, +) and (-, +, -) coincide: they have the same XORs, but not
# the same C. At 36° they lie as far apart as the next nearest labels, since
# 2 cos 36° - 1 = 2 sin 18°.
_USUAL_ROTATION_WITH_A_THIRD_DEG = 36


@lru_cache(16)
def _hierarchy(as_json: str, topology: topologies.Topology) -> Hierarchy:
    """What the keys leave out suits the topology."""
    keys, is_pair = json.loads(as_json), len(topology.sources) == 2
    map = keys.get("map", "xor-and-third" if topology == topologies.THREE_TO_TWO else "xor")
    has_third = str(map).strip().lower().replace("_", "-") == "xor-and-third"
    of_three = _USUAL_ROTATION_WITH_A_THIRD_DEG if has_third else _USUAL_ROTATION_OF_THREE_DEG
    usual = {"map": map, "rotation_deg": 0 if is_pair else of_three}
    alphabet, own = keys.pop("alphabet", "qpsk" if is_pair else "bpsk"), keys.pop("alphabets")
    return hierarchy.make([own.get(s, alphabet) for s in topology.sources], **usual | keys)


class _Mapped(Family[TwoHop]):
    takes_antennas = True
    has_stated_rates = False

    @property
    def title(self) -> str:
        title = f"{self.entry.title}, adaptive" if self._chooses_map else super().title
        return f"{title}, {self.settings.code_title}"

    @property
    def _is_extended(self) -> bool:
        return str(self.settings.hierarchy.get("map")).strip().lower() == "extended"

    @property
    def _chooses_map(self) -> bool:
        return self.settings.adaptive and self._is_extended

    def _extended_maps(self) -> Iterator["_Mapped"]:
        """Fixed, with 0, 1, ... overheard bits."""
        fixed = replace(self.settings, adaptive=False, basic_rate=None, superposed_rate=None)
        for bits in range(min(self.hierarchy().bits) + 1):
            keys = {**fixed.hierarchy, "overheard_bits": bits}
            yield _Mapped(self.entry, replace(fixed, hierarchy=keys), self.network)

    @property
    def needs_steady_phase(self) -> bool:
        return self.settings.code == "none"

    @property
    def why_fixed(self) -> str | None:
        is_coded = self.settings.code != "none"
        return (
            None
            if is_coded
            else "keeps its alphabets, and without a code has no rate to change"
        )

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        words = Words(self.settings, margins())
        topology = self.network.topology
        if not self._is_extended:
            return [Mapped(self.entry.name, self.hierarchy(), topology, words)]
        return [
            Mapped(self.entry.name, each.hierarchy(), topology, words, bits)
            for bits, each in enumerate(self._extended_maps())
        ]

    def points(self) -> Points:
        return Points(str(self.hierarchy()), max(self.hierarchy().bits))

    def hierarchy(self) -> Hierarchy:
        return _hierarchy(json.dumps(self.settings.hierarchy), self.network.topology)

    def build(self) -> _native.Scheme:
        settings = self.settings
        return hierarchy.scheme(
            self.hierarchy(),
            self.network.topology,
            settings.symbols,
            settings.basic_rate,
            settings.superposed_rate,
            settings.binary_code,
            settings.crc,
            **settings.decoder,
        )

    def conflicts(self) -> Iterator[Conflict]:
        topology = self.network.topology
        if not topology.has_side_information:
            yield self.refusal(
                f"the destination of {topology.name} has no side information to undo a map "
                "with, so it needs a lattice scheme, such as construction-a"
            )
        try:
            self.hierarchy().check_exclusive(
                [end.other_source for end in topology.destinations]
            )
        except ValueError as error:
            yield ("hierarchy",), f"hierarchy: {error}"

    def warnings(self) -> Iterator[str]:
        if self.settings.decoder["metric"] != "exact":
            yield "decoder.metric has no effect with scheme: mapped, which is always exact"

    def likely_cause(self, link: str) -> str | None:
        if link == "mac" and not self.settings.channel.varies:
            return "labels lie too near at this SNR and these gains; see 'wplnc design'"
        return None

    def bounds(self) -> dict[str, Any]:
        if self._chooses_map:
            return max((each.bounds() for each in self._extended_maps()), key=_THROUGHPUT)
        cuts = list(self._cuts())
        kind = "mean " * (self.settings.channel.fading != "none") + "mutual information"
        rate = min(each["bits"] / each["basic"] for each in cuts)
        return one_rate_bound(kind, self.points(), rate, cuts)

    def _cuts(self) -> Iterator[dict[str, Any]]:
        made, snr_db, channel = self.hierarchy(), self.settings.snr_db, self.settings.channel
        states = uplink_states(self.network, channel, _CHANNEL_DRAWS)[:, :, 0]
        if channel.rotates_phase and len(states) == 1:
            phasors = np.exp(2j * np.pi * np.arange(_CHANNEL_DRAWS) / _CHANNEL_DRAWS)
            states = np.repeat(states, _CHANNEL_DRAWS, 0)
            states[..., 1] *= phasors[:, np.newaxis]
        at_relay = np.mean([design.rate(made, h, snr_db["mac"]) for h in states])
        yield self._relay_cut(float(at_relay))
        for end in self.network.topology.destinations:
            yield self._end_cut(end, self._end_rate(end, snr_db["bc"]))

    def _relay_cut(self, bits: float) -> dict[str, Any]:
        made = self.hierarchy()
        share = np.log2(len(np.unique(made.map))) / max(made.bits)
        return cut("mac", "the relay's labels", bits, round(float(share), 3))

    def _end_rate(self, end: topologies.Destination, bc_db: float) -> float:
        known = topologies.SOURCES.index(end.other_source)
        hsi_db = self.settings.snr_db["hsi"] if end.side == "overheard" else None
        return design.destination_rate(self.hierarchy(), known, bc_db, hsi_db)

    @staticmethod
    def _end_cut(end: topologies.Destination, bits: float) -> dict[str, Any]:
        return cut("bc", f"{end.name} with its side information", bits, len(end.flows))

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        """The side information counts at its mean SNR."""
        if self._chooses_map:
            return max((m.bounds_on(gains) for m in self._extended_maps()), key=_THROUGHPUT)
        made = self.hierarchy()
        if made.dimensions > 1:
            raise ValueError(
                "no bound is known for points of several symbols, which meet different gains"
            )
        mac = next(each for reception, each in gains.items() if reception.kind == "mac")
        trials = max(24, int(_HYPOTHESES_TO_TRY / made.map.size / len(mac)))
        labels = np.unique(made.map, return_inverse=True)[1]
        drawn = [FadedLink(made.alphabets, labels, mac, trials).information()]
        cuts = [self._relay_cut(float(drawn[0].mean()))]
        heard = {e.listener: each for e, each in gains.items() if e.kind == "bc"}
        for end in self.network.topology.destinations:
            table = [self._end_rate(end, float(bc_db)) for bc_db in _BROADCAST_GRID_DB]
            snrs_db = 20 * np.log10(np.abs(heard[end.name]) + 1e-9)
            drawn.append(np.interp(snrs_db, _BROADCAST_GRID_DB, table).mean(axis=(1, 2, 3)))
            cuts.append(self._end_cut(end, float(drawn[-1].mean())))
        rates = np.min([b / each["basic"] for b, each in zip(drawn, cuts, strict=True)], axis=0)
        kind = "mean " * self.settings.channel.varies + "mutual information"
        ergodic = min(each["bits"] / each["basic"] for each in cuts)
        scheme = self.build()
        most_bytes = max(sum(scheme.part_bytes_of(flow)) for flow in self.network.flows)
        holds = rates >= 8 * most_bytes / scheme.symbols
        return one_rate_bound(kind, self.points(), ergodic, cuts) | outage_bounds(rates, holds)


_FAMILIES: dict[str, Any] = {
    "direct": (
        "a map joins several sources, and a link has one; it needs a lattice scheme or a "
        "binary one"
    ),
    "two-hop": _Mapped,
    "multi-hop": (
        "a map's label is no codeword that a further node could add to; a graph needs one of "
        "xor and the lattices over a field"
    ),
}
registry.register(Entry("mapped", "Mapped", "hierarchy", _FAMILIES))
