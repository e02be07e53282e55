# SPDX-License-Identifier: GPL-3.0-or-later
"""What the controller does in the training rounds."""

from ..control.commands import Gain, Message, RadioGain
from .rounds import Reports


class Training:
    """This one leaves all to the nodes' own loop."""

    def first_gain(self) -> Gain | None:
        return None

    def observe(self, round: int, reports: Reports) -> dict[str, Gain]:
        """Returns what to tell the transmitters. A round that a host missed has no reports."""
        return {}

    def take_radio_gains(self) -> list[RadioGain]:
        """What `observe` has decided for the radios themselves."""
        return []

    def is_settled(self, round: int) -> bool:
        """Whether this round has the final amplitudes."""
        return True

    def gain_db(self, sender: str) -> float:
        """What `observe` last told it."""
        return 0

    def details(self) -> Message:
        """For the summary."""
        return {}
