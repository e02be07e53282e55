# SPDX-License-Identifier: GPL-3.0-or-later
"""The rounds between a start of the nodes and their end, or a fault."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping

from ..adaptive import Adapter
from ..control.cluster import Cluster, fault_of
from ..control.commands import Gain, Send, Switch, as_bytes, as_text
from ..network import make_format, make_scheme, window_of
from ..results import RoundRecord
from ..results.folder import Results
from ..scenario import Scenario, family_of
from ..scenario.keys import Mode
from ..scenario.snr_keys import snrs_at
from .alignment import Alignment
from .calibration import Calibration, links_sent_on
from .flows import Flow, Traffic
from .frames import reports_of
from .launch import Launch
from .rounds import Reports, Rounds, snapshots_in
from .training import Training

_SECONDS_FOR_A_ROUND = 120


def _training_for(scenario: Scenario) -> Training:
    if schedule := scenario.schedule:
        return Alignment(scenario, schedule)
    return Calibration(scenario) if scenario.is_calibrated else Training()


class Session:
    """The nodes count their rounds from 0, after their training; the run counts on."""

    def __init__(
        self,
        cluster: Cluster,
        scenario: Scenario,
        flows: Mapping[str, Flow],
        adapter: Adapter | None,
        results: Results,
    ) -> None:
        self._cluster = cluster
        self._scenario = scenario
        self._roles = scenario.roles
        self._flows = flows
        self._adapter = adapter
        self._details = results.details
        self._offset = results.rounds
        self._restarts = results.restarts
        self._window = window_of(scenario)
        self._format = make_format(scenario)
        self._patience = _SECONDS_FOR_A_ROUND + self._window * self._format.round_seconds
        self._mode = adapter.mode if adapter else family_of(scenario).mode
        self._scheme = make_scheme(scenario, self._mode)
        self._in_flight: dict[int, tuple[Mode, dict[str, bytes | None]]] = {}
        self._snr_steps = scenario.snr_steps()
        self._first_snrs = self._snrs = snrs_at(self._snr_steps, self._offset)
        self._training = _training_for(scenario.from_round(self._offset))
        self._rounds = Rounds(-self._format.training_rounds, scenario)

    def start(self) -> None:
        launch = Launch(self._cluster, self._scenario, self._mode, self._offset, self._restarts)
        gain = self._training.first_gain()
        for node, path in launch.start(gain, links_sent_on(self._roles)).items():
            self._details.setdefault("recordings", {}).setdefault(node, []).append(path)
        if launch.radios:
            self._details["radios"] = launch.radios

    def rounds(self) -> Iterator[RoundRecord]:
        """Without end."""
        for round in range(self._window - self._format.training_rounds):
            self._release(round)
        while True:
            round, reports = self._next_round()
            if round < 0:
                self._train(round, reports)
            else:
                yield self._record(round, reports)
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
            if report["kind"] == "radio":
                self._details["radio_events"].setdefault(node, Counter())[report["event"]] += 1
            elif report["kind"] == "lag":
                lag = max(self._details.get("air_lag_seconds", 0), round(report["seconds"], 3))
                self._details["air_lag_seconds"] = lag
            else:
                self._rounds.add(node, report)
        return whole

    def _train(self, round: int, reports: Reports) -> None:
        for node, gain in self._training.observe(round, reports).items():
            self._cluster.send(node, gain)
        self._details |= self._training.details()
        if self._adapter and self._training.is_settled(round):
            # Side information by UDP has no training, and its SNR is the controller's to set.
            hsi_db = self._first_snrs.hsi
            views = (reports_of(self._roles, flow, reports) for flow in self._flows)
            self._adapter.observe([view.training_record(round, hsi_db) for view in views])

    def _record(self, round: int, reports: Reports) -> RoundRecord:
        mode, payloads = self._in_flight.pop(round)
        frames = []
        for name, flow in self._flows.items():
            view, sent = reports_of(self._roles, name, reports), payloads[name]
            source = self._roles.source_of(name)
            if sent is None:
                sent = as_bytes(reports[source, "sent", ""]["payload"])
            if isinstance(flow, Traffic):
                flow.latest = reports[source, "sent", ""]["traffic"] | view.traffic
            parts = view.parts(sent)
            frames.append(view.record(self._offset + round, sent, parts))
            flow.receive(self._offset + round, parts)
            if side := view.at_destination("side_information"):
                self._details.setdefault("datagrams", {})[name] = side["datagrams"]
        if self._adapter:
            self._adapter.observe(frames)
        return RoundRecord(frames, mode, snapshots_in(reports))

    def _release(self, round: int) -> None:
        """Lets the sources send. Modes and acknowledgements are tied to a stated round, so
        that the run does not depend on when they arrive."""
        if round == 0:
            self._cluster.ask(self._training.aims(), "aimed")
        if self._adapter and self._adapter.choose(self._offset + round) != self._mode:
            self._switch(round, self._adapter.mode)
        if self._scenario.radio.backend == "uhd":
            self._follow_changes(round)
        payloads = {
            name: flow.payload(self._offset + round, self._scheme.part_bytes_of(name))
            for name, flow in self._flows.items()
        }
        self._in_flight[round] = self._mode, payloads
        for name, payload in payloads.items():
            text = None if payload is None else as_text(payload)
            self._cluster.send(self._roles.source_of(name), Send(round=round, payload=text))

    def _switch(self, round: int, mode: Mode) -> None:
        """Every node confirms before the first frame in the new mode is sent."""
        for name in self._roles.nodes:
            self._cluster.send(name, Switch(round=round, mode=mode))
        self._mode, self._scheme = mode, make_scheme(self._scenario, mode)
        self._cluster.expect("switched", self._roles.nodes)

    def _follow_changes(self, round: int) -> None:
        """On USRPs an SNR changes by its transmitters' amplitude."""
        snrs = snrs_at(self._snr_steps, self._offset + round)
        for node, link in links_sent_on(self._roles).items():
            if (snr_db := getattr(snrs, link)) != getattr(self._snrs, link):
                gain_db = self._training.gain_db(node)
                gain_db += snr_db - getattr(self._first_snrs, link)
                self._cluster.send(
                    node, Gain(round=round, gain_db=max(-100, min(100, gain_db)))
                )
        self._snrs = snrs
