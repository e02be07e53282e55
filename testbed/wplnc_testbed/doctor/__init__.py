# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc doctor`."""

from .examination import examine
from .finding import Finding

__all__ = ["Finding", "examine"]
