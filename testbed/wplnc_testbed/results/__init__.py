# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run leaves behind: a record for each frame, and their summary."""

from .folder import Results
from .record import FrameRecord, RoundRecord

__all__ = ["FrameRecord", "Results", "RoundRecord"]
