# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each round's mode from what was measured in earlier rounds, and from nothing else."""

from collections import defaultdict, deque
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from gnuradio.wplnc.registry import Choice, Planner
from gnuradio.wplnc.waveform import Format

from ..results.tally import LINKS
from ..scenario import Scenario, network_of
from ..scenario.keys import Mode
from .back_off import BackOff
from .estimate import Estimate
from .measurement import Measurement
from .modes import Modes, bridge_to
from .uneven import UnevenTurns

_PLANS_KEPT = 256
_EXPLAINING_FALL_DB = 1.0
_ROUNDS_BETWEEN_SEARCHES = 32
_NEARBY_SHAPE = 3
_WORTH_ANOTHER_SCHEME = 1.01
_SHARE_FOR_A_DB = 0.97


class _Habits(NamedTuple):
    fall_db: float
    rise_db: float
    """A level that has moved this far calls for a new plan."""
    nearby_db: float
    """Beyond it, another form may be far better."""
    worth_a_switch: float


_ON_FLAT_LINKS = _Habits(0.05, 0.05, 1, 1.004)
_WITH_STATES = _Habits(0.15, 0.5, 2, 1.02)


class _Basis(NamedTuple):
    """What the links were like when a mode was planned."""

    levels_db: np.ndarray
    shape: np.ndarray

    def is_near(self, other: "_Basis", fall_db: float, rise_db: float, shape: float) -> bool:
        if other.levels_db.shape != self.levels_db.shape:
            return False
        moved_db = other.levels_db - self.levels_db
        is_level = -fall_db < moved_db.min() and moved_db.max() < rise_db
        return bool(is_level and abs(other.shape - self.shape).max() < shape)


class _Plan(NamedTuple):
    scheme: str
    back_offs_db: dict[str, float]
    levels_db: dict[str, float]
    """By the kind of link, as is the one before."""


class Adapter:
    """observe() a round, and then ask for the mode of the round a fixed lead later."""

    def __init__(self, scenario: Scenario, format: Format, lead: int) -> None:
        self._modes = modes = Modes(scenario)
        self._symbols = scenario.frame.symbols
        self._margin_db = scenario.adaptation.margin_db
        self._estimate = Estimate(network_of(scenario), format, lead)
        self._uneven = UnevenTurns.of(scenario)
        self._demands: Sequence[float] | None = None
        self._back_offs: defaultdict[tuple[str, str], BackOff] = defaultdict(BackOff)
        self._plans: dict[Mode, _Plan] = {}
        self._planned: _Basis | None = None
        self._searched: _Basis | None = None
        self._rounds_since_search = 0
        self._choice = modes.planners[0].most_robust
        self._even = self.mode = modes.first
        """The last that was chosen."""
        self._layouts = deque(["even"] * format.relay_delay, maxlen=format.relay_delay)

    def observe(self, measured: Measurement) -> None:
        self._estimate.add(measured)
        self._demands = measured.demands
        if measured.mode and (plan := self._plans.get(measured.mode)):
            self._learn(measured, plan)

    def begin_session(self) -> None:
        """The training rounds before its first mode have the even layout."""
        self._layouts.append("even")

    def choose(self) -> Mode:
        """For the next round, where each round's mode is chosen in turn."""
        mode = self.wanted()
        if mode.layout == "shifted" and "even" in self._layouts:
            mode = self.bridge_to(mode)
        self._layouts.append(mode.layout)
        self.mode = mode
        return mode

    def bridge_to(self, mode: Mode) -> Mode:
        bridge = bridge_to(mode, self._symbols)
        self._keep_plan(bridge)
        return bridge

    def wanted(self) -> Mode:
        """The best mode, which may need a bridge."""
        if not self._estimate.is_known:
            return self._even
        self._follow_links()
        mode = self._even
        if self._uneven and self._demands and mode.total_rate:
            links = self._estimate.links(self._less_db(""))
            mode = self._uneven.instead_of(mode, [*links.turns, *links.bc], self._demands)
            if mode != self._even:
                self._keep_plan(mode, "")
        return mode

    def _back_off(self, kind: str, scheme: str) -> BackOff:
        """What fails at the relay may be the scheme's fault, and so counts against it alone."""
        return self._back_offs[kind, scheme if kind == "mac" else ""]

    def _less_db(self, scheme: str) -> dict[str, float]:
        return {kind: self._margin_db + self._back_off(kind, scheme).db for kind in LINKS}

    def _follow_links(self) -> None:
        """A small change calls for new rates, and a large one for a search of all forms."""
        estimate, habits = self._estimate, self._habits
        less_db = self._less_db(self._choice.form.scheme)
        levels_db = [db - less_db[k] for k, each in estimate.levels_db().items() for db in each]
        now = _Basis(np.array(levels_db), np.array(estimate.shape()))
        self._rounds_since_search += 1
        if not (
            self._searched
            and self._rounds_since_search < _ROUNDS_BETWEEN_SEARCHES
            and self._searched.is_near(now, habits.nearby_db, habits.nearby_db, _NEARBY_SHAPE)
        ):
            self._searched, self._rounds_since_search = now, 0
        elif self._planned and self._planned.is_near(now, habits.fall_db, habits.rise_db, 1):
            return
        self._planned = now
        self._plan(is_search=self._searched is now)

    @property
    def _habits(self) -> _Habits:
        return _WITH_STATES if self._estimate.has_states else _ON_FLAT_LINKS

    def _plan(self, is_search: bool) -> None:
        best, best_score = self._modes.planners[0].most_robust, 0.0
        links_for = cache(lambda less_db: self._estimate.links(dict(less_db)))
        bonuses = {self._choice.form.scheme: _WORTH_ANOTHER_SCHEME}
        for planner in self._modes.planners:
            scheme = _scheme_of(planner)
            bonus = bonuses.get(scheme, 1)
            links = links_for(tuple(self._less_db(scheme).items()))
            to_beat = best_score / bonus
            found = (
                planner.best(links, to_beat)
                if is_search
                else planner.nearby(links, to_beat, self._choice.form)
            )
            found = found and self._slowed(found)
            if found and bonus * found.throughput > best_score:
                best, best_score = found, bonus * found.throughput
        if not (is_search or best_score):
            self._plan(is_search=True)
        elif not _is_slightly_above(best, self._choice, self._habits.worth_a_switch):
            self._choice, self._even = best, self._modes.mode_of(best)
        self._keep_plan(self._even)

    def _slowed(self, choice: Choice) -> Choice:
        """A lower SNR does not slow a mode that the other source limits, so this does."""
        share = _SHARE_FOR_A_DB ** self._back_off("mac", choice.form.scheme).db
        if share == 1 or not choice.rates:
            return choice
        one_byte = 8 / self._symbols
        rates = tuple(one_byte * max(1, share * rate // one_byte) for rate in choice.rates)
        return choice._replace(rates=rates, throughput=sum(rates))

    def _keep_plan(self, mode: Mode, scheme: str | None = None) -> None:
        scheme = self._choice.form.scheme if scheme is None else scheme
        back_offs_db = {kind: self._back_off(kind, scheme).db for kind in LINKS}
        levels_db = {
            kind: min(each, default=0) for kind, each in self._estimate.levels_db().items()
        }
        self._plans.pop(mode, None)
        self._plans[mode] = _Plan(scheme, back_offs_db, levels_db)
        if len(self._plans) > _PLANS_KEPT:
            del self._plans[next(iter(self._plans))]

    def _learn(self, measured: Measurement, plan: _Plan) -> None:
        """A loss that a fall of the SNR explains is the forecast's business."""
        for kind in LINKS:
            lost = [frame for frame in measured.frames if frame.lost_on == kind]
            snrs_db = (getattr(frame, f"{kind}_snr_db") for frame in measured.frames)
            least_db = plan.levels_db[kind] - plan.back_offs_db[kind] - _EXPLAINING_FALL_DB
            if not lost:
                for (each, _), back_off in self._back_offs.items():
                    if each == kind:
                        back_off.note_success()
            elif all(
                snr_db is not None and snr_db > least_db - self._antenna_gain_db(kind)
                for snr_db in snrs_db
            ):
                self._back_off(kind, plan.scheme).note_loss(plan.back_offs_db[kind])

    def _antenna_gain_db(self, kind: str) -> float:
        """A record has the first antenna's SNR, which says little of them all."""
        return np.inf if kind == "mac" and self._estimate.has_antennas else 0


def _scheme_of(planner: Planner) -> str:
    return planner.forms[0].scheme


def _is_slightly_above(choice: Choice, other: Choice, worth_a_switch: float) -> bool:
    """In every layer, so that the other is safe too and nearly as good."""
    return (
        (choice.form, choice.broadcast_bits) == (other.form, other.broadcast_bits)
        and all(new >= old for new, old in zip(choice.rates, other.rates, strict=True))
        and choice.throughput < worth_a_switch * other.throughput
    )
