# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry's entries for FSK and CPM."""

from collections.abc import Callable, Iterator
from statistics import fmean
from typing import Any

import numpy as np

from .. import _native, registry, tones
from ..network import Gains, TwoHop
from ..planning.qam import Words
from ..planning.tones import Keying
from ..registry import Conflict, Entry, Family, Margins, Planner, Points
from ..registry._family import cut, one_rate_bound, uplink_states
from ..tones import Tones

_CHANNEL_DRAWS = 100


class _Keying(Family[TwoHop]):
    takes_antennas = True
    steers_phase = False

    @property
    def _tones(self) -> Tones:
        return Tones(self.entry.name, **self.settings.tones)

    @property
    def title(self) -> str:
        return f"{self._tones}, {self.settings.code_title}"

    @property
    def has_constant_envelope(self) -> bool:
        return not self.settings.channel.has_prefix

    @property
    def why_fixed(self) -> str | None:
        is_coded = self.settings.code != "none"
        return None if is_coded else "keeps its tones, and without a code has no rate to change"

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        return [Keying(self.entry.name, self._tones, Words(self.settings, margins()))]

    def points(self) -> Points:
        return Points(str(self._tones), self._tones.bits / self._tones.chips)

    def build(self) -> _native.Scheme:
        settings, decoder = self.settings, self.settings.decoder
        return tones.scheme(
            self._tones,
            settings.symbols,
            self.one_rate(),
            settings.binary_code,
            len(self.network.flows),
            settings.crc,
            decoder["iterations"],
            decoder["algorithm"],
        )

    def conflicts(self) -> Iterator[Conflict]:
        topology = self.network.topology
        if len(topology.sources) > 2:
            yield self.refusal(f"its XOR is of two sources, and {topology.name} has more")
        if topology.forwarders and not topology.has_side_information:
            yield self.refusal(
                f"the destination of {topology.name} has no side information to undo an XOR "
                "with, so it needs a lattice scheme, such as construction-a"
            )
        try:
            _ = self._tones
        except ValueError as error:
            yield ("tones",), f"tones: {error}"

    def warnings(self) -> Iterator[str]:
        other = {"fsk": "pulse", "cpm": "spacing"}[self.entry.name]
        if other in self.settings.tones:
            yield f"tones.{other} has no effect with scheme: {self.entry.name}"
        if self.settings.decoder["metric"] != "exact":
            yield f"decoder.metric has no effect with scheme: {self.entry.name}"
        if not self.has_constant_envelope:
            yield "on OFDM the chips lie on subcarriers, so the envelope is not constant"

    def bounds(self) -> dict[str, Any]:
        snr_db = self.settings.snr_db
        states = uplink_states(self.network, self.settings.channel, _CHANNEL_DRAWS)[:, :, 0]
        if len(states) == 1 and self.settings.channel.rotates_phase:
            phasors = np.exp(2j * np.pi * np.arange(8) / 8)[:, np.newaxis, np.newaxis]
            states = states * phasors ** np.arange(states.shape[-1])
        heard = {kind: np.full((1, 1, 1), 10 ** (snr_db[kind] / 20)) for kind in ("bc", "hsi")}
        return self._bound({"mac": states * 10 ** (snr_db["mac"] / 20), **heard})

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        if self.settings.channel.has_prefix:
            raise ValueError("no bound is known for tones whose chips meet different gains")
        return self._bound({e.kind: each[:_CHANNEL_DRAWS, 0] for e, each in gains.items()})

    def _bound(self, gains: dict[str, np.ndarray]) -> dict[str, Any]:
        """By the kind of link: gains by draw, antenna and sender, in noise of variance 1."""
        made, points = self._tones, self.points()
        names = {"mac": "the relay's word", "bc": "the broadcast", "hsi": "the other word"}
        cuts = [
            cut(kind, names[kind], points.bits * fmean(made.information(h, 0) for h in drawn))
            for kind, drawn in gains.items()
            if kind in self.network.link_kinds
        ]
        kind = "mean " * self.settings.channel.varies + "bitwise mutual information"
        return one_rate_bound(kind, points, min(each["bits"] for each in cuts), cuts)


_FAMILIES: dict[str, Any] = {
    "direct": _Keying,
    "two-hop": _Keying,
    "multi-hop": (
        "its tones keep the distance of two senders' XOR, and a node of a graph may hear more; "
        "a graph needs one of xor and the lattices over a field"
    ),
}
for _name in tones.KINDS:
    registry.register(Entry(_name, _name.upper(), "tones", _FAMILIES))
