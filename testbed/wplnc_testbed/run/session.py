# SPDX-License-Identifier: GPL-3.0-or-later
"""The rounds between a start of the nodes and their end, or a fault."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping

from ..adaptive import Adapter
from ..control.cluster import Cluster, fault_of
from ..control.commands import Gain, Send, Switch, as_bytes, as_text
from ..control.reports import Burst, Lag, OfRound, RadioEvent, Sent, Switched
from ..results import FrameRecord, RoundRecord
from ..results.folder import Results
from ..scenario import mode_of
from ..scenario.keys import Mode
from ..scenario.snr_keys import snrs_at
from ..system import make_scheme
from .alignment import Alignment
from .calibration import Calibration
from .flows import Flow, Traffic
from .frames import FlowReports, impairments_in, responses_in
from .launch import Launch, Plan
from .rounds import Reports, Rounds
from .thinning import Thinning
from .training import Training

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
    ) -> None:
        self._cluster = cluster
        self._plan = plan
        self._scenario = scenario = plan.scenario
        self._network = plan.network
        self._flows = flows
        self._adapter = adapter
        self._details = results.details
        self._offset = results.rounds
        self._restarts = results.restarts
        self._window = plan.window
        self._format = plan.format
        self._patience = _SECONDS_FOR_A_ROUND + self._window * self._format.round_seconds
        self._mode = adapter.mode if adapter else mode_of(scenario)
        self._scheme = make_scheme(scenario, self._mode)
        self._in_flight: dict[int, tuple[Mode, dict[str, bytes | None]]] = {}
        self._snr_steps = scenario.snr_steps()
        self._first_snrs = self._snrs = snrs_at(self._snr_steps, self._offset)
        self._training = _training_for(plan, self._offset)
        self._thinning = Thinning(self._window, self._format.round_seconds)
        self._may_thin = plan.driver.is_real_time and not plan.driver.patience_seconds
        self._had_trouble = False
        self._rounds = Rounds(
            -self._format.training_rounds,
            plan.network,
            scenario.traffic,
            self._thinning.is_in_use if self._may_thin else None,
        )

    def start(self) -> None:
        launch = Launch(self._cluster, self._plan, self._mode, self._offset, self._restarts)
        for node, path in launch.start(self._training.first_gain()).items():
            self._details.setdefault("recordings", {}).setdefault(node, []).append(path)
        if launch.radios:
            self._details["radios"] = launch.radios

    def rounds(self) -> Iterator[RoundRecord]:
        """Without end."""
        for round in range(self._window - self._format.training_rounds):
            self._release(round)
        while True:
            round, reports = self._next_round()
            is_troubled = self._watch_load(round, reports)
            if round < 0:
                self._train(round, Reports() if is_troubled else reports)
            else:
                yield self._record(round, reports) if reports else self._dropped(round)
            if round + self._window >= 0:
                self._release(round + self._window)

    def _next_round(self) -> tuple[int, Reports]:
        deadline = time.monotonic() + self._patience
        while (whole := self._rounds.take()) is None:
            if (received := self._cluster.receive(deadline)) is None:
                raise fault_of(
                    self._rounds.awaited(), f"has not reported for {self._patience:.0f} s"
                )
            node, report = received
            if isinstance(report, RadioEvent):
                self._details["radio_events"].setdefault(node, Counter())[report.event] += 1
                self._had_trouble |= report.event != "clipping"
            elif isinstance(report, Lag):
                lag = max(self._details.get("air_lag_seconds", 0), round(report.seconds, 3))
                self._details["air_lag_seconds"] = lag
            elif isinstance(report, OfRound):
                self._rounds.add(node, report)
        return whole

    def _watch_load(self, round: int, reports: Reports) -> bool:
        """Returns whether a host was behind in this round."""
        if not (self._may_thin and self._thinning.is_in_use(round)):
            return False
        bursts = (report for report in reports.values() if isinstance(report, Burst))
        is_troubled = self._had_trouble or any(burst.dropped for burst in bursts)
        self._had_trouble = False
        if command := self._thinning.observe(round, is_troubled):
            for node in self._network.nodes:
                self._cluster.send(node, command)
        return is_troubled

    def _dropped(self, round: int) -> RoundRecord:
        mode, payloads = self._in_flight.pop(round)
        for name in payloads:
            lost = [None] * len(make_scheme(self._scenario, mode).part_bytes_of(name))
            self._flows[name].receive(self._offset + round, lost)
        frames = [
            FrameRecord(
                self._offset + round,
                name,
                False,
                False,
                0,
                sum(self._scheme.part_bytes_of(name)),
            )
            for name in self._flows
        ]
        return RoundRecord(frames, mode, {}, {"dropped": 1})

    def _train(self, round: int, reports: Reports) -> None:
        for node, gain in self._training.observe(round, reports).items():
            self._cluster.send(node, gain)
        for command in self._training.take_radio_gains():
            self._cluster.send(self._plan.driver.owner_of(command.node), command)
        self._details |= self._training.details()
        if self._adapter and reports and self._training.is_settled(round):
            # Side information by UDP has no training, and its SNR is the controller's to set.
            hsi_db = self._first_snrs.hsi
            views = (FlowReports(self._network, flow, reports, round) for flow in self._flows)
            records = [view.training_record(round, hsi_db) for view in views]
            self._adapter.observe(records, responses_in(self._network, reports))

    def _record(self, round: int, reports: Reports) -> RoundRecord:
        mode, payloads = self._in_flight.pop(round)
        frames = []
        for name, flow in self._flows.items():
            view, sent = FlowReports(self._network, name, reports, round), payloads[name]
            source = self._network.flows[name].source
            if sent is None:
                sent = as_bytes(reports.of(source, Sent).payload)
            if isinstance(flow, Traffic):
                flow.latest = reports.of(source, Sent).traffic | view.traffic
            parts = view.parts(sent)
            frames.append(view.record(self._offset + round, sent, parts, self._scheme))
            flow.receive(self._offset + round, parts)
            if side := view.side_information:
                self._details.setdefault("datagrams", {})[name] = side.datagrams
        responses = responses_in(self._network, reports)
        if self._adapter:
            self._adapter.observe(frames, responses)
        return RoundRecord(
            frames, mode, reports.snapshots(), impairments_in(self._network, reports), responses
        )

    def _release(self, round: int) -> None:
        """Lets the sources send. Modes and acknowledgements are tied to a stated round, so
        that the run does not depend on when they arrive."""
        if not self._thinning.is_in_use(round):
            self._in_flight[round] = self._mode, {}
            return
        if self._adapter and self._adapter.choose(self._offset + round) != self._mode:
            self._switch(round, self._adapter.mode)
        if self._plan.driver.is_hardware:
            self._follow_changes(round)
        payloads = {
            name: flow.payload(self._offset + round, self._scheme.part_bytes_of(name))
            for name, flow in self._flows.items()
        }
        self._in_flight[round] = self._mode, payloads
        for name, payload in payloads.items():
            text = None if payload is None else as_text(payload)
            self._cluster.send(
                self._network.flows[name].source, Send(round=round, payload=text)
            )

    def _switch(self, round: int, mode: Mode) -> None:
        """Every node confirms before the first frame in the new mode is sent."""
        for name in self._network.nodes:
            self._cluster.send(name, Switch(round=round, mode=mode))
        self._mode, self._scheme = mode, make_scheme(self._scenario, mode)
        self._cluster.expect(Switched, self._network.nodes)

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
