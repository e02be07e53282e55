# SPDX-License-Identifier: GPL-3.0-or-later
"""What the bursts of one sender, heard alone, say of a link."""

import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio.wplnc import waveform

from ..control.reports import Burst, BurstEstimate

Heard = tuple[BurstEstimate, Burst]


def measure(heard: Sequence[Heard], format: waveform.Format) -> dict[str, Any]:
    """`heard` has consecutive rounds. A link that is mostly unheard has no further figures."""
    found = [(estimate, burst) for estimate, burst in heard if estimate.detected]
    figures: dict[str, Any] = {
        "heard": len(found) / len(heard),
        "headers": statistics.mean(estimate.header for estimate, _ in heard),
        "peak": statistics.median(burst.peak for _, burst in heard),
    }
    if 2 * len(found) > len(heard):
        amplitude_db = 20 * np.log10(format.amplitude)
        figures |= {
            "snr_db": statistics.median(e.snr_db for e, _ in found),
            "level_dbfs": statistics.median(e.level_db for e, _ in found) + amplitude_db,
            "delay_samples": format.samples_per_symbol
            * statistics.median(e.delay + burst.slot_delay for e, burst in found),
            "cfo_hz": statistics.median(e.frequency_hz for e, _ in found),
            "phase_wander_deg": _wander_deg([e.measured("phase_deg") for e, _ in heard]),
            "blanked": statistics.mean(burst.blanked for _, burst in found),
            "multipath": max(0, statistics.mean(burst.multipath for _, burst in found)),
            "narrowband": statistics.mean(burst.narrowband for _, burst in found),
        }
    return {key: round(float(value), 4) for key, value in figures.items()}


def _wander_deg(phases_deg: Sequence[float | None]) -> float:
    """The rms change from round to round, without the steady part that a loop predicts."""
    steps = np.diff(np.radians(np.array(phases_deg, float)))
    phasors = np.exp(1j * steps[np.isfinite(steps)])
    return float(np.degrees(np.sqrt(np.mean(np.angle(phasors * phasors.sum().conj()) ** 2))))
