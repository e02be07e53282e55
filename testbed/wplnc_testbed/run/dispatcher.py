# SPDX-License-Identifier: GPL-3.0-or-later
"""With `link.control: controller`, this carries the link layer's control messages."""

from collections import defaultdict, deque
from collections.abc import Sequence

from ..adaptive import Adapter
from ..control.cluster import Cluster
from ..control.commands import Send, Switch
from ..control.reports import Switched
from ..results import FrameRecord
from ..scenario.keys import Mode
from ..system import lead_of
from .frames import measurement_of
from .launch import Plan
from .rounds import Reports
from .thinning import Thinning


class Dispatcher:
    """Modes and acknowledgements are tied to a stated round, so that the run does not depend on
    when they arrive."""

    def __init__(
        self, cluster: Cluster, plan: Plan, adapter: Adapter | None, mode: Mode
    ) -> None:
        self._cluster = cluster
        self._network = plan.network
        self._adapter = adapter
        if adapter:
            adapter.begin_session()
        self._mode = mode
        self._modes: dict[int, Mode] = {}
        self._arrived: defaultdict[str, dict[int, list[bool]]] = defaultdict(dict)
        self._held: deque[int] = deque()
        self._most_held = plan.window - lead_of(plan.scenario) if adapter else 0
        self._is_in_step = False
        self._thinning = Thinning(plan.window, plan.format.round_seconds)
        # Where a frame needs later rounds, leaving those out would lose it too.
        self.may_thin = plan.driver.is_real_time and not (
            plan.driver.patience_seconds or plan.network.delivery_lag(plan.format)
        )
        self.is_in_use = self._thinning.is_in_use

    def release(self, round: int) -> None:
        """Lets the sources send. Once the nodes are in step, an adaptive link holds a round
        back for as long as it can, so that its mode is chosen from fresher measurements."""
        self._held.append(round)
        while len(self._held) > self._most_held * self._is_in_step:
            self._release(self._held.popleft())

    def _release(self, round: int) -> None:
        if self.is_in_use(round):
            if self._adapter and self._adapter.choose() != self._mode:
                self._switch(round, self._adapter.mode)
            for name, flow in self._network.flows.items():
                arrived = self._arrived.pop(name, {})
                self._cluster.send(flow.source, Send(round=round, arrived=arrived))
        self._modes[round] = self._mode

    def take_mode(self, round: int) -> Mode:
        return self._modes.pop(round)

    def acknowledge(self, flow: str, round: int, arrived: list[bool]) -> None:
        self._arrived[flow][round] = arrived

    def observe(
        self, reports: Reports, frames: Sequence[FrameRecord], mode: Mode | None
    ) -> None:
        """A training round has no mode."""
        if self._adapter:
            self._is_in_step = self._is_in_step or reports.has_found_every_burst()
            self._adapter.observe(measurement_of(self._network, reports, frames, mode))

    def watch_load(self, round: int, reports: Reports, had_radio_events: bool) -> bool:
        """Returns whether a host was behind in this round."""
        is_troubled = had_radio_events or reports.has_dropped_slot()
        if command := self._thinning.observe(round, is_troubled):
            for node in self._network.nodes:
                self._cluster.send(node, command)
        return is_troubled

    def _switch(self, round: int, mode: Mode) -> None:
        """Every node confirms before the first frame in the new mode is sent."""
        for name in self._network.nodes:
            self._cluster.send(name, Switch(round=round, mode=mode))
        self._mode = mode
        self._cluster.expect(Switched, self._network.nodes)
