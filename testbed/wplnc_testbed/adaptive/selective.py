# SPDX-License-Identifier: GPL-3.0-or-later
"""Adapts to the frequency responses that OFDM receivers measure."""

import math
import statistics
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np
from gnuradio.wplnc import _native
from gnuradio.wplnc.network import Reception
from gnuradio.wplnc.rates import Snrs
from gnuradio.wplnc.registry._family import KNOWN_SIDE_DB

from ..results import FrameRecord
from ..results.tally import LINKS
from ..scenario import Scenario, network_of
from ..scenario.keys import Mode
from .adapter import Adapter
from .forecast import Forecast
from .selective_search import SelectiveSearch

_BURSTS_KEPT = 4
_ERRORS_KEPT = 256
_ERROR_SIGMAS = 2.3
_ERROR_UNTIL_KNOWN_DB = 1.0
_ESTIMATION_LOSS_DB = 0.3
_QAM_ON_A_SELECTIVE_LINK_DB = 1.0
"""It cannot use the strongest subcarriers as the capacity does."""
_UNDETECTED_SNR = 0.1
_FALL_DB, _RISE_DB = 0.15, 0.5
"""A level that has moved this far calls for a new plan."""
_ROUNDS_BETWEEN_PLANS = 32
_WORTH_A_SWITCH = 1.02
_BACK_OFF_DB = 0.2
_ROUNDS_PER_LOSS = 100
_MOST_BACK_OFF_DB = 20


def _effective_snr_db(response: np.ndarray) -> float:
    """That of the flat channel with the same capacity."""
    return 10 * math.log10(np.expm1(np.log1p(np.abs(response) ** 2).mean()) + 1e-9)


class _Link:
    """Its latest responses, and how far their level has fallen short of its forecasts."""

    def __init__(self, lead: int) -> None:
        self._responses: deque[np.ndarray] = deque(maxlen=_BURSTS_KEPT)
        self._forecast = Forecast(lead)
        self._foretold: deque[float] = deque(maxlen=lead)
        self._errors: deque[float] = deque(maxlen=_ERRORS_KEPT)

    def add(self, response: np.ndarray) -> None:
        snr_db = _effective_snr_db(response)
        if len(self._foretold) == self._foretold.maxlen:
            self._errors.append(self._foretold[0] - snr_db)
        self._responses.append(response)
        self._forecast.add(snr_db)
        self._foretold.append(self._forecast.snr_db or 0)

    @property
    def safe_db(self) -> float:
        errors = np.array(self._errors)
        is_known = errors.size >= _BURSTS_KEPT
        error = (
            errors.mean() + _ERROR_SIGMAS * errors.std() if is_known else _ERROR_UNTIL_KNOWN_DB
        )
        return self._foretold[-1] - max(0, error)

    def at_level(self, snr_db: float) -> np.ndarray:
        """By burst and frequency."""
        return np.array(
            [r * 10 ** ((snr_db - _effective_snr_db(r)) / 20) for r in self._responses]
        )


class SelectiveAdapter(Adapter):
    """The last few bursts give the shapes of the responses, and a forecast their levels."""

    def __init__(self, scenario: Scenario, lead: int) -> None:
        self._search = SelectiveSearch(scenario)
        self._margin_db = scenario.adaptation.margin_db + _ESTIMATION_LOSS_DB
        self._network = network_of(scenario)
        self._receptions = [each for each in self._network.receptions if each.has_data]
        self._links = {(e, s): _Link(lead) for e in self._receptions for s in e.senders}
        self._back_offs_db = dict.fromkeys(LINKS, 0.0)
        self._is_swept = self._has_measured = False
        self._planned_round = 0
        self._planned_db: np.ndarray | None = None
        self.mode = self._search.most_robust

    def observe(self, records: Sequence[FrameRecord], responses: Mapping[str, bytes]) -> None:
        self._has_measured = True
        self._is_swept = bool(records[0].swept)
        for (reception, sender), link in self._links.items():
            if response := responses.get(f"{sender}-{reception.listener}"):
                link.add(np.frombuffer(response, np.complex64))
            else:
                snr = self._off_air_snr(reception, records)
                link.add(np.full(_native.response_points, math.sqrt(snr), np.complex64))
        for kind, back_off_db in self._back_offs_db.items():
            is_lost = any(record.lost_on == kind and record.round >= 0 for record in records)
            step_db = _BACK_OFF_DB * (1 if is_lost else -1 / _ROUNDS_PER_LOSS)
            self._back_offs_db[kind] = min(_MOST_BACK_OFF_DB, max(0, back_off_db + step_db))

    def _off_air_snr(self, reception: Reception, records: Sequence[FrameRecord]) -> float:
        """Of a link that comes with no response: UDP, or one that is only reported."""
        flows = self._network.flows_to(reception.listener)
        measured = (getattr(r, f"{reception.kind}_snr_db") for r in records if r.flow in flows)
        snrs_db = [snr_db for snr_db in measured if snr_db is not None]
        if reception.kind == "mac" or not snrs_db:
            return _UNDETECTED_SNR
        return 10 ** (statistics.mean(snrs_db) / 10)

    def choose(self, round: int) -> Mode:
        if not self._has_measured:
            return self.mode
        levels_db = self._levels_db()
        if self._planned_db is not None and round - self._planned_round < _ROUNDS_BETWEEN_PLANS:
            moved_db = levels_db - self._planned_db
            if moved_db.min() > -_FALL_DB and moved_db.max() < _RISE_DB:
                return self.mode
        self._planned_round, self._planned_db = round, levels_db
        best = self._search.best_on(self._gains(levels_db))
        if not _is_slightly_above(best, self.mode):
            self.mode = best
        return self.mode

    def safe_snrs(self) -> Snrs | None:
        if not self._has_measured:
            return None
        kinds = np.array([reception.kind for reception, _ in self._links])
        levels_db = self._levels_db() - _QAM_ON_A_SELECTIVE_LINK_DB
        return Snrs(*(levels_db[kinds == kind].min(initial=KNOWN_SIDE_DB) for kind in LINKS))

    def _levels_db(self) -> np.ndarray:
        return np.array(
            [
                link.safe_db - self._margin_db - self._back_offs_db[reception.kind]
                for (reception, _), link in self._links.items()
            ]
        )

    def _gains(self, levels_db: np.ndarray) -> dict[Reception, np.ndarray]:
        scaled = {
            key: link.at_level(level_db)
            for (key, link), level_db in zip(self._links.items(), levels_db, strict=True)
        }
        gains = {}
        for each in self._receptions:
            # A single link gets the modes that would suit a relay.
            senders = (each.senders * 2)[:2] if each.kind == "mac" else each.senders
            gains[each] = np.stack([scaled[each, s] for s in senders], axis=-1)[
                :, :, np.newaxis
            ]
            if self._is_swept and each.kind == "mac":
                phases = _native.sweep_step(1) * np.arange(_native.response_points)
                gains[each][:, :, 0, 1] *= np.exp(1j * phases)
        return gains


def _is_slightly_above(mode: Mode, other: Mode) -> bool:
    """In every layer, so that the other is safe too and nearly as good."""
    rates = [(*(m.rate.basic or ()), *(m.rate.superposed or ())) for m in (mode, other)]
    return (
        mode.modulation == other.modulation
        and all(new >= old for new, old in zip(*rates, strict=True))
        and mode.total_rate < _WORTH_A_SWITCH * other.total_rate
    )
