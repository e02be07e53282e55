# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air, a channel emulator. Times and delays are in samples, and angles in radians.

A Medium joins Nodes by Links. Use it directly, or let a Server offer it to the air_sink and
air_source blocks, and to virtual USRPs, whose device `type` is VIRTUAL_USRP.
docs/reference/air.md describes each effect.
"""

from ._native import Chain, Change, Gap, Interferer, Link, Medium, Node, Path, Server

__all__ = [
    "VIRTUAL_USRP",
    "Chain",
    "Change",
    "Gap",
    "Interferer",
    "Link",
    "Medium",
    "Node",
    "Path",
    "Server",
]

VIRTUAL_USRP = "wplnc_virtual"
"""The `type` in the device arguments of a virtual USRP."""
