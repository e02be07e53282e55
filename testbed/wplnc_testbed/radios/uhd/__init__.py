# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs through gr-uhd, real or virtual."""

from .driver import Uhd

__all__ = ["Uhd"]
