# SPDX-License-Identifier: GPL-3.0-or-later
"""Which access nodes of a cloud send at once, and how they share their traffic. It needs SciPy.

It follows DIWINE D4.03, section 4.3, and docs/theory/cloud.md explains it. Nodes count from 0,
a *state* is a tuple of the nodes that send together, and `rates` has each state's rate for
every node. A `policy` is one of POLICIES: "turns", "scheduled" or "offloaded".
"""

from ._offloading import offloaded, offloading_shares
from ._queues import POLICIES, Queueing, simulate_queues, stable_load
from ._scheduling import Drain, drain, service_rates

__all__ = [
    "POLICIES",
    "Drain",
    "Queueing",
    "drain",
    "offloaded",
    "offloading_shares",
    "service_rates",
    "simulate_queues",
    "stable_load",
]
