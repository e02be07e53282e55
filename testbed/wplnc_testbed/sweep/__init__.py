# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc sweep`: a scenario at many values of its keys."""

from .plan import Plan, add_axis, make_plan
from .running import SweepProgress, sweep

__all__ = ["Plan", "SweepProgress", "add_axis", "make_plan", "sweep"]
