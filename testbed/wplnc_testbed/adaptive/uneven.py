# SPDX-License-Identifier: GPL-3.0-or-later
"""For unequal traffic: the sources take turns, and the busier one gets most of both slots.

A collision carries two flows for the price of one, and so gains nothing for one flow alone,
which does better on the larger constellation that a link to itself allows.
"""

from collections.abc import Sequence

import numpy as np
from gnuradio.wplnc import _native
from gnuradio.wplnc.planning.qam import COST_OF_A_BIT, Words

from ..scenario import Scenario, family_of, keys, network_of
from ..scenario.keys import Mode
from .margins import margins_for

SHORT_TURNS = (2, 3, 4, 5, 6, 8, 12, 20)
"""In 64ths of a slot."""
MOST_QAM_BITS = 8
OVERHEAD_BYTES = (
    _native.arq_header_bytes + _native.acknowledgement_bytes + _native.piece_header_bytes
)
_STEP_BYTES = 8
_BUSY_SHARE = 0.8
"""Of what the even mode carries. A source that needs less is served well enough by it."""
_WORTH_A_SWITCH = 1.03
_HEADROOM = 1.25
"""For the short turn's demand, before that turn is made shorter."""


def turns_of(symbols: int) -> list[tuple[int, int]]:
    turns = [(symbols - short, short) for short in (symbols * n // 64 for n in SHORT_TURNS)]
    return turns + [(short, long) for long, short in turns]


def in_turns(bits: int, turns: tuple[int, int], rates: Sequence[float], like: Mode) -> Mode:
    return Mode(
        modulation=keys.Modulation(basic=0, superposed=bits),
        rate=keys.Rate(superposed=(sum(rates) / 2,)),
        turns=((turns[0], rates[0]), (turns[1], rates[1])),
        shaping=like.shaping,
        long_blocks=like.long_blocks,
    )


class UnevenTurns:
    def __init__(self, scenario: Scenario) -> None:
        settings = family_of(scenario).settings
        self._symbols = settings.symbols
        self._turns = sorted(turns_of(self._symbols), key=min)
        self._words = Words(settings, margins_for(scenario))
        self._short_turn = self._symbols

    @classmethod
    def of(cls, scenario: Scenario) -> "UnevenTurns | None":
        """They need two sources, two equal slots, a code, and the built-in receiver."""
        slots, symbols = family_of(scenario).slot_symbols(), scenario.frame.symbols
        fits = slots == (symbols, symbols) and len(network_of(scenario).flows) == 2
        return (
            cls(scenario)
            if fits and scenario.code != "none" and not scenario.receiver
            else None
        )

    def instead_of(
        self, even: Mode, hops: Sequence[np.ndarray], demands: Sequence[float]
    ) -> Mode:
        """`demands` are the sources' in bytes a round."""
        even_bytes = even.total_rate * self._symbols / 8
        busy = int(demands[1] > demands[0])
        last, self._short_turn = self._short_turn, self._symbols
        if (
            demands[busy] < _BUSY_SHARE * (even_bytes - OVERHEAD_BYTES)
            or min(demands) > even_bytes
        ):
            return even
        information = self._words.information(hops)

        def size_of(bits: int, turn: int) -> float:
            return self._words.payload(information[bits], bits, turn) // 8

        for turns in (each for each in self._turns if each[busy] == max(each)):
            bits = max(
                range(1, MOST_QAM_BITS + 1),
                key=lambda bits: size_of(bits, max(turns)) / COST_OF_A_BIT**bits,
            )
            sizes = [size_of(bits, turn) for turn in turns]
            sizes[busy] -= sizes[busy] % _STEP_BYTES  # so that it seldom switches
            needed = demands[1 - busy] * (_HEADROOM if min(turns) < last else 1)
            if sizes[1 - busy] > needed + OVERHEAD_BYTES:
                if sizes[busy] < _WORTH_A_SWITCH * even_bytes:
                    break
                self._short_turn = min(turns)
                return in_turns(bits, turns, [8 * size / self._symbols for size in sizes], even)
        return even
