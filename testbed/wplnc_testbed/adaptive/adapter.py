# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each round's mode from what was measured in earlier rounds, and from nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from gnuradio.wplnc.rates import Snrs

from ..results import FrameRecord
from ..scenario.keys import Mode


class Adapter(ABC):
    """observe() a round, and then ask for the mode of the round a fixed lead later."""

    mode: Mode
    """The last that was chosen."""

    @abstractmethod
    def observe(self, records: Sequence[FrameRecord], responses: Mapping[str, bytes]) -> None:
        """As in a RoundRecord."""

    @abstractmethod
    def choose(self, round: int) -> Mode: ...

    @abstractmethod
    def safe_snrs(self) -> Snrs | None:
        """What it would plan flat links for, once it has measured them."""
