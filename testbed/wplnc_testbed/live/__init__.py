# SPDX-License-Identifier: GPL-3.0-or-later
"""The page that shows and steers a run, or a node that joins. See docs/how-to/live.md."""

from .of_join import join
from .of_run import run

__all__ = ["join", "run"]
