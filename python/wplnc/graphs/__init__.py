# SPDX-License-Identifier: GPL-3.0-or-later
"""Networks given as a graph, and their half-duplex stages. docs/theory/graphs.md explains them.

The methods are those of DIWINE D4.03, sections 4.1 and 4.2. Stages count from 0 in code, and
from 1 in messages.
"""

from ._graph import Graph, Stage
from ._greedy import critical_sequences, greedy_stages, half_duplex
from ._pipeline import Pipeline
from ._schedule import Node, Schedule
from ._scheduler import schedule
from ._transfer import Monomial, transfer_function

__all__ = [
    "Graph",
    "Monomial",
    "Node",
    "Pipeline",
    "Schedule",
    "Stage",
    "critical_sequences",
    "greedy_stages",
    "half_duplex",
    "schedule",
    "transfer_function",
]
