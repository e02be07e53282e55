# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scenario and its radios make: the scheme, the waveform and the network on the air."""

from .building import (
    CALIBRATION_STEPS,
    check_radios,
    lead_of,
    make_format,
    make_scheme,
    make_simulator,
    network_on_air,
    window_of,
)

__all__ = [
    "CALIBRATION_STEPS",
    "check_radios",
    "lead_of",
    "make_format",
    "make_scheme",
    "make_simulator",
    "network_on_air",
    "window_of",
]
