# SPDX-License-Identifier: GPL-3.0-or-later
"""The mode that carries the most over measured frequency responses."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
from gnuradio.wplnc import rates
from gnuradio.wplnc._coding import CRC_BITS, STATUS_BITS
from gnuradio.wplnc._faded_link import FadedLink
from gnuradio.wplnc.modem import Constellation
from gnuradio.wplnc.modes import Modulation
from gnuradio.wplnc.network import Gains
from gnuradio.wplnc.schemes._binary import word_symbols
from gnuradio.wplnc.schemes._binary_fading import (
    MOST_SIC_BITS,
    forwarded,
    of_kind,
    senders_alone,
)

from ..scenario.keys import Mode
from .search import (
    COST_OF_A_BIT,
    ModeSearch,
    Payloads,
    basic_layers,
    fitted,
    halves,
    superposed_layers,
)

_TRIALS = 624
_MOST_LAYERED_BITS = 4
_MOST_RELAY_BITS = 6
_SPARE_BITS = 1.5
"""A source gains nothing from so many more bits than its link's capacity."""


class SelectiveSearch(ModeSearch):
    def best_on(self, gains: Gains) -> Mode:
        """It holds in each of the draws."""
        capacity = min(np.log2(1 + np.abs(g) ** 2).mean() for g in senders_alone(gains, "mac"))
        best, best_score = self.most_robust, 0.0
        for modulation in sorted(self._modulations, key=lambda m: -m.bits):
            kind = modulation.kind
            is_too_slow = kind.is_layered and (
                modulation.bits > _MOST_LAYERED_BITS or modulation.relay_bits > _MOST_RELAY_BITS
            )
            is_too_large = modulation.bits > max(2, capacity + _SPARE_BITS + (kind.slots > 2))
            most = 0.93 * kind.air_share * modulation.bits * self._symbols
            if is_too_slow or is_too_large or most < best_score:
                continue
            for payloads in self._choices_on(modulation, gains):
                score = sum(payloads) / COST_OF_A_BIT**modulation.bits
                if score > best_score and min(payloads) >= self._fewest_bits:
                    best, best_score = self._as_mode(modulation, payloads), score
        return best

    def _choices_on(self, modulation: Modulation, gains: Gains) -> Iterator[Payloads]:
        qam = Constellation.qam(modulation.relay_bits).points()
        if not modulation.kind.is_layered:
            symbols = word_symbols(modulation, self._symbols)
            yield [
                min(self._carried(_alone(qam, g), symbols) for g in _hops(modulation, gains))
            ]
            return
        basic, superposed = basic_layers(modulation), superposed_layers(modulation)
        words = len(basic) + 2 * len(superposed)
        broadcasts = (
            self._carried(_alone(qam, g), self._symbols) for g in of_kind(gains, "bc")
        )
        room = min(broadcasts, default=np.inf) - STATUS_BITS - words * CRC_BITS
        points = modulation.superposition.basic_points()
        overheard = [_alone(points, g) for g in of_kind(gains, "hsi") if basic]
        limits = [
            [
                min(
                    (
                        self._carried(k, self._symbols, layer, _before(layer, order))
                        for k in overheard
                    ),
                    default=np.inf,
                )
                for layer in basic
            ]
            for order in permutations(basic)
        ]
        for relayed in self._at_relay(modulation, gains):
            for limit in limits:
                yield fitted(list(map(min, relayed, limit)), relayed[len(basic) :], room)

    def _at_relay(self, modulation: Modulation, gains: Gains) -> Iterator[Payloads]:
        """For each order of the layers, and with SIC for each source that may go first."""
        levels, (mac,) = modulation.superposition, of_kind(gains, "mac")
        alphabets, labels = [levels.points(source) for source in "ab"], levels.relay_labels()
        basic, superposed = basic_layers(modulation), superposed_layers(modulation)
        layers = [*basic, *superposed]
        has_sic = (
            self._scenario.decoder.sic and len(basic) == 1 and modulation.bits <= MOST_SIC_BITS
        )
        # SIC's label has one source's basic bits above the relay's.
        helper = basic[0] << modulation.relay_bits if has_sic else 0
        for own in np.indices(labels.shape)[: 2 if has_sic else 1]:
            link = FadedLink(
                alphabets, labels | own << modulation.relay_bits & helper, mac, _TRIALS
            )
            for order in permutations(layers):
                for first in {0, helper}:
                    yield [
                        self._layer(link, layer, order, superposed, first) for layer in layers
                    ]

    def _layer(
        self,
        link: FadedLink,
        layer: int,
        order: Sequence[int],
        superposed: Sequence[int],
        first: int,
    ) -> float:
        """`first` is the word that SIC decodes just before the basic layer, if any."""

        def in_turn(*words: int) -> float:
            return min(
                self._carried(link, self._symbols, word, known | _before(word, words))
                for word in words
                if word
            )

        known = _before(layer, order)
        if layer not in superposed:
            return in_turn(first, layer)
        known |= first if known & ~sum(superposed) else 0
        a, b = halves(layer)
        return max(in_turn(a, b), in_turn(b, a))

    def _carried(
        self, link: FadedLink, symbols: int, word: int | None = None, known: int = 0
    ) -> float:
        bits = float(link.bitwise_information(word, known).min())
        return self._word_payload(bits, (word or link.all_bits).bit_count(), symbols)


def _before(word: int, order: Sequence[int]) -> int:
    return sum(order[: order.index(word)])


def _alone(points: np.ndarray, gains: np.ndarray) -> FadedLink:
    return FadedLink([points], None, gains, _TRIALS)


def _hops(modulation: Modulation, gains: Gains) -> list[np.ndarray]:
    """Each link that a single word must pass."""
    if modulation.kind.amplifies and of_kind(gains, "bc"):
        return [*forwarded(gains), *of_kind(gains, "hsi")]
    boosts_db = rates.time_shared_snrs(modulation, rates.Snrs(0, 0, 0))
    return [
        10 ** (db / 20) * g
        for kind, db in boosts_db.items()
        for g in senders_alone(gains, kind)
    ]
