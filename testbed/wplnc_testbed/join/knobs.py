# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node that stands alone can change. It has no say in the other nodes or in the air."""

from collections.abc import Sequence

from gnuradio.wplnc import waveform
from gnuradio.wplnc.network import Network

from ..base.errors import BadInputError
from ..control.commands import Gain
from ..scenario import Scenario
from ..scenario.change_keys import Change

WHY_SHARED = "all nodes must agree on it, and no controller can tell the others"
_AT_ONCE = -(10**5)
"""A round before all others, as a node's count starts anew with its relay's."""
_LOWEST_GAIN_DB = -60


class Knobs:
    """As on USRPs, it sets the SNR of the link that it sends on by its amplitude."""

    def __init__(
        self, scenario: Scenario, node: str, network: Network, format: waveform.Format
    ) -> None:
        self.kind = network.data_senders.get(node)
        self.snr_db = self._nominal_db = getattr(scenario.first_snrs, self.kind or "mac")
        self.highest_db = self._nominal_db + format.headroom_db
        self.has_loop = scenario.loop.enabled
        is_steered = any(node in loop.senders for loop in network.loops)
        self.why_loop_fixed = None if is_steered else "only a source acts on the feedback"
        self._node = node

    def check(self, changes: Sequence[Change]) -> None:
        for change in changes:
            for key in ("scheme", "adaptive"):
                if getattr(change, key) is not None:
                    raise BadInputError(f"{key} cannot be set here: {WHY_SHARED}")
            if change.loop and self.why_loop_fixed:
                raise BadInputError(f"loop cannot be set here: {self.why_loop_fixed}")
            for kind, snr_db in change.snr_db:
                if snr_db is not None:
                    self._check_snr(kind, snr_db)

    def _check_snr(self, kind: str, snr_db: float) -> None:
        lowest_db = self._nominal_db + _LOWEST_GAIN_DB
        if kind != self.kind:
            raise BadInputError(
                f"snr_db.{kind} cannot be set here: {self._node} sends no data on such a link"
            )
        if not lowest_db <= snr_db <= self.highest_db:
            raise BadInputError(
                f"snr_db.{kind} is {snr_db:g}; this node's amplitude reaches from "
                f"{lowest_db:.1f} to {self.highest_db:.1f}"
            )

    def turn(self, change: Change) -> None:
        if self.kind and (snr_db := getattr(change.snr_db, self.kind)) is not None:
            self.snr_db = snr_db
        if change.loop:
            self.has_loop = change.loop.enabled

    @property
    def gain(self) -> Gain | None:
        gain_db = self.snr_db - self._nominal_db
        return Gain(round=_AT_ONCE, gain_db=gain_db) if self.kind else None
