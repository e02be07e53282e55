# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc survey`: takes a new bench link by link."""

from .surveying import survey

__all__ = ["survey"]
