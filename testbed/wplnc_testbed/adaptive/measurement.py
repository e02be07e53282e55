# SPDX-License-Identifier: GPL-3.0-or-later
"""All that adaptation learns of a round."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..results import FrameRecord
from ..scenario.keys import Mode

TURN = ":turn"


class Measurement(NamedTuple):
    frames: Sequence[FrameRecord]
    """Their SNRs stand in for a link that has nothing better below."""
    responses: Mapping[str, bytes]
    """Of OFDM, as in a RoundRecord."""
    snrs_db: Mapping[str, float]
    """By link, as a demapper meets them. With TURN after its name, a link has that of a source
    whose turn is equalised."""
    gains: np.ndarray | None = None
    """Of a relay with several antennas, as its decoder reports them."""
    mode: Mode | None = None
    """None in training."""
    demands: Sequence[float] | None = None
    """Of each source, in bytes a round."""
