# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run tells a display."""

from ..base.errors import FaultError
from ..control.reports import View
from ..results import RoundRecord
from ..scenario import Scenario
from ..scenario.change_keys import Change
from .launch import Plan


class Watcher:
    """This one shows nothing. The run waits for each call."""

    seconds_between_views: float | None = None
    """How often the nodes shall say what they receive, if at all."""

    def begin_session(self, plan: Plan) -> None:
        """The nodes are about to start."""

    def add_round(self, round: RoundRecord) -> None: ...

    def add_view(self, node: str, view: View) -> None: ...

    def add_change(self, change: Change, scenario: Scenario) -> None:
        """The scenario has it already."""

    def add_fault(self, fault: FaultError) -> None: ...
