# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc join`: one node that stands alone, with no controller."""

from .alone import Attachments, check_link, join, on_the_wall_clock
from .status import Status

__all__ = ["Attachments", "Status", "check_link", "join", "on_the_wall_clock"]
