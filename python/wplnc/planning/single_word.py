# SPDX-License-Identifier: GPL-3.0-or-later
"""The planners of schemes whose sources each send one word on Gray QAM."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from .. import _antennas, _native
from .._coding import CRC_BITS
from .._faded_link import FadedLink
from ..modem import Constellation
from ..modes import Modulation
from ..registry import Choice, Form, Links, Planner
from .qam import COST_OF_A_BIT, Words, roomiest

_TRIALS = 1024
_TURBO_SHARE = 0.15
"""Of the way from decoding one word after the other to the joint bound."""
_DRIFT_NOISE = 0.015
"""What is left of a drifting phase after the destination has tracked it."""
_TRACKING_LOSS = 1.3
"""The factor by which tracking raises the noise: pilots cannot be averaged over the frame."""
_SELECTIVE_PILOT_LOSS = 1.35
_FRAGILE_LOSS = 1.5


class SingleWord(Planner):
    def __init__(self, modulations: Sequence[Modulation], words: Words, symbols: int) -> None:
        """A word has so many `symbols`."""
        self._words = words
        self._symbols = symbols
        self.forms = [
            Form(
                m.scheme,
                m.basic,
                m.superposed,
                (m.bits * symbols / words.symbols,),
                m.basic > 0,
            )
            for m in modulations
        ]
        payload = max(8, words.symbols / 32)
        self.most_robust = Choice(self.forms[0], (words.rate(payload),), words.rate(payload))

    @abstractmethod
    def _payloads(self, links: Links, forms: Sequence[Form]) -> list[tuple[float, int]]:
        """For each form, with the bits of its broadcast."""

    def _payload(self, information: np.ndarray, form: Form) -> float:
        return self._words.payload(information[bits_of(form)], bits_of(form), self._symbols)

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        forms = [form for form in self.forms if 0.93 * form.limits[0] > to_beat]
        if not forms:
            return None
        rated = [
            (payload / COST_OF_A_BIT ** bits_of(form), form, self._words.rate(payload), bits)
            for form, (payload, bits) in zip(forms, self._payloads(links, forms), strict=True)
            if payload >= self._words.fewest_bits
        ]
        if not rated:
            return None
        _, form, rate, bits = max(rated)
        return Choice(form, (rate,), rate, bits)


def bits_of(form: Form) -> int:
    return form.basic + form.superposed


class Turns(SingleWord):
    """Three-slot and four-slot."""

    def __init__(
        self, modulations: Sequence[Modulation], words: Words, equal_peak: bool
    ) -> None:
        kind = modulations[0].kind
        super().__init__(
            modulations, words, _native.symbols_per_turn(words.symbols, kind.slots)
        )
        self._boost = 1 if equal_peak else 1 / kind.air_share
        self._sends_xor = modulations[0].basic > 0
        self.forms = [form._replace(shifts=self._sends_xor) for form in self.forms]
        self.most_robust = self.most_robust._replace(form=self.forms[0])

    def _payloads(self, links: Links, forms: Sequence[Form]) -> list[tuple[float, int]]:
        # A relay that repeats both words takes two turns, at unit power.
        boosted = [*links.turns, *links.bc, *links.hsi] if self._sends_xor else links.turns
        hops = [self._boost * each for each in boosted] + [*links.bc] * (not self._sends_xor)
        information = self._words.information(hops)
        return [(self._payload(information, form), 0) for form in forms]


def _one_after_the_other(words: Words, links: Links) -> tuple[np.ndarray, np.ndarray]:
    """The information of the first word and of the second, by bits, draw and source."""
    errors = np.diagonal(_antennas.errors(links.mac), axis1=-2, axis2=-1).real
    # With one antenna, the first word lives on the subcarriers where the other is weak.
    is_fragile = links.mac.shape[2] == 1 and links.mac.shape[1] > 1 and links.phase != "swept"
    sinrs = (1 / errors - 1) / (_FRAGILE_LOSS if is_fragile else 1)
    snrs = np.sum(np.abs(links.mac) ** 2, axis=-2)
    return words.information_in(sinrs.swapaxes(1, 2)), words.information_in(snrs.swapaxes(1, 2))


class MmseSic(SingleWord):
    def _payloads(self, links: Links, forms: Sequence[Form]) -> list[tuple[float, int]]:
        words, broadcast = self._words, self._words.broadcast(links.bc)
        first, second = _one_after_the_other(words, links)
        # The relay finds the better order for each frame.
        at_relay = np.minimum(first, second[..., ::-1]).max(axis=2).min(axis=1)
        information = np.minimum(at_relay, words.information(links.hsi))
        payloads = (min(self._payload(information, f), max(broadcast.values())) for f in forms)
        return [(payload, roomiest(broadcast, payload)) for payload in payloads]


class SplitMmseSic(Planner):
    """Each source goes first in one half of the frame, with a slow word."""

    def __init__(self, modulations: Sequence[Modulation], words: Words) -> None:
        self._words = words
        self.forms = [
            Form(m.scheme, m.bits, 0, (m.bits / 2,) * 2, 2)
            for m in modulations
            if m.bits % 2 == 0
        ]
        rate = words.rate(max(8, words.symbols / 64))
        self.most_robust = Choice(self.forms[0], (rate, rate), 2 * rate)

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        words, half = self._words, self._words.symbols // 2
        overheard, broadcast = words.information(links.hsi), words.broadcast(links.bc)
        first, second = (
            np.minimum(each.min(axis=(1, 2)), overheard)
            for each in _one_after_the_other(words, links)
        )
        room = max(broadcast.values()) - CRC_BITS
        found = []
        for form in self.forms:
            # The slow word's rate decides its QAM, so the two must agree.
            slow = max(
                (
                    payload
                    for bits in range(2, form.basic + 1, 2)
                    for payload in [min(words.payload(first[bits], bits, half), room / 2)]
                    if min(form.basic, _native.slow_word_bits(payload / half)) == bits
                ),
                default=0,
            )
            fast = min(words.payload(second[form.basic], form.basic, half), room - slow)
            if min(slow, fast) >= words.fewest_bits:
                rates = words.rate(slow), words.rate(fast)
                found.append(Choice(form, rates, sum(rates), roomiest(broadcast, slow + fast)))
        return max(
            found, key=lambda c: c.throughput / COST_OF_A_BIT**c.form.basic, default=None
        )


class Amplified(SingleWord):
    def nearby(self, links: Links, to_beat: float, form: Form) -> Choice | None:
        return self.best(links, to_beat) if form in self.forms else None

    def _payloads(self, links: Links, forms: Sequence[Form]) -> list[tuple[float, int]]:
        mac = _antennas.as_one_antenna(links.mac)[:, :, 0]
        pilots = _native.amplify_forward_pilots(self._words.symbols)
        # A destination estimates two gains, and on OFDM two responses, from the pilots.
        is_selective = mac.shape[1] > 1 and links.phase != "swept"
        loss = (1 + 6 / pilots) * (_SELECTIVE_PILOT_LOSS if is_selective else 1)
        loss *= 1 if links.phase == "held" else _TRACKING_LOSS
        power = np.sum(np.abs(mac) ** 2, axis=-1, keepdims=True)
        drift = _DRIFT_NOISE * power * (links.phase != "held")
        paths = []
        for bc in links.bc:
            second_hop = _alike(bc, mac)[..., np.newaxis]
            relayed = (1 + power.mean(axis=1, keepdims=True)) / (second_hop + 1e-12)
            paths.append(mac / np.sqrt(loss * (1 + drift + relayed)))
        each = [np.abs(path[..., source]) ** 2 for path in paths for source in (0, 1)]
        information, overheard = map(self._words.information, (each or links.turns, links.hsi))
        # Sources on one QAM hide each other most at the ends of a range of phases.
        paths = [path[[0, -1]] if links.phase == "drifting" else path for path in paths]
        for bits in map(bits_of, forms):
            if overheard[bits] < information[bits]:
                # The destinations come in the order of the flows that they want.
                information[bits] = min(
                    _with_side_information(bits, path[..., :: 1 - 2 * flow], hsi)
                    for flow, (path, hsi) in enumerate(zip(paths, links.hsi, strict=True))
                )
        return [(self._payload(information, form), 0) for form in forms]


def _alike(link: np.ndarray, mac: np.ndarray) -> np.ndarray:
    """Its weakest draw, in as many states as the uplink has."""
    weakest = link[np.argmin(np.log1p(link).mean(axis=1))]
    states = mac.shape[1]
    if states == 1:
        return np.expm1(np.log1p(weakest).mean(keepdims=True))[np.newaxis]
    return weakest[np.newaxis, np.arange(states) * weakest.size // states]


def _with_side_information(bits: int, path: np.ndarray, hsi: np.ndarray) -> float:
    """The first source is the wanted one. The side information is as a second antenna."""
    side = np.zeros_like(path)
    side[..., 1] = np.sqrt(_alike(hsi, path))
    points, other = Constellation.qam(bits).points(), (1 << bits) - 1
    link = FadedLink([points] * 2, np.arange(4**bits), np.stack([path, side], axis=2), _TRIALS)
    own = other << bits
    at_once, last = link.bitwise_information(own), link.bitwise_information(own, other)
    first = link.bitwise_information(other)
    in_turn = np.maximum(at_once, np.minimum(first, last))
    jointly = np.maximum(in_turn, np.minimum(last, (first + last) / 2))
    return float(np.min(in_turn + _TURBO_SHARE * (jointly - in_turn))) - 0.03 * bits**0.5
