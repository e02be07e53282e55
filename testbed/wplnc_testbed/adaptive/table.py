# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers the modes of an adaptive scenario, so that a header can name one in 32 bits.

The first byte picks the modulation. The other 24 bits are shared equally among its layers, 12
at most for each, and give their payloads as shares of their coded bits.
"""

import math
from collections.abc import Sequence

from gnuradio.wplnc._native import uneven_turns
from gnuradio.wplnc.modes import Modulation, modulations
from gnuradio.wplnc.schemes._binary import word_symbols

from ..scenario import Scenario, keys
from .search import basic_layers, most_robust_of

SHORT_TURNS = (2, 3, 4, 5, 6, 8, 12, 20)
"""In 64ths of a slot."""
MOST_QAM_BITS = 8
_RATE_BITS = 24
_FIRST_CODE_RATE = 0.25


class ModeTable:
    """Mode 0 is a robust one to begin with."""

    def __init__(self, scenario: Scenario) -> None:
        self._symbols = symbols = scenario.frame.symbols
        self._map = scenario.modulation.map
        self._is_coded = scenario.code != "none"
        self._modulations = modulations(scenario.scheme, self._map)
        shorts = [symbols * share // 64 for share in SHORT_TURNS]
        self.turns = [(symbols - short, short) for short in shorts]
        self.turns += [(short, long) for long, short in self.turns]

    def number(self, mode: keys.Mode) -> int:
        """Of the nearest mode whose rates are no higher, but for a byte in each layer."""
        levels = mode.modulation
        if mode.turns:
            (of_a, rate_a), (of_b, rate_b) = mode.turns
            index, rates = self.turns.index((of_a, of_b)), [rate_a, rate_b]
            kind = uneven_turns + MOST_QAM_BITS * index + levels.superposed - 1
        else:
            known = [(m.basic, m.superposed) for m in self._modulations]
            kind = 1 + known.index((levels.basic, levels.superposed))
            rates = [*(mode.rate.basic or ()), *(mode.rate.superposed or ())]
        limits = self._limits(kind)
        bits, number = _bits_for_each(limits), kind << _RATE_BITS
        for layer, (rate, limit) in enumerate(zip(rates, limits, strict=True)):
            one_byte = math.ceil(8 / self._symbols / limit * 2**bits)
            number |= max(one_byte, int(rate / limit * 2**bits + 1e-9)) << bits * layer
        return number

    def mode(self, number: int) -> keys.Mode:
        """Raises ValueError for a number that has none."""
        kind = number >> _RATE_BITS
        if number == 0:
            kind = 1 + self._modulations.index(most_robust_of(self._modulations))
        limits = self._limits(kind)
        bits = _bits_for_each(limits)
        rates = tuple(
            limit
            * ((number >> bits * layer) % 2**bits / 2**bits if number else _FIRST_CODE_RATE)
            for layer, limit in enumerate(limits)
        )
        if kind >= uneven_turns:
            return in_turns(*self._uneven(kind), rates)
        modulation = self._modulation(kind)
        count = len(basic_layers(modulation))
        return keys.Mode(
            modulation=keys.Modulation(
                basic=modulation.basic, superposed=modulation.superposed, map=self._map
            ),
            rate=keys.Rate(basic=rates[:count] or None, superposed=rates[count:] or None),
        )

    def _limits(self, kind: int) -> list[float]:
        """Each layer's coded bits, for each of a frame's symbols."""
        if kind >= uneven_turns:
            bits, turns = self._uneven(kind)
            return [bits * turn / self._symbols for turn in turns]
        modulation = self._modulation(kind)
        if not self._is_coded:
            return []
        if not modulation.kind.is_layered:
            return [modulation.bits * word_symbols(modulation, self._symbols) / self._symbols]
        return [*map(int.bit_count, basic_layers(modulation)), *[1] * modulation.superposed]

    def _modulation(self, kind: int) -> Modulation:
        if not 1 <= kind <= len(self._modulations):
            raise ValueError(f"the scenario has no mode of kind {kind}")
        return self._modulations[kind - 1]

    def _uneven(self, kind: int) -> tuple[int, tuple[int, int]]:
        index, bits = divmod(kind - uneven_turns, MOST_QAM_BITS)
        if not self._is_coded:
            raise ValueError(f"the scenario has no mode of kind {kind}")
        return bits + 1, self.turns[index]


def in_turns(bits: int, turns: tuple[int, int], rates: Sequence[float]) -> keys.Mode:
    return keys.Mode(
        modulation=keys.Modulation(basic=0, superposed=bits),
        rate=keys.Rate(superposed=(sum(rates) / 2,)),
        turns=((turns[0], rates[0]), (turns[1], rates[1])),
    )


def _bits_for_each(layers: Sequence[float]) -> int:
    return _RATE_BITS // max(2, len(layers))
