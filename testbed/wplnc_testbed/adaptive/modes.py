# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's planners, and their choices as modes."""

from functools import cache
from typing import Literal

from gnuradio.wplnc.registry import Choice, Form

from ..base.errors import as_bad_input
from ..scenario import Scenario, family_of, keys
from ..scenario.lattice_keys import Lattice
from .margins import has_long_blocks, margins_for

_SHARE_IN_A_BRIDGE = 0.72
"""Its turns are three quarters as long, and its shorter words need more margin."""


class Modes:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        family = family_of(scenario)
        self.is_flexible = family.is_flexible
        self._shapes = family.settings.sending.shaping
        with as_bad_input(), family.explaining():
            self.planners = family.planners(cache(lambda: margins_for(scenario)))
        self.first = self.mode_of(self.planners[0].most_robust)

    def mode_of(self, choice: Choice) -> keys.Mode:
        form, rates = choice.form, choice.rates
        basic = form.basic_layers
        return keys.Mode(
            modulation=keys.Modulation(
                basic=form.basic, superposed=form.superposed, map=self._map(form)
            ),
            rate=keys.Rate(basic=rates[:basic] or None, superposed=rates[basic:] or None),
            alphabet=form.alphabet,
            scheme=form.scheme if self.is_flexible else None,
            lattice=None if form.lattice is None else Lattice(**dict(form.lattice)),
            shaping=self._shapes,
            broadcast_bits=choice.broadcast_bits,
            crossed=form.crossed,
            overheard_bits=form.overheard_bits,
            long_blocks=has_long_blocks(self._scenario),
            layout="shifted" if self.is_flexible and form.shifts else "even",
        )

    def _map(self, form: Form) -> Literal["xor", "modulo-sum"]:
        return "xor" if self.is_flexible or form.alphabet else self._scenario.modulation.map


def bridge_to(mode: keys.Mode, symbols: int) -> keys.Mode:
    """The same with a short MAC slot. It must come between a long broadcast and a long MAC
    slot, as a frame's broadcast shares its round with a later frame's MAC slot."""
    rate = max(8 / symbols, _SHARE_IN_A_BRIDGE * mode.total_rate)
    return mode.model_copy(update={"layout": "bridge", "rate": keys.Rate(basic=(rate,))})
