# SPDX-License-Identifier: GPL-3.0-or-later
"""The registry's entries for superposition and its baselines."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _native, information, modes, rates, registry
from .._faded_link import FadedLink
from ..hierarchy import Hierarchy
from ..modem import Constellation
from ..modes import Kind, Modulation
from ..network import Gains, MultiHop, TwoHop
from ..planning import single_word
from ..planning.layered import Layered, RateSplitting
from ..planning.qam import Words
from ..planning.uncoded import Uncoded
from ..registry import Conflict, Entry, Family, Margins, Planner, Points
from ..registry._family import (
    DECIMALS,
    KNOWN_SIDE_DB,
    AnyNetwork,
    cut,
    one_rate_bound,
    outage_bounds,
)
from . import _binary
from ._binary_fading import MOST_SIC_BITS, FadedRegion, of_kind

_TRIALS_ON_A_LINK = 400_000
_WORK_TO_RANK = 2e6
_RATE_UNSEPARATED = 0.8
"""What a word carries beside an equally strong one."""


class _Binary(Family[AnyNetwork]):
    @property
    def title(self) -> str:
        settings = self.settings
        levels = " ({basic},{superposed})".format(**settings.modulation)
        mode = ", adaptive" if settings.adaptive else levels
        return f"{self.entry.title}{mode}, {settings.code_title}"

    @property
    def amplifies(self) -> bool:
        return self.entry.kind.amplifies

    @property
    def survives_rotation(self) -> bool:
        """It takes a strong code, and a relay that decodes."""
        return self.settings.code != "none" and not self.amplifies

    @property
    def is_worst_in_phase(self) -> bool:
        return self.entry.kind.shares_qam and not self.amplifies

    @property
    def needs_steady_phase(self) -> bool:
        return self.needs_equal_phase and not self.survives_rotation

    @property
    def needs_equal_phase(self) -> bool:
        return self.entry.kind.slots == 2 and not self.entry.kind.separates

    def _modulation(self) -> Modulation:
        try:
            return Modulation(**self.settings.modulation, scheme=self.entry.name)
        except ValueError as error:
            raise ValueError(f"modulation: {error}") from None

    def _arguments(self) -> tuple[Any, ...]:
        settings = self.settings
        is_coded = settings.code != "none"
        given = (settings.basic_rate, settings.superposed_rate) if is_coded else (None, None)
        return self._modulation(), settings.symbols, *given, settings.binary_code, settings.crc

    @property
    def needs_draws(self) -> bool:
        return self.has_bound and not self.settings.has_unit_gains


class _OneRelay(_Binary[TwoHop]):
    why_fixed = None
    takes_antennas = True
    aligns_at_first_antenna = True

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        settings, kind, map = self.settings, self.entry.kind, self.settings.modulation["map"]
        equal_peak = settings.sending.equal_peak
        try:
            choices = modes.modulations(self.entry.name, map, settings.relay_bits)
        except ValueError as error:
            raise ValueError(f"modulation: {error}") from None
        if settings.code == "none":
            return [Uncoded(choices, settings.symbols, equal_peak)]
        words = Words(settings, margins())
        if map != "xor":
            raise ValueError(f"modulation.map is {map}, which needs code: none")
        if kind.is_layered:
            splits = [
                RateSplitting(m, words) for m in choices if kind.shares_qam and m.bits == 2
            ]
            return [Layered(choices, words, settings.sic), *splits]
        if kind.slots > 2:
            return [single_word.Turns(choices, words, equal_peak)]
        symbols = _binary.word_symbols(choices[0], settings.symbols)
        if not kind.separates:
            return [single_word.Amplified(choices, words, symbols)]
        return [
            single_word.MmseSic(choices, words, symbols),
            single_word.SplitMmseSic(choices, words),
        ]


class _Relayed(_OneRelay):
    def build(self) -> _native.Scheme:
        settings = self.settings
        return _binary.make(
            *self._arguments(),
            **{**settings.decoder, "sic": settings.sic, "sending": settings.sending},
        )

    def warnings(self) -> Iterator[str]:
        settings = self.settings
        is_slow = (
            settings.code != "none" and sum(settings.basic_rate or ()) <= _RATE_UNSEPARATED
        )
        gains = self.network.gains
        rank = len(gains) if settings.channel.varies else np.linalg.matrix_rank(gains)
        is_alike = rank < len(self.network.flows)
        if self.entry.kind.separates and is_alike and not (is_slow or settings.adaptive):
            yield (
                f"{self.entry.name} may not decode at this rate unless the relay's antennas "
                "hear the sources differently; see channel.antennas and channel.gains"
            )

    @property
    def takes_turns(self) -> bool:
        return self.entry.kind.slots > 2

    def slot_symbols(self) -> tuple[int, int]:
        """They are the same in every mode, and without a code."""
        scheme = _binary.make(self._usual(), self.settings.symbols, code="none")
        return scheme.mac_symbols, scheme.broadcast_symbols

    def _usual(self) -> Modulation:
        assert self.entry.usual_levels
        return Modulation(*self.entry.usual_levels, self.entry.name)

    def hierarchy(self) -> Hierarchy:
        modulation = self._modulation()
        if not modulation.kind.is_layered:
            return super().hierarchy()
        levels = modulation.superposition
        return Hierarchy([levels.points(source) for source in "ab"], levels.relay_labels())

    def conflicts(self) -> Iterator[Conflict]:
        topology = self.network.topology
        if not topology.has_side_information:
            yield self.refusal(
                f"the destination of {topology.name} has no side information, and all relays "
                "would decode the same word, so it needs a lattice scheme, such as "
                "construction-a"
            )
        if len(topology.sources) > 2:
            yield self.refusal(
                f"its constellations are for two sources, so topology {topology.name} needs "
                "mapped"
            )

    def check(self, needs_bounds: bool) -> None:
        if not self.settings.adaptive:
            self._modulation()
        if self.amplifies and needs_bounds and self.settings.phase:
            raise ValueError("the bound of amplify-forward is known for aligned sources only")

    def likely_cause(self, link: str) -> str | None:
        return self.entry.kind.causes.get(link)

    def bounds(self) -> dict[str, Any]:
        """For the scenario's modulation or, if it is adaptive, for the best one."""
        settings = self.settings
        snrs = rates.Snrs(**settings.snr_db)
        if not self.network.overhearers:
            snrs = snrs._replace(hsi=KNOWN_SIDE_DB)
        if settings.sending.equal_peak:
            snrs = rates.at_equal_peak(self._usual(), snrs)
        phase, symbols = settings.phase, settings.symbols
        if settings.adaptive:
            search = (self.entry.name, settings.modulation["map"], settings.relay_bits)
            region = rates.best_region(snrs, phase, *search)
            uncoded, lower_bound = rates.best_uncoded(snrs, symbols, *search)
        else:
            uncoded = self._modulation()
            region = rates.region(uncoded, snrs, phase)
            lower_bound = rates.uncoded_throughput(uncoded, snrs, symbols)

        has_lower_bound = phase == 0 and not (uncoded.kind.shares_qam or uncoded.kind.separates)
        return {
            **_as_bounds("cut-set bound", region),
            "uncoded": {
                "modulation": _as_plain(uncoded),
                "symbols": symbols,
                "throughput": round(lower_bound, DECIMALS),
            }
            if has_lower_bound
            else None,
        }

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        settings = self.settings
        if settings.sending.equal_peak:
            losses_db = rates.at_equal_peak(self._usual(), rates.Snrs(0, 0, 0))._asdict()
            gains = {e: each * 10 ** (losses_db[e.kind] / 20) for e, each in gains.items()}
        if settings.adaptive:
            choices = modes.modulations(
                self.entry.name, settings.modulation["map"], settings.relay_bits
            )
            few = {reception: each[:100] for reception, each in gains.items()}
            modulation = max(
                (m for m in choices if m.bits <= MOST_SIC_BITS or not m.kind.is_layered),
                key=lambda m: FadedRegion(m, few, _WORK_TO_RANK).ergodic.throughput,
            )
        else:
            modulation = self._modulation()
        region = FadedRegion(modulation, gains)
        kind = "ergodic " * settings.channel.varies + "cut-set bound"
        found = _as_bounds(kind, region.ergodic) | {"uncoded": None}
        if settings.code == "none":
            return found
        # An adaptive link has no rate of its own, so its outage is that of the ergodic rates.
        pair = region.ergodic.best_pair() if settings.adaptive else self._rates(modulation)
        return found | region.bounds(*pair, settings.sic)

    def _rates(self, modulation: Modulation) -> tuple[float, float]:
        """Basic and superposed."""
        parts = [8 * size / self.settings.symbols for size in self.build().part_bytes]
        basic_words = len(self.settings.basic_rate or [0]) if modulation.basic else 0
        return sum(parts[:basic_words]), sum(parts[basic_words:])


class _Direct(_OneRelay):
    """On a single link."""

    amplifies = False

    def build(self) -> _native.Scheme:
        return _binary.point_to_point(
            *self._arguments(), sending=self.settings.sending, **self.settings.decoder
        )

    def warnings(self) -> Iterator[str]:
        if self.settings.adaptive:
            yield (
                "adaptive chooses the modes that would suit a relay; a single link could "
                "carry more"
            )

    def bounds(self) -> dict[str, Any]:
        modulation = self._modulation()
        is_layered = modulation.kind.is_layered
        link = (
            information.Link(modulation.superposition.points("a"))
            if is_layered
            else information.qam(modulation.bits)
        )
        bits = link.information(self.settings.snr_db["mac"])
        points = Points(str(modulation), modulation.bits)
        return one_rate_bound(
            "mutual information", points, bits, [cut("mac", "the link", bits)]
        )

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        modulation, (drawn,) = self._modulation(), of_kind(gains, "mac")
        alphabet = (
            modulation.superposition.points("a")
            if modulation.kind.is_layered
            else Constellation.qam(modulation.bits).points()
        )
        bits = FadedLink([alphabet], None, drawn, _TRIALS_ON_A_LINK // len(drawn)).information()
        mean, rate = float(bits.mean()), 8 * self.build().payload_bytes / self.settings.symbols
        kind = "mean " * self.settings.channel.varies + "mutual information"
        points = Points(str(modulation), modulation.bits)
        found = one_rate_bound(kind, points, mean, [cut("mac", "the link", mean)])
        return found | outage_bounds(bits, bits >= rate)


class _XorOverHops(_Binary[MultiHop]):
    has_bound = False
    singular_remedy = "other graph.stages"

    def build(self) -> _native.Forwarding:
        modulation, symbols, rate, _, code, _ = self._arguments()
        decoder = {key: self.settings.decoder[key] for key in ("iterations", "algorithm")}
        return _binary.xor_forwarding(
            self.network.schedule, modulation.basic, symbols, rate, code, **decoder
        )

    def conflicts(self) -> Iterator[Conflict]:
        settings = self.settings
        if settings.amplifies:
            rule = f"scheme {self.entry.name} decodes at every node; amplify a lattice instead"
            yield ("graph", "relaying"), f"graph.relaying is amplify; {rule}"
        if settings.modulation["map"] != "xor":
            rule = "a binary code and its CRC add up only under xor"
            yield (
                ("modulation", "map"),
                f"modulation.map is {settings.modulation['map']}; {rule}",
            )
        if any(settings.superposed_rate or ()):
            yield ("rate",), f"rate: scheme {self.entry.name} takes one value, in rate.basic"

    def warnings(self) -> Iterator[str]:
        if self.settings.decoder["metric"] != "exact":
            yield "decoder.metric has no effect over several hops, where it is always exact"
        if self.settings.crc == 16:
            yield "frame.crc has no effect over several hops, where it always has 32 bits"


def _as_bounds(kind: str, region: rates.Region) -> dict[str, Any]:
    basic, superposed = region.best_pair()
    return {
        "kind": kind,
        "modulation": _as_plain(region.modulation),
        "rate": {"basic": round(basic, DECIMALS), "superposed": round(superposed, DECIMALS)},
        "throughput": round(basic + superposed, DECIMALS),
        "cuts": [each._asdict() for each in region.cuts],
    }


def _as_plain(modulation: Modulation) -> dict[str, Any]:
    return {key: getattr(modulation, key) for key in ("basic", "superposed", "map")}


def _register(name: str, title: str, usual_levels: tuple[int, int], kind: modes.Kind) -> None:
    is_plain_xor = kind.is_layered and not kind.most_superposed
    families: dict[str, Any] = {"direct": _Direct, "two-hop": _Relayed}
    families["multi-hop"] = (
        _XorOverHops
        if is_plain_xor
        else (
            "its relay's word is no codeword of the sources' code, so a further node cannot "
            "add to "
            "it; a graph needs one of xor and the lattices over a field"
        )
    )
    registry.register(
        Entry(
            name, title, "modulation", families, kind, usual_levels, lambda _: 2, is_plain_xor
        )
    )


_register("superposition", "Superposition", (2, 1), Kind(8, 4))
_register("xor", "Plain XOR", (2, 0), Kind(8, 0))
_register("routing", "Routing", (0, 2), Kind(0, 4))
_register(
    "joint-decoding",
    "Joint decoding",
    (0, 2),
    Kind(
        0,
        2,
        shares_qam=True,
        causes={"mac": "points of different meaning coincide, which needs a low rate"},
    ),
)
_register(
    "amplify-forward",
    "Amplify-and-forward",
    (2, 0),
    Kind(
        4,
        0,
        _native.make_amplify_forward,
        shares_qam=True,
        causes={"bc": "γ_MAC and γ_BC together are too low for this mode"},
    ),
)
_register(
    "three-slot", "Three-slot coding", (2, 0), Kind(8, 0, _native.make_three_slot, slots=3)
)
_register(
    "four-slot", "Four-slot time sharing", (0, 4), Kind(0, 8, _native.make_four_slot, slots=4)
)
_register(
    "mmse-sic",
    "MMSE-SIC",
    (2, 0),
    Kind(
        8,
        0,
        _native.make_mmse_sic,
        separates=True,
        causes={"mac": "the relay's antennas hear the sources too much alike"},
    ),
)
