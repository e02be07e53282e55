# SPDX-License-Identifier: GPL-3.0-or-later
"""`adaptive: true`: from measured channels to a modulation and a rate for each level."""

from ..scenario import Scenario, mode_of
from ..scenario.keys import Mode
from .adapter import Adapter
from .flat import FlatAdapter
from .selective import SelectiveAdapter
from .table import ModeTable

__all__ = ["Adapter", "adapter_for", "first_mode_of"]


def adapter_for(scenario: Scenario, lead: int) -> Adapter:
    """OFDM measures each response, and a code can average over it."""
    is_selective = scenario.waveform.kind == "ofdm" and scenario.code != "none"
    return (SelectiveAdapter if is_selective else FlatAdapter)(scenario, lead)


def first_mode_of(scenario: Scenario) -> Mode:
    """The one that holds until anything is measured."""
    if not scenario.adaptive:
        return mode_of(scenario)
    robust = adapter_for(scenario, 1).mode  # which also checks the keys
    return ModeTable(scenario).mode(0) if scenario.link.is_on_air else robust
