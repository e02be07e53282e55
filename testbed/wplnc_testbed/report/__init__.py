# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc report`: results folders as one HTML page, with PNG, PDF and CSV files beside it."""

from .building import report

__all__ = ["report"]
