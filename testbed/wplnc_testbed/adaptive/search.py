# SPDX-License-Identifier: GPL-3.0-or-later
"""The mode that carries the most at given SNRs, with the codes that we have.

A receiver decodes layer after layer, so by the chain rule a layer gets the information of its
bits given the layers before it. The search tries each order.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations

from gnuradio.wplnc import information, rates
from gnuradio.wplnc._coding import CRC_BITS, STATUS_BITS
from gnuradio.wplnc.information import Link, Phase
from gnuradio.wplnc.modes import Modulation, modulations
from gnuradio.wplnc.rates import Snrs
from gnuradio.wplnc.schemes._binary import word_symbols

from ..base.errors import BadInputError
from ..scenario import Scenario, keys
from .margins import margins_for

_GRID_DB = 0.5
COST_OF_A_BIT = 1.004
_BEST_SHARE_OF_BOUND = 0.93
# Out of phase, larger constellations gain little and take seconds to analyse.
_MOST_TURNED_BITS = 5
_MOST_SWEPT_BITS = 4
_FEWEST_BYTES = 16
# Points that coincide erase bits outright, which costs NR codes more than noise does.
JOINT_DECODING_SHARE = 0.87

Payloads = list[float]
"""The payload bits of each layer: the basic ones, and then the superposed ones."""


class ModeSearch:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._symbols = scenario.frame.symbols
        self._fewest_bits = 8 * min(_FEWEST_BYTES, max(1, self._symbols // 256))
        map = scenario.modulation.map
        if scenario.code != "none":
            self._margins = margins_for(scenario)
            if map != "xor":
                raise BadInputError(f"modulation.map is {map}, which needs code: none")
        self._search = (scenario.scheme, map, scenario.adaptation.relay_bits)
        try:
            self._modulations = modulations(*self._search)
        except ValueError as error:
            raise BadInputError(f"modulation: {error}") from None
        find = self._best_uncoded if scenario.code == "none" else self._best_coded
        self.best = lru_cache(maxsize=4096)(find)
        self.most_robust = self._most_robust()

    def _best_uncoded(self, snrs: Snrs, phase: Phase = 0) -> keys.Mode:
        modulation, bound = rates.best_uncoded(snrs, self._symbols, *self._search)
        return self._as_mode(modulation, []) if bound else self.most_robust

    def _best_coded(self, snrs: Snrs, phase: Phase = 0) -> keys.Mode:
        best, best_score = self.most_robust, 0.0
        above = [_GRID_DB * math.ceil(snr_db / _GRID_DB) for snr_db in snrs]
        # Bounds rule most modulations out, and those for aligned sources are the quickest.
        bounds = {m: rates.region(m, above).throughput for m in self._usable(phase)}
        for modulation in sorted(bounds, key=bounds.__getitem__, reverse=True):
            needed = best_score / self._symbols / _BEST_SHARE_OF_BOUND
            if bounds[modulation] < needed:
                break
            is_turned = phase != 0 and modulation.kind.is_layered
            if is_turned and rates.region(modulation, above, phase).throughput < needed:
                continue
            for payloads in self._choices(modulation, snrs, phase):
                # A larger modulation must be worth its slower demapper.
                score = sum(payloads) / COST_OF_A_BIT**modulation.bits
                if score > best_score and min(payloads) >= self._fewest_bits:
                    best, best_score = self._as_mode(modulation, payloads), score
        return best

    def _usable(self, phase: Phase) -> list[Modulation]:
        most_bits = (
            _MOST_SWEPT_BITS if phase == "sweep" else _MOST_TURNED_BITS if phase else math.inf
        )
        return [m for m in self._modulations if m.bits <= most_bits or not m.kind.is_layered]

    def _most_robust(self) -> keys.Mode:
        modulation = most_robust_of(self._modulations)
        if self._scenario.code == "none":
            return self._as_mode(modulation, [])
        if self._symbols < 256:
            raise BadInputError(
                f"frame.symbols is {self._symbols}; adaptive: true needs 256 or more"
            )
        return self._as_mode(modulation, [max(8, self._symbols / 32)])

    def _as_mode(self, modulation: Modulation, payloads: Payloads) -> keys.Mode:
        layers = tuple(8 * (bits // 8) / self._symbols for bits in payloads)
        count = len(basic_layers(modulation))
        return keys.Mode(
            modulation=keys.Modulation(
                basic=modulation.basic,
                superposed=modulation.superposed,
                map=self._scenario.modulation.map,
            ),
            rate=keys.Rate(basic=layers[:count] or None, superposed=layers[count:] or None),
        )

    def _choices(self, modulation: Modulation, snrs: Snrs, phase: Phase) -> Iterator[Payloads]:
        if not modulation.kind.is_layered:
            yield [self._single_word(modulation, snrs)]
            return
        basic, superposed = basic_layers(modulation), superposed_layers(modulation)
        room = self._broadcast_room(modulation, snrs.bc, len(basic) + 2 * len(superposed))
        overheard = list(
            self._layer_by_layer(information.cancelled(modulation), snrs.hsi, basic)
        )
        collision = information.collision(modulation, phase)
        share = JOINT_DECODING_SHARE if modulation.kind.shares_qam else 1
        for payloads in self._layer_by_layer(collision, snrs.mac, basic, superposed):
            relayed = [share * bits for bits in payloads]
            for limits in overheard:
                yield fitted(list(map(min, relayed, limits)), relayed[len(basic) :], room)

    def _layer_by_layer(
        self, link: Link, snr_db: float, basic: Sequence[int], superposed: Sequence[int] = ()
    ) -> Iterator[Payloads]:
        """For each order of the layers. A superposed layer holds a word from each source."""

        @lru_cache
        def payload(layer: int, known: int) -> float:
            words = halves(layer) if layer in superposed else [layer]
            return min(
                self._payload(link, snr_db, self._symbols, word, known) for word in words
            )

        layers = [*basic, *superposed]
        for order in permutations(layers):
            yield [payload(layer, sum(order[: order.index(layer)])) for layer in layers]

    def _payload(
        self, link: Link, snr_db: float, symbols: int, word: int | None = None, known: int = 0
    ) -> float:
        # On a grid, so that a drifting SNR finds the information in the link's cache.
        below, share = divmod(snr_db / _GRID_DB, 1)
        low, high = (
            link.bitwise_information((below + i) * _GRID_DB, word, known) for i in (0, 1)
        )
        return self._word_payload(
            low + share * (high - low), (word or link.all_bits).bit_count(), symbols
        )

    def _word_payload(self, information_bits: float, levels: int, symbols: int) -> float:
        length = levels * symbols
        return length * self._margins.code_rate(information_bits / levels, length) - CRC_BITS

    def on_qam(self, bits: int, snr_db: float, symbols: int) -> float:
        """The payload bits of one word of so many symbols, alone on a link."""
        return self._payload(information.qam(bits), snr_db, symbols)

    def _broadcast_room(self, modulation: Modulation, snr_db: float, words: int) -> float:
        message = self._payload(information.qam(modulation.relay_bits), snr_db, self._symbols)
        return message - STATUS_BITS - words * CRC_BITS

    def _single_word(self, modulation: Modulation, snrs: Snrs) -> float:
        symbols, qam = (
            word_symbols(modulation, self._symbols),
            information.qam(modulation.bits),
        )
        if not modulation.kind.amplifies:
            return self._payload(
                qam, min(rates.time_shared_snrs(modulation, snrs).values()), symbols
            )

        forwarded_db = information.forwarded_snr_db(snrs.mac, snrs.bc)
        payload = self._payload(qam, min(forwarded_db, snrs.hsi), symbols)
        if modulation.bits <= 2:
            # With one bit on an axis, LLRs lose nothing of what the two signals say together.
            own, both = information.forwarded_and_overheard(
                modulation.bits, forwarded_db, snrs.hsi
            )
            without_other = qam.information(forwarded_db)
            best = max(own, min(without_other, both - without_other))
            payload = max(payload, self._word_payload(best, modulation.bits, symbols))
        return payload


def most_robust_of(choices: Sequence[Modulation]) -> Modulation:
    """Routing where the scheme allows it, since that needs no side information."""
    return next((modulation for modulation in choices if not modulation.basic), choices[0])


def basic_layers(modulation: Modulation) -> list[int]:
    """As masks of the relay's bits."""
    every = (1 << modulation.basic) - 1
    width = 2 if modulation.kind.is_layered else modulation.bits
    return [every & ((1 << width) - 1) << first for first in range(0, modulation.basic, width)]


def superposed_layers(modulation: Modulation) -> list[int]:
    of_both = 1 | 1 << modulation.superposed
    return [of_both << modulation.basic + level for level in range(modulation.superposed)]


def halves(layer: int) -> list[int]:
    return [layer & -layer, layer & (layer - 1)]


def fitted(basic: Payloads, superposed: Payloads, room: float) -> Payloads:
    """Cut down to the broadcast's room; superposed data first, as it takes that room twice."""

    def share_kept(room: float, payloads: Payloads) -> float:
        return min(1, max(0, room) / sum(payloads)) if sum(payloads) > 0 else 1

    kept_basic = share_kept(room, basic)
    kept_superposed = share_kept((room - sum(basic)) / 2, superposed)
    return [kept_basic * bits for bits in basic] + [
        kept_superposed * bits for bits in superposed
    ]
