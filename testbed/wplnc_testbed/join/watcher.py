# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node that stands alone tells a display."""

from ..control.reports import View
from ..scenario.change_keys import Change
from .knobs import Knobs
from .status import Status


class NodeWatcher:
    """This one shows nothing. The node waits for each call."""

    seconds_between_views: float | None = None

    def begin(self, knobs: Knobs) -> None:
        """The input is checked, and the radio is open."""

    def add_view(self, view: View, status: Status) -> None:
        """The status is of the time since the last view."""

    def add_change(self, change: Change) -> None: ...
