# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air. Times and delays are in samples, and angles in radians.

A Medium joins Nodes by Links. Use it directly, or let a Server offer it to the air_sink and
air_source blocks. docs/air.md describes each effect.
"""

import pathlib

from . import _native
from ._native import Chain, Change, Gap, Link, Medium, Node, Path, Server

__all__ = [
    "UHD_MODULE_PATH",
    "VIRTUAL_USRP",
    "Chain",
    "Change",
    "Gap",
    "Link",
    "Medium",
    "Node",
    "Path",
    "Server",
]

UHD_MODULE_PATH = pathlib.Path(_native.__file__).with_name("uhd")
"""Put it in the environment variable of that name before UHD is loaded."""
VIRTUAL_USRP = "wplnc_virtual"
"""The `type` in the device arguments of a virtual USRP."""
