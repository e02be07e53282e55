# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc sweep`: a scenario at many values of its keys."""

from .grid import Grid, add_axes, add_axis, make_grid
from .running import SweepProgress, sweep

__all__ = ["Grid", "SweepProgress", "add_axes", "add_axis", "make_grid", "sweep"]
