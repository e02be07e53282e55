# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers the modes of an adaptive scenario, so that a header can name one in 32 bits.

The first byte picks the form, and the next two bits the broadcast's QAM. The rest are a number
with a digit for each layer, which gives its payload as a share of its coded bits.
"""

import math

from gnuradio.wplnc._native import uneven_turns
from gnuradio.wplnc.planning.qam import BROADCAST_BITS
from gnuradio.wplnc.registry import Choice, Form

from ..scenario import Scenario, keys
from .modes import Modes
from .uneven import MOST_QAM_BITS, in_turns, turns_of

_KIND_SHIFT = 24
_RATE_BITS = 22
_FIRST_CODE_RATE = 0.25


class ModeTable:
    """Mode 0 is a robust one to begin with."""

    def __init__(self, scenario: Scenario) -> None:
        self._symbols = scenario.frame.symbols
        self._modes = modes = Modes(scenario)
        self._is_coded = scenario.code != "none"
        self._turns = turns_of(self._symbols)
        self._kinds = [(form, False) for planner in modes.planners for form in planner.forms]
        self._kinds += [(f, True) for f, _ in self._kinds if f.shifts and modes.is_flexible]
        self._blanks = [_blank(self._mode(*kind, kind[0].limits, 0)) for kind in self._kinds]

    def number(self, mode: keys.Mode) -> int:
        """Of the nearest mode whose rates are no higher, but for a byte in each layer."""
        if mode.turns:
            (of_a, rate_a), (of_b, rate_b) = mode.turns
            index, rates = self._turns.index((of_a, of_b)), [rate_a, rate_b]
            kind = uneven_turns + MOST_QAM_BITS * index + mode.modulation.superposed - 1
        else:
            kind = 1 + self._blanks.index(_blank(mode))
            rates = [*(mode.rate.basic or ()), *(mode.rate.superposed or ())]
        limits = self._limits(kind)
        base, digits = _base_for(len(limits)), 0
        for rate, limit in reversed(list(zip(rates, limits, strict=True))):
            one_byte = math.ceil(8 / self._symbols / limit * base)
            digits = digits * base + max(one_byte, int(rate / limit * base + 1e-9))
        broadcast = BROADCAST_BITS.index(mode.broadcast_bits or BROADCAST_BITS[0])
        return kind << _KIND_SHIFT | broadcast << _RATE_BITS | digits

    def mode(self, number: int) -> keys.Mode:
        """Raises ValueError for a number that has none."""
        if number == 0:
            form = self._modes.planners[0].most_robust.form
            rates = tuple(_FIRST_CODE_RATE * limit for limit in form.limits)
            return self._mode(form, False, rates, 0)
        kind, rest = divmod(number, 1 << _KIND_SHIFT)
        broadcast, digits = divmod(rest, 1 << _RATE_BITS)
        limits = self._limits(kind)
        base = _base_for(len(limits))
        rates = tuple(
            limit * (digits // base**n % base) / base for n, limit in enumerate(limits)
        )
        if kind >= uneven_turns:
            return in_turns(*self._uneven(kind), rates, self._modes.first)
        return self._mode(*self._kinds[kind - 1], rates, BROADCAST_BITS[broadcast])

    def _mode(
        self, form: Form, is_bridge: bool, rates: tuple[float, ...], broadcast_bits: int
    ) -> keys.Mode:
        mode = self._modes.mode_of(Choice(form, rates, sum(rates), broadcast_bits))
        return mode.model_copy(update={"layout": "bridge"}) if is_bridge else mode

    def _limits(self, kind: int) -> tuple[float, ...]:
        if kind >= uneven_turns:
            bits, turns = self._uneven(kind)
            return tuple(bits * turn / self._symbols for turn in turns)
        if not 1 <= kind <= len(self._kinds):
            raise ValueError(f"the scenario has no mode of kind {kind}")
        return self._kinds[kind - 1][0].limits

    def _uneven(self, kind: int) -> tuple[int, tuple[int, int]]:
        index, bits = divmod(kind - uneven_turns, MOST_QAM_BITS)
        if not self._is_coded:
            raise ValueError(f"the scenario has no mode of kind {kind}")
        return bits + 1, self._turns[index]


def _blank(mode: keys.Mode) -> tuple[object, ...]:
    """What the first byte stands for."""
    return (
        mode.scheme,
        mode.modulation,
        mode.lattice,
        mode.layout,
        mode.crossed,
        mode.overheard_bits,
        len(mode.rate.basic or ()),
    )


def _base_for(layers: int) -> int:
    return int(2 ** (_RATE_BITS / max(2, layers)))
