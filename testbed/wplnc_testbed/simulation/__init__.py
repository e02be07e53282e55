# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc simulate`: the kernels at symbol level, on all cores."""

from .processes import process_pool
from .rounds import Simulation, simulate

__all__ = ["Simulation", "process_pool", "simulate"]
