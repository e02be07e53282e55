# SPDX-License-Identifier: GPL-3.0-or-later
"""`adaptive: true`: from measured channels to a scheme, an alphabet and each layer's rate."""

from ..scenario import Scenario, mode_of
from ..scenario.keys import Mode
from .adapter import Adapter
from .measurement import Measurement
from .modes import Modes
from .table import ModeTable

__all__ = ["Adapter", "Measurement", "first_mode_of"]


def first_mode_of(scenario: Scenario) -> Mode:
    """The one that holds until anything is measured."""
    if not scenario.adaptive:
        return mode_of(scenario)
    return ModeTable(scenario).mode(0) if scenario.link.is_on_air else Modes(scenario).first
