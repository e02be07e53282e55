# SPDX-License-Identifier: GPL-3.0-or-later
"""A network is a TDMA frame, to which topologies and graphs both compile. It is private."""

from ._channel import Channel, LinkChannel
from ._cloud import Cloud, Traffic
from ._model import FEEDBACK_SYMBOLS, Flow, Gains, Link, Loop, Network, Reception, Slot
from ._multi_hop import MultiHop
from ._roles import Destination, Forwarder, Relay, Role, Source
from ._simulators import GraphSimulator, Simulator
from ._two_hop import TwoHop

__all__ = [
    "FEEDBACK_SYMBOLS",
    "Channel",
    "Cloud",
    "Destination",
    "Flow",
    "Forwarder",
    "Gains",
    "GraphSimulator",
    "Link",
    "LinkChannel",
    "Loop",
    "MultiHop",
    "Network",
    "Reception",
    "Relay",
    "Role",
    "Simulator",
    "Slot",
    "Source",
    "Traffic",
    "TwoHop",
]
