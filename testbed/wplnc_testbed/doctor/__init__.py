# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc doctor`."""

from .examination import Finding, examine

__all__ = ["Finding", "examine"]
