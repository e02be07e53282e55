# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the second source's gain may stand from the first's, in phase and in level."""

import math
from collections import deque

import numpy as np

_MEMORY = 256
_SIGMAS = 2.85
_OUTLIER_SIGMAS = 4.5
_FEWEST_TO_JUDGE = 6
_RESERVE = 0.045
"""Of the noise, which is 0.2 dB."""
_ROUNDS_TO_LOCK = 7
_WIDEST_HELD_DEG = 45
_STEP_DEG = 15


def _scatter(errors: np.ndarray) -> float:
    """Their rms, without the rounds in which the loop was not in lock."""
    sizes = np.abs(errors)
    inliers = sizes[sizes <= _OUTLIER_SIGMAS * np.median(sizes) / 0.6745]
    return math.sqrt(np.mean(inliers**2))


def _wrapped(degrees: np.ndarray) -> np.ndarray:
    return (degrees + 180) % 360 - 180


class Balance:
    def __init__(self, lead: int, is_steered: bool) -> None:
        self._is_steered = is_steered
        self._lead = lead
        self._phases_deg: deque[float] = deque(maxlen=_MEMORY)
        self._ratios_db: deque[float] = deque(maxlen=_MEMORY)

    def add(self, phase_deg: float | None, ratio_db: float) -> None:
        self._ratios_db.append(ratio_db)
        if phase_deg is not None:
            self._phases_deg.append(phase_deg)

    def forget_phases(self) -> None:
        self._phases_deg.clear()

    def phase(self) -> tuple[float, float]:
        """In degrees: its centre, and how far from that it seldom goes."""
        phases = np.array(self._phases_deg)
        if phases.size < _FEWEST_TO_JUDGE:
            is_still = phases.size > 0 and np.ptp(phases) == 0
            return (phases[-1], 0) if is_still else (0, 180)
        if self._is_steered:
            phases = phases[min(_ROUNDS_TO_LOCK, phases.size - _FEWEST_TO_JUDGE) :]
            offsets = _wrapped(phases - phases[-1])
            centre = phases[-1] + np.median(offsets)
            scatter = _scatter(_wrapped(phases - centre))
        else:
            # It walks, and may turn, so the last value foretells it best.
            centre, lag = phases[-1], min(self._lead, phases.size // 2)
            steps = _scatter(_wrapped(np.diff(phases))) * math.sqrt(self._lead)
            scatter = max(steps, _scatter(_wrapped(phases[lag:] - phases[:-lag])))
        # Student's t: few rounds tell the scatter poorly.
        return float(_wrapped(centre)), _SIGMAS * (1 + 3 / phases.size) * scatter

    def ratios_db(self) -> tuple[float, float]:
        """Its centre, and how far from that it seldom goes."""
        ratios = np.array(self._ratios_db)[-32:]
        centre = float(np.median(ratios))
        return centre, 2 * _scatter(ratios - centre)


def is_held(spread_deg: float) -> bool:
    return spread_deg <= _WIDEST_HELD_DEG


def phases_to_try(centre: float, spread: float, snr: float) -> np.ndarray:
    """In radians. Every alphabet meets its worst phase within a quarter turn."""
    if not is_held(spread):
        return np.radians(np.arange(0, 91, _STEP_DEG))
    # A phase θ adds snr θ² / 2 to the noise. The rare frame at the edge may use up the reserve
    # that a code's margin holds.
    spared = _RESERVE * (spread**2 + 2 / snr * math.degrees(1) ** 2)
    spread = math.sqrt(max(spread**2 - spared, spread**2 / 4))
    count = 1 + math.ceil(2 * spread / _STEP_DEG)
    return np.radians(np.linspace(centre - spread, centre + spread, count))
