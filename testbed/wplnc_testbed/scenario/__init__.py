# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user asks for: the keys, how they are read, and the network that they describe."""

from .families import family_of
from .keys import Scenario
from .loading import builtin_scenarios, check, load, read

__all__ = ["Scenario", "builtin_scenarios", "check", "family_of", "load", "read"]
