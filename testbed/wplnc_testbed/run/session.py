# SPDX-License-Identifier: GPL-3.0-or-later
"""The rounds between a start of the nodes and their end, or a fault."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache

from ..adaptive import Adapter
from ..adaptive.table import ModeTable
from ..control.cluster import Cluster, fault_of
from ..control.commands import Gain, Hold, Look, Retune, as_bytes
from ..control.reports import Clock, FileData, Lag, OfRound, RadioEvent, Retuned, Sent, View
from ..results import FrameRecord, RoundRecord
from ..results.folder import Results
from ..scenario.keys import Mode
from ..scenario.snr_keys import Snrs, snrs_at
from ..system import make_scheme
from .alignment import Alignment
from .calibration import Calibration
from .dispatcher import Dispatcher
from .flows import File, Flow
from .frames import FlowReports, impairments_in, responses_in
from .launch import Launch, Plan
from .rounds import Reports, Rounds
from .training import Training
from .watcher import Watcher

_SECONDS_FOR_A_ROUND = 120


def _training_for(plan: Plan, first_round: int) -> Training:
    scenario, network, format = plan.scenario.from_round(first_round), plan.network, plan.format
    training = Training()
    if plan.driver.is_calibrated:
        training = Calibration(scenario, network, plan.window, format.headroom_db)
    if network.is_open_loop and scenario.loop.enabled:
        return Alignment(training, network, plan.window, format.timing_margin)
    return training


class Session:
    """The nodes count their rounds from 0, after their training; the run counts on."""

    def __init__(
        self,
        cluster: Cluster,
        plan: Plan,
        flows: Mapping[str, Flow],
        adapter: Adapter | None,
        results: Results,
        watcher: Watcher,
    ) -> None:
        self._watcher = watcher
        self._next_look = 0.0 if watcher.seconds_between_views else math.inf
        self._reported = 0
        self._cluster = cluster
        self._plan = plan
        self._scenario = scenario = plan.scenario
        self._network = plan.network
        self._flows = flows
        self._details = results.details
        self._offset = results.rounds
        self._restarts = results.restarts
        self._window = plan.window
        self._format = plan.format
        self._patience = _SECONDS_FOR_A_ROUND + self._window * self._format.round_seconds
        self._first_mode = adapter.mode if adapter else plan.first_mode
        self._scheme_in = lru_cache(2)(lambda mode: make_scheme(scenario, mode))
        self._scheme = self._scheme_in(self._first_mode)
        self._numbered = (
            lru_cache(16)(ModeTable(scenario).mode)
            if scenario.adaptive and not adapter
            else None
        )
        self._snr_steps = scenario.snr_steps()
        self._first_snrs = self._snrs = snrs_at(self._snr_steps, self._offset)
        self._training = _training_for(plan, self._offset)
        self._had_trouble = False
        self._dispatcher = dispatcher = (
            None
            if scenario.link.is_on_air
            else Dispatcher(cluster, plan, adapter, self._first_mode)
        )
        self._rounds = Rounds(
            -self._format.training_rounds,
            plan.network,
            dispatcher.is_in_use if dispatcher and dispatcher.may_thin else None,
        )

    def start(self) -> None:
        files = {name: flow for name, flow in self._flows.items() if isinstance(flow, File)}
        launch = Launch(
            self._cluster,
            self._plan,
            self._first_mode,
            self._offset,
            self._restarts,
            files,
            is_watched=bool(self._watcher.seconds_between_views),
        )
        for node, path in launch.start(self._training.first_gain()).items():
            self._details.setdefault("recordings", {}).setdefault(node, []).append(path)
        if launch.radios:
            self._details["radios"] = launch.radios

    def rounds(self) -> Iterator[RoundRecord]:
        """Without end."""
        for round in range(self._window - self._format.training_rounds):
            self._look_ahead(round)
        while True:
            round, reports = self._next_round()
            is_troubled = self._watch_load(round, reports)
            if round < 0:
                self._train(round, Reports() if is_troubled else reports)
            else:
                self._reported = round
                yield self._record(round, reports) if reports else self._dropped(round)
            if round + self._window >= 0:
                self._look_ahead(round + self._window)

    def open_round(self) -> int:
        """A round of the run that no node has begun. Call retune() next.

        A window of rounds is in flight, and nodes plan their beacons and feedback up to a
        window beyond those. With no dispatcher to bound them, virtual time must stop.
        """
        reached, format = self._reported, self._format
        if not (self._dispatcher or self._plan.driver.is_real_time):
            seconds = self._cluster.ask({"air": Hold()}, Clock)["air"].now
            samples = seconds * format.sample_rate - format.data_time(0, 0)
            reached = max(reached, math.ceil(samples / format.round_samples))
        return self._offset + reached + 2 * self._window

    def retune(self, snr_steps: list[tuple[int, Snrs]], first: int) -> None:
        """The run's SNRs have changed, from the open round `first` on."""
        self._snr_steps, driver = snr_steps, self._plan.driver

        def from_round(start: int) -> Retune:
            later = [step for step in snr_steps if step[0] > start]
            steps = [(start, snrs_at(snr_steps, start)), *later]
            return Retune(steps=[(round - self._offset, snrs) for round, snrs in steps])

        # The air comes last, as it may be holding the others.
        orders = [dict.fromkeys(self._network.overhearers.values(), from_round(first))]
        if driver.has_air and not driver.is_hardware:
            settled = max(0, self._reported - self._window)
            orders.append({"air": from_round(self._offset + settled)})
        for commands in orders:
            for name, command in commands.items():
                self._cluster.send(name, command)
            if not driver.is_real_time:
                self._cluster.expect(Retuned, commands)

    def _next_round(self) -> tuple[int, Reports]:
        deadline = time.monotonic() + self._patience
        while (whole := self._rounds.take()) is None:
            self._look()
            if (received := self._cluster.receive(min(deadline, self._next_look))) is None:
                if time.monotonic() < deadline:
                    continue
                raise fault_of(
                    self._rounds.awaited(), f"has not reported for {self._patience:.0f} s"
                )
            node, report = received
            if isinstance(report, OfRound):
                self._rounds.add(node, report)
            elif isinstance(report, RadioEvent):
                self._details["radio_events"].setdefault(node, Counter())[report.event] += 1
                self._had_trouble |= report.event != "clipping"
            elif isinstance(report, FileData):
                if isinstance(file := self._flows.get(report.flow), File):
                    file.append(as_bytes(report.data))
            elif isinstance(report, Lag):
                lag = max(self._details.get("air_lag_seconds", 0), round(report.seconds, 3))
                self._details["air_lag_seconds"] = lag
            elif isinstance(report, View):
                self._watcher.add_view(node, report)
        return whole

    def _look(self) -> None:
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + (self._watcher.seconds_between_views or math.inf)
            for node in self._network.nodes:
                self._cluster.send(node, Look())

    def _watch_load(self, round: int, reports: Reports) -> bool:
        """Returns whether a host was behind in this round."""
        dispatcher = self._dispatcher
        if not (dispatcher and dispatcher.may_thin and dispatcher.is_in_use(round)):
            return False
        had_trouble, self._had_trouble = self._had_trouble, False
        return dispatcher.watch_load(round, reports, had_trouble)

    def _dropped(self, round: int) -> RoundRecord:
        assert self._dispatcher
        mode, frames = self._dispatcher.take_mode(round), []
        for name, flow in self._flows.items():
            if self._dispatcher.is_in_use(round):
                flow.observe(None, [])
            self._dispatcher.acknowledge(name, round, [])
            size = sum(self._scheme_in(mode).part_bytes_of(name))
            lost = FrameRecord(self._offset + round, name, False, False, 0, size)
            frames.append(lost._replace(bit_errors=4 * size))  # half of them
        return RoundRecord(frames, mode, {}, {"dropped": 1})

    def _train(self, round: int, reports: Reports) -> None:
        for node, gain in self._training.observe(round, reports).items():
            self._cluster.send(node, gain)
        for command in self._training.take_radio_gains():
            self._cluster.send(self._plan.driver.owner_of(command.node), command)
        self._details |= self._training.details()
        if self._dispatcher and reports and self._training.is_settled(round):
            # Side information by UDP has no training, and its SNR is the controller's to set.
            hsi_db = self._first_snrs.hsi
            views = (FlowReports(self._network, flow, reports, round) for flow in self._flows)
            records = [view.training_record(round, hsi_db) for view in views]
            self._dispatcher.observe(reports, records, None)

    def _record(self, round: int, reports: Reports) -> RoundRecord:
        frames = []
        for name, flow in self._flows.items():
            view = FlowReports(self._network, name, reports, round)
            sent = reports.of(self._network.flows[name].source, Sent)
            digests = view.digests(sent)
            seed = self._plan.scenario.seed
            frames.append(view.record(self._offset + round, sent, digests, self._scheme, seed))
            flow.observe(sent, view.frames)
            if self._dispatcher and isinstance(flow, File):
                self._dispatcher.acknowledge(name, round, [d is not None for d in digests])
            if side := view.side_information:
                self._details.setdefault("datagrams", {})[name] = side.datagrams
        responses, mode = responses_in(self._network, reports), self._mode_in(round, sent)
        if self._dispatcher:
            self._dispatcher.observe(reports, frames, mode)
        is_notable = any(frame.is_error for frame in frames) or reports.has_dropped_slot()
        return RoundRecord(
            frames,
            mode,
            reports.snapshots(),
            impairments_in(self._network, reports) if is_notable else None,
            responses,
        )

    def _mode_in(self, round: int, sent: Sent) -> Mode:
        if self._dispatcher:
            return self._dispatcher.take_mode(round)
        return self._numbered(sent.mode) if self._numbered else self._first_mode

    def _look_ahead(self, round: int) -> None:
        """At the round that lies a window beyond the last one reported."""
        if self._plan.driver.is_hardware:
            self._follow_changes(round)
        if self._dispatcher:
            self._dispatcher.release(round)

    def _follow_changes(self, round: int) -> None:
        """On hardware an SNR changes by its transmitters' amplitude."""
        snrs = snrs_at(self._snr_steps, self._offset + round)
        for node, link in self._network.data_senders.items():
            if (snr_db := getattr(snrs, link)) != getattr(self._snrs, link):
                gain_db = self._training.gain_db(node)
                gain_db += snr_db - getattr(self._first_snrs, link)
                self._cluster.send(
                    node, Gain(round=round, gain_db=max(-100, min(100, gain_db)))
                )
        self._snrs = snrs
