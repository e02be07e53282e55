# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc join`: one node that stands alone, with no controller."""

from .alone import Attachments, join
from .status import Status

__all__ = ["Attachments", "Status", "join"]
