# SPDX-License-Identifier: GPL-3.0-or-later
"""Adapts to each link's SNR, and to the phase between the sources."""

import math
import statistics
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import product

from gnuradio.wplnc.information import Phase
from gnuradio.wplnc.rates import Snrs
from gnuradio.wplnc.registry._family import KNOWN_SIDE_DB

from ..results import FrameRecord
from ..results.tally import LINKS
from ..scenario import Scenario, family_of, network_of
from ..scenario.keys import Mode
from .adapter import Adapter
from .forecast import Forecast
from .search import ModeSearch

_STEP_DB = 0.05
_WORTH_A_SWITCH = 1.004
_UNDETECTED_DB = -10.0
_PHASE_STEP_DEG = 3
_PHASE_MEMORY = 256
_PHASE_SIGMAS = 2.8
# Losses that the SNR does not explain widen that link's margin, and good rounds narrow it.
_BACK_OFF_DB = 0.1
_ROUNDS_PER_LOSS = 300
_LOSSES_BY_CHANCE = 2
_MOST_LOSSES = 200


class FlatAdapter(Adapter):
    def __init__(self, scenario: Scenario, lead: int) -> None:
        self._search = ModeSearch(scenario)
        self._margin_db = scenario.adaptation.margin_db
        self._learns_from_losses = scenario.code != "none"
        network = network_of(scenario)
        self._flows, self._link_kinds = list(network.flows), network.link_kinds
        self._forecasts = {key: Forecast(lead) for key in product(LINKS, self._flows)}
        self._losses = dict.fromkeys(LINKS, 0.0)
        self._phases: deque[float] = deque(maxlen=_PHASE_MEMORY)
        self._phase_deg = 0
        self._is_worst_in_phase = family_of(scenario).is_worst_in_phase
        self._is_swept = False
        self._planned: dict[int, Snrs] = {}
        self._basis: tuple[Snrs, Phase] | None = None
        self.mode = self._search.most_robust

    def observe(self, records: Sequence[FrameRecord], responses: Mapping[str, bytes]) -> None:
        for record in records:
            for link in LINKS:
                snr_db = _measured(record, link) if link in self._link_kinds else KNOWN_SIDE_DB
                self._forecasts[link, record.flow].add(snr_db)
        first = records[0]
        if first.residual_phase_deg is not None:
            self._is_swept = bool(first.swept)
            if not first.swept:
                self._phases.append(math.remainder(first.residual_phase_deg, 180))
        if (planned := self._planned.pop(first.round, None)) and self._learns_from_losses:
            self._learn(records, planned)

    def choose(self, round: int) -> Mode:
        if (snrs := self.safe_snrs()) is None:
            return self.mode
        phase = self._phase()
        best = self._search.best(snrs, phase)
        if self._basis is None or self._must_switch(best, snrs, phase, *self._basis):
            self.mode, self._basis = best, (snrs, phase)
        self._planned[round] = self._basis[0]
        return self.mode

    def _must_switch(
        self, best: Mode, snrs: Snrs, phase: Phase, old_snrs: Snrs, old_phase: Phase
    ) -> bool:
        has_fallen = any(
            new < old - 1.5 * _STEP_DB for new, old in zip(snrs, old_snrs, strict=True)
        )
        return (
            has_fallen
            or phase != old_phase
            or best.total_rate >= _WORTH_A_SWITCH * self.mode.total_rate
        )

    def safe_snrs(self) -> Snrs | None:
        safe = []
        for link in LINKS:
            forecasts = [self._forecasts[link, flow].snr_db for flow in self._flows]
            if None in forecasts:
                return None
            weakest = min(snr_db for snr_db in forecasts if snr_db is not None)
            back_off_db = _BACK_OFF_DB * max(0, self._losses[link] - _LOSSES_BY_CHANCE)
            snr_db = weakest - self._margin_db - back_off_db
            safe.append(_STEP_DB * round(min(60, max(-30, snr_db)) / _STEP_DB))
        return Snrs(*safe)

    def _phase(self) -> Phase:
        if self._is_swept:
            return "sweep"
        if not self._phases or self._is_worst_in_phase:
            return 0
        # So far out that few frames are worse. Medians, as the first rounds are not in lock.
        centre = statistics.median(self._phases)
        spread = statistics.median(abs(phase - centre) for phase in self._phases) / 0.6745
        worst = min(90, abs(centre) + _PHASE_SIGMAS * spread)
        if abs(worst - self._phase_deg) > 0.75 * _PHASE_STEP_DEG:
            self._phase_deg = _PHASE_STEP_DEG * round(worst / _PHASE_STEP_DEG)
        return self._phase_deg

    def _learn(self, records: Sequence[FrameRecord], planned: Snrs) -> None:
        for link in LINKS:
            lost = any(record.lost_on == link for record in records)
            had_fallen = any(
                _measured(record, link) < getattr(planned, link) - 1 for record in records
            )
            change = 1 if lost and not had_fallen else -1 / _ROUNDS_PER_LOSS
            self._losses[link] = min(_MOST_LOSSES, max(0, self._losses[link] + change))


def _measured(record: FrameRecord, link: str) -> float:
    snr_db = getattr(record, f"{link}_snr_db")
    return _UNDETECTED_DB if snr_db is None else snr_db
