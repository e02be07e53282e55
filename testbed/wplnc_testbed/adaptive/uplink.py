# SPDX-License-Identifier: GPL-3.0-or-later
"""The collision that a mode must hold on, from what the relay has measured."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from gnuradio.wplnc import _native
from gnuradio.wplnc.planning.collisions import SWEEP_STATES

from .balance import Balance, is_held, phases_to_try
from .levels import BURSTS_KEPT, Level, at_level

_LEAST_COHERENCE = 0.9
"""Of the two sources' gains over the states, for one phase between them to mean anything."""
_UNEQUAL_DB = 0.5
_SEPARATION_SIGMAS = 2.6
_SEPARATION_UNTIL_KNOWN = 0.2
_MEMORY = 128


class Uplink:
    """Gains are by state, antenna and source, in noise of variance 1."""

    def __init__(self, sources: int, lead: int, is_steered: bool) -> None:
        self._lead = lead
        self._levels = [Level(lead) for _ in range(sources)]
        self._turns = [Level(lead) for _ in range(sources)]
        self._balance = Balance(lead, is_steered)
        self._bursts: deque[np.ndarray] = deque(maxlen=BURSTS_KEPT)
        self._separations: deque[float] = deque(maxlen=_MEMORY)
        """The share of the last source's amplitude that no other source's direction holds."""
        self._is_swept = False
        self._is_coherent = True

    @property
    def has_antennas(self) -> bool:
        return bool(self._separations)

    @property
    def has_states(self) -> bool:
        return bool(self._bursts)

    def add_flat(
        self,
        snrs_db: Sequence[float],
        turns_db: Sequence[float],
        phase_deg: float | None,
        is_swept: bool,
    ) -> None:
        for level, snr_db in zip(
            (*self._levels, *self._turns), (*snrs_db, *turns_db), strict=True
        ):
            level.add_flat(snr_db)
        self._is_swept = is_swept
        self._balance.add(phase_deg, snrs_db[-1] - snrs_db[0])

    def add(self, gains: np.ndarray, is_selective: bool, is_swept: bool) -> None:
        """Where it is swept, the gains have that rotation in them."""
        if gains.shape[1] > 1:
            if not self.has_antennas:  # until now, it knew the first antenna alone
                self._levels = [Level(self._lead) for _ in self._levels]
                self._bursts.clear()
                self._balance.forget_phases()
            gains = np.asarray(np.linalg.qr(gains, mode="r"))
            self._separations.append(
                math.sqrt(
                    np.sum(abs(gains[:, 1:, -1]) ** 2)
                    / (np.sum(abs(gains[..., -1]) ** 2) + 1e-9)
                )
            )
        self._bursts.append(gains)
        self._is_swept = is_swept
        for level, snrs in zip(self._levels, np.sum(abs(gains) ** 2, axis=1).T, strict=True):
            if is_selective:
                level.add(snrs)
            else:
                level.add_flat(10 * math.log10(snrs.mean() + 1e-9))
        between = _between(gains)
        self._is_coherent = abs(between.sum()) > _LEAST_COHERENCE * abs(between).sum()
        self._balance.add(float(np.degrees(np.angle(between.sum()))), 0)

    def levels_db(self) -> list[float]:
        """Of each source in the collision, and then in a turn."""
        return [
            each.safe_db for each in (*self._levels, *(() if self.has_states else self._turns))
        ]

    def shape(self) -> list[float]:
        """Figures in which a change of 1 calls for a new plan."""
        if self._is_swept or not self._is_coherent:
            phase = [-10.0, -10.0]
        else:
            centre, spread = self._balance.phase()
            phase = [centre, 10 * math.log(spread + 1)] if is_held(spread) else [-20, -20]
        ratio_db, ratio_spread_db = self._balance.ratios_db()
        return [*phase, 10 * (abs(ratio_db) + ratio_spread_db), 30 * self._safe_separation()]

    def draws(self, less_db: float) -> tuple[np.ndarray, list[np.ndarray], str]:
        """The `mac`, `turns` and `phase` of a planner's links."""
        levels_db = np.array(self.levels_db()) - less_db
        centre, spread = self._balance.phase()
        phase = "swept" if self._is_swept else "held" if is_held(spread) else "drifting"
        phasors = np.exp(1j * phases_to_try(centre, spread, 10 ** (levels_db.min() / 10)))
        if self.has_states:
            gains = self._with_states(levels_db, phasors)
            return gains, list(np.moveaxis(np.sum(abs(gains) ** 2, axis=2), -1, 0)), phase
        sources = len(self._levels)
        turns = [np.array([[10 ** (db / 10)]]) for db in levels_db[sources:]]
        if self._is_swept:
            phasors = np.exp(1j * _native.sweep_step(1) * np.arange(SWEEP_STATES))
        return self._flat(levels_db[:sources], phasors), turns, phase

    def _flat(self, levels_db: np.ndarray, phasors: np.ndarray) -> np.ndarray:
        """The weaker source has its level. Their ratio is known far better than either."""
        ratio_db, spread_db = self._balance.ratios_db()
        ratios_db = [ratio_db + math.copysign(spread_db, ratio_db)]
        if abs(ratios_db[0]) > _UNEQUAL_DB:
            ratios_db.append(math.copysign(max(0, abs(ratio_db) - spread_db), ratio_db))
        draws = []
        for each_db in ratios_db:
            is_pair = len(levels_db) == 2
            gains_db = (
                levels_db.min() + np.maximum(0, [-each_db, each_db]) if is_pair else levels_db
            )
            gains = 10 ** (gains_db / 20) * phasors[:, np.newaxis] ** np.arange(len(gains_db))
            draws.append(np.expand_dims(gains, (0, 2) if self._is_swept else (1, 2)))
        return np.concatenate(draws)

    def _with_states(self, levels_db: np.ndarray, phasors: np.ndarray) -> np.ndarray:
        is_flat = not self._levels[0].is_selective
        cases = [(self._bursts[-1], levels_db)]
        if not (is_flat or self._is_coherent):
            # Each source in turn rises, and so hides the others more.
            swings_db = np.diag([level.swing_db for level in self._levels])
            cases += [
                (self._bursts[0], levels_db),
                *((self._bursts[-1], levels_db + up) for up in swings_db),
            ]
        gains = np.array([burst for burst, _ in cases], complex)
        if self.has_antennas:
            gains[:, :, 1:] *= self._safe_separation() / (self._separations[-1] + 1e-9)
        for draw, (_, each_db) in zip(gains, cases, strict=True):
            for source, level_db in enumerate(each_db):
                snrs = np.sum(abs(draw[..., source]) ** 2, axis=1)
                draw[..., source] *= math.sqrt(at_level(snrs, level_db))
        if self._is_swept or not self._is_coherent:
            return gains
        rotations = phasors * np.exp(-1j * np.angle(_between(gains[0]).sum()))
        gains = np.repeat(gains, len(phasors), axis=0)
        gains[..., 1] *= rotations[:, np.newaxis, np.newaxis]
        return gains

    def _safe_separation(self) -> float:
        """It walks with the phases at the antennas, and so is foretold by its last value."""
        if not self.has_antennas:
            return 0
        past = np.array(self._separations)
        # Until steps are seen, they count as large.
        unknown = _SEPARATION_UNTIL_KNOWN**2 / past.size**2
        walk = math.sqrt(self._lead * np.sum(np.diff(past) ** 2) / past.size + unknown)
        return max(0, past[-1] - _SEPARATION_SIGMAS * walk)


def _between(gains: np.ndarray) -> np.ndarray:
    return gains[:, 0, 1] * gains[:, 0, 0].conj()
