# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of coded superposition, and of the schemes that are special cases of it.

A receiver decodes layer after layer, so by the chain rule a layer gets the information of its
bits given the layers before it. The search tries each order.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations

import numpy as np

from .._coding import CRC_BITS, STATUS_BITS
from ..modes import Modulation
from ..registry import Choice, Form, Links, Planner
from .collisions import Bitwise, Collision, overheard
from .qam import COST_OF_A_BIT, Words, roomiest

_HIGHEST_CODE_RATE = 0.93
_SPARE_BITS = 1.5
_SHARE_BEFORE_REFINING = 0.95
_SHARE_OF_CAPACITY = 0.85
# Points that coincide erase bits outright, which costs NR codes more than noise does.
_SHARE_ON_ONE_QAM = 0.9
_SHARE_OF_THE_SLOW_WORD = 0.85
_TURBO_SHARE = 0.25
"""Of the way from decoding one word after the other to their mean."""

Payloads = list[float]
"""The payload bits of each layer: the basic ones, and then the superposed ones."""


def basic_layers(modulation: Modulation) -> list[int]:
    """As masks of the relay's bits."""
    every = (1 << modulation.basic) - 1
    return [every & 3 << first for first in range(0, modulation.basic, 2)]


def superposed_layers(modulation: Modulation) -> list[int]:
    """Each holds a word from both sources."""
    of_both = 1 | 1 << modulation.superposed
    return [of_both << modulation.basic + level for level in range(modulation.superposed)]


def _before(word: int, order: Sequence[int]) -> int:
    return sum(order[: order.index(word)])


def _fitted(basic: Payloads, superposed: Payloads, room: float) -> Payloads:
    """Cut down to the broadcast's room; superposed data first, as it takes that room twice."""

    def share_kept(room: float, payloads: Payloads) -> float:
        return min(1, max(0, room) / sum(payloads)) if sum(payloads) > 0 else 1

    kept_basic = share_kept(room, basic)
    kept_superposed = share_kept((room - sum(basic)) / 2, superposed)
    return [kept_basic * bits for bits in basic] + [kept_superposed * b for b in superposed]


def _crc_bits(modulation: Modulation) -> int:
    return CRC_BITS * (len(basic_layers(modulation)) + 2 * modulation.superposed)


def _score(modulation: Modulation, payloads: Payloads) -> float:
    return sum(payloads) / COST_OF_A_BIT**modulation.bits


def _form_of(modulation: Modulation) -> Form:
    basic = [layer.bit_count() for layer in basic_layers(modulation)]
    limits = (*basic, *[1] * modulation.superposed)
    return Form(modulation.scheme, modulation.basic, modulation.superposed, limits, len(basic))


class Layered(Planner):
    def __init__(self, modulations: Sequence[Modulation], words: Words, has_sic: bool) -> None:
        self._modulations = modulations
        self._words = words
        self._has_sic = has_sic
        self.forms = list(map(_form_of, modulations))
        # Routing where the scheme allows it, since that needs no side information.
        robust = next((form for form in self.forms if not form.basic), self.forms[0])
        rate = words.rate(max(8, words.symbols / 32))
        self.most_robust = Choice(robust, (rate,), rate)

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        return self._best_of(self._modulations, links, to_beat)

    def nearby(self, links: Links, to_beat: float, form: Form) -> Choice | None:
        if form not in self.forms:
            return None
        return self._best_of([self._modulations[self.forms.index(form)]], links, to_beat)

    def _best_of(
        self, modulations: Sequence[Modulation], links: Links, to_beat: float
    ) -> Choice | None:
        words, collision = self._words, Collision(links, self._has_sic)
        broadcast = words.broadcast(links.bc)
        room = max(broadcast.values()) - STATUS_BITS
        bounds = {m: self._bound(m, links, collision, room) for m in modulations}
        # A cautious figure may fall a little short of what the exact one then beats.
        found: list[tuple[float, Modulation, Payloads]] = []
        to_beat *= words.symbols * (_SHARE_BEFORE_REFINING if collision.is_flat else 1)
        for modulation in sorted(bounds, key=bounds.__getitem__, reverse=True):
            if bounds[modulation] <= to_beat:
                break
            best_case = [(collision.at_best(modulation), 0)] if collision.is_flat else None
            if best_case and sum(self._payloads(modulation, best_case, links, room)) <= to_beat:
                continue
            if payloads := self._payloads(modulation, collision.ways(modulation), links, room):
                found.append((_score(modulation, payloads), modulation, payloads))
                to_beat = max(to_beat, sum(payloads) / COST_OF_A_BIT**2)
        if not found:
            return None
        _, modulation, payloads = max(found, key=lambda each: each[0])
        if exact := collision.refined(modulation):
            payloads = self._payloads(modulation, [(exact, 0)], links, room) or payloads
        routed, rates = (
            payloads[len(basic_layers(modulation)) :],
            tuple(map(words.rate, payloads)),
        )
        load = sum(payloads) + sum(routed) + _crc_bits(modulation) + STATUS_BITS
        return Choice(_form_of(modulation), rates, sum(rates), roomiest(broadcast, load))

    def _payloads(
        self,
        modulation: Modulation,
        ways: Sequence[tuple[Bitwise, int]],
        links: Links,
        room: float,
    ) -> Payloads:
        """The best of all orders; none if a layer is always too small."""
        limits, room = (
            self._side_limits(modulation, links) if ways else [],
            room - _crc_bits(modulation),
        )
        choices = (
            _fitted(list(map(min, relayed, limit)), relayed[len(limit) :], room)
            for way in ways
            for relayed in self._at_relay(modulation, *way)
            for limit in limits
        )
        usable = (each for each in choices if min(each) >= self._words.fewest_bits)
        return max(usable, key=sum, default=[])

    def _bound(
        self, modulation: Modulation, links: Links, collision: Collision, room: float
    ) -> float:
        """Above what it can carry, and quick to find."""
        symbols = self._words.symbols
        room = min(room, collision.capacity * symbols)
        side = min((np.log2(1 + each).mean(axis=1).min() for each in links.hsi), default=np.inf)
        basic = min(min(modulation.basic, side) * _HIGHEST_CODE_RATE * symbols, room)
        routed = min(_HIGHEST_CODE_RATE * modulation.superposed * symbols, (room - basic) / 2)
        # A constellation with far more bits than the link holds gains nothing.
        is_too_large = modulation.bits > max(2, collision.alone + _SPARE_BITS)
        return (
            0
            if is_too_large
            else min(basic + routed, _SHARE_OF_CAPACITY * collision.alone * symbols)
        )

    def _side_limits(self, modulation: Modulation, links: Links) -> list[Payloads]:
        """Of the basic layers, in each order."""
        layers, words = basic_layers(modulation), self._words
        if not (layers and links.hsi):
            return [[np.inf] * len(layers)]
        bitwise = cache(overheard(modulation, links.hsi))
        limits = {
            tuple(
                words.payload(bitwise(k, _before(k, order)), k.bit_count(), words.symbols)
                for k in layers
            )
            for order in permutations(layers)
        }
        return sorted(map(list, limits))

    def _at_relay(
        self, modulation: Modulation, bitwise: Bitwise, first: int
    ) -> Iterator[Payloads]:
        """For each order of the layers. SIC decodes `first` just before the basic layer."""
        words, superposed = self._words, superposed_layers(modulation)
        layers = [*basic_layers(modulation), *superposed]

        def payload(information: float, word: int) -> float:
            return words.payload(information, word.bit_count(), words.symbols)

        @cache
        def carried(layer: int, known: int) -> float:
            if layer not in superposed:
                own = payload(bitwise(layer, known | first), layer)
                return min(own, payload(bitwise(first, known), first)) if first else own
            known |= first if known & ~sum(superposed) else 0
            a, b = layer & -layer, layer & (layer - 1)
            orders = [(bitwise(x, known), bitwise(y, known | x)) for x, y in ((a, b), (b, a))]
            in_turn = max(map(min, orders))
            if not modulation.kind.shares_qam:
                return payload(in_turn, a)
            jointly = min(sum(orders[0]) / 2, orders[0][1], orders[1][1])
            return _SHARE_ON_ONE_QAM * payload(in_turn + _TURBO_SHARE * (jointly - in_turn), a)

        for order in permutations(layers):
            yield [carried(layer, _before(layer, order)) for layer in layers]


class RateSplitting(Planner):
    """Aligned sources on one QPSK. On each axis one has a slow word, which goes first, and the
    other a fast one. Those are corners of the capacity region, and their mean is its middle."""

    def __init__(self, modulation: Modulation, words: Words) -> None:
        self._modulation, self._words = modulation, words
        self.forms = [_form_of(modulation)._replace(crossed=True)]
        rate = words.rate(max(8, words.symbols / 32))
        self.most_robust = Choice(self.forms[0], (rate, rate), 2 * rate)

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        words, collision = self._words, Collision(links, has_sic=False)
        if (bitwise := collision.nearly_aligned(self._modulation)) is None:
            return None
        layer = superposed_layers(self._modulation)[0]
        a, b = layer & -layer, layer & (layer - 1)
        slow, fast = (
            words.payload(bits, 1, words.symbols) for bits in (bitwise(a, 0), bitwise(b, a))
        )
        broadcast, header = words.broadcast(links.bc), STATUS_BITS + 4 * CRC_BITS
        payloads = _fitted(
            [], [_SHARE_OF_THE_SLOW_WORD * slow, fast], max(broadcast.values()) - header
        )
        if min(payloads) < words.fewest_bits:
            return None
        rates = tuple(map(words.rate, payloads))
        return Choice(
            self.forms[0], rates, sum(rates), roomiest(broadcast, 2 * sum(payloads) + header)
        )
