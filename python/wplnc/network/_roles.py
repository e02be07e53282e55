# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of a scheme that a node carries out. One node may have several roles."""

from dataclasses import dataclass
from typing import Any

from .. import graphs
from ..topologies import Destination


@dataclass(frozen=True)
class Source:
    flow: str


@dataclass(frozen=True)
class Relay:
    number: int
    forwards: bool
    """On a single link it keeps its word."""


@dataclass(frozen=True)
class Forwarder(graphs.Node):
    """Sends linear combinations of what it has, and solves them for the flows that end here."""

    _assignment: Any
    """Its slots on the air, which a stage_receiver takes from here."""


Role = Source | Relay | Destination | Forwarder
