# SPDX-License-Identifier: GPL-3.0-or-later
"""`adaptive: true`: from measured SNRs to a modulation and a rate for each level."""

from .adapter import Adapter

__all__ = ["Adapter"]
