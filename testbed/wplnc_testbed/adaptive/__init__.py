# SPDX-License-Identifier: GPL-3.0-or-later
"""`adaptive: true`: from measured channels to a modulation and a rate for each level."""

from ..scenario import Scenario
from .adapter import Adapter
from .flat import FlatAdapter
from .selective import SelectiveAdapter

__all__ = ["Adapter", "adapter_for"]


def adapter_for(scenario: Scenario, lead: int) -> Adapter:
    """OFDM measures each response, and a code can average over it."""
    is_selective = scenario.waveform.kind == "ofdm" and scenario.code != "none"
    return (SelectiveAdapter if is_selective else FlatAdapter)(scenario, lead)
