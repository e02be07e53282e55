# SPDX-License-Identifier: GPL-3.0-or-later
"""What each family of schemes makes of a scenario. Nothing else asks which scheme it has."""

from gnuradio.wplnc import lattice_schemes

from ..keys import Scenario
from .base import Conflict, Family
from .binary import Binary
from .graph import Graph
from .lattice import Lattice
from .mapped import Mapped

__all__ = ["Conflict", "Family", "family_of"]


def family_of(scenario: Scenario) -> Family:
    if scenario.topology == "graph":
        return Graph(scenario)
    if scenario.scheme in lattice_schemes.KINDS:
        return Lattice(scenario)
    return Mapped(scenario) if scenario.scheme == "mapped" else Binary(scenario)
