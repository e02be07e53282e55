# SPDX-License-Identifier: GPL-3.0-or-later
"""For unequal traffic: the sources take turns, and the busier one gets most of both slots.

A collision carries two flows for the price of one, and so gains nothing for one flow alone,
which does better on the larger constellation that a link to itself allows.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

from gnuradio.wplnc import _native

from ..scenario import Scenario
from ..scenario.keys import Mode
from .search import COST_OF_A_BIT, ModeSearch
from .table import MOST_QAM_BITS, ModeTable, in_turns

OVERHEAD_BYTES = (
    _native.arq_header_bytes + _native.acknowledgement_bytes + _native.piece_header_bytes
)
_STEP_DB = 0.1
_BUSY_SHARE = 0.8
"""Of what the even mode carries. A source that needs less is served well enough by it."""
_WORTH_A_SWITCH = 1.03
_HEADROOM = 1.25
"""For the short turn's demand, before that turn is made shorter."""


class UnevenTurns:
    def __init__(self, scenario: Scenario, table: ModeTable) -> None:
        self._symbols = scenario.frame.symbols
        self._turns = sorted(table.turns, key=min)
        self._on_qam = lru_cache(4096)(ModeSearch(scenario).on_qam)
        self._short_turn = self._symbols

    def instead_of(self, even: Mode, snr_db: float, demands: Sequence[float]) -> Mode:
        """`demands` are the sources' in bytes a round, and the SNR is that of the worst hop."""
        even_bytes = even.total_rate * self._symbols / 8
        busy = int(demands[1] > demands[0])
        snr_db = _STEP_DB * math.floor(snr_db / _STEP_DB)
        last, self._short_turn = self._short_turn, self._symbols
        if demands[busy] < _BUSY_SHARE * (even_bytes - OVERHEAD_BYTES):
            return even
        for turns in (each for each in self._turns if each[busy] == max(each)):
            bits = max(
                range(1, MOST_QAM_BITS + 1),
                key=lambda bits: self._on_qam(bits, snr_db, max(turns)) / COST_OF_A_BIT**bits,
            )
            sizes = [self._on_qam(bits, snr_db, turn) // 8 for turn in turns]
            needed = demands[1 - busy] * (_HEADROOM if min(turns) < last else 1)
            if sizes[1 - busy] > needed + OVERHEAD_BYTES:
                if sizes[busy] < _WORTH_A_SWITCH * even_bytes:
                    break
                self._short_turn = min(turns)
                return in_turns(bits, turns, [8 * size / self._symbols for size in sizes])
        return even
