# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios on the emulated air. Only this package knows the air's model."""

from .driver import Emulated
from .model import AirModel

__all__ = ["AirModel", "Emulated"]
