# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user asks for: the keys, how they are read, and the network that they describe."""

from .keys import Scenario
from .loading import builtin_scenarios, check, load, read
from .networks import network_of
from .schemes import family_of, mode_of

__all__ = [
    "Scenario",
    "builtin_scenarios",
    "check",
    "family_of",
    "load",
    "mode_of",
    "network_of",
    "read",
]
