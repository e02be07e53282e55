# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes: what source, relay and destination each do to a frame.

All nodes of a network, and the simulator, are given the same scheme. Rates are in payload bits
per symbol of the frame, which has `symbols`. A rate of None selects a default that suits the
modulation and the code.
"""

from .._coding import Sending
from .._native import Forwarding, Observation, Scheme, Timetable, UserCodeError
from ..network import GraphSimulator, Simulator
from . import _auto, _binary_family, _lattice_codes, _mapped_family, _tones_family  # noqa: F401
from ._binary import coded, make, uncoded, xor_forwarding
from ._eigenmode import matrix_relay
from ._own import load, with_receiver
from ._receivers import RelayReceiver

__all__ = [
    "Forwarding",
    "GraphSimulator",
    "Observation",
    "RelayReceiver",
    "Scheme",
    "Sending",
    "Simulator",
    "Timetable",
    "UserCodeError",
    "coded",
    "load",
    "make",
    "matrix_relay",
    "uncoded",
    "with_receiver",
    "xor_forwarding",
]
