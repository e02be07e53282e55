# SPDX-License-Identifier: GPL-3.0-or-later
"""One node: it obeys the controller's commands, and reports what its flowgraph says."""

import math
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from gnuradio.wplnc._watchdog import Watchdog
from pydantic import ValidationError

from ..base.errors import RunFailedError
from ..base.payloads import digest, valid_parts
from ..control import commands, reports
from ..control.commands import Message, as_bytes, as_text, first_complaint
from ..control.reports import Report
from ..control.workers import SECONDS_PAST_PATIENCE
from ..radios import driver_of
from ..recordings.writing import meta_path
from ..system import make_scheme, network_on_air
from .air_link import AirLink
from .controlled_link import ControlledLink
from .custom import Custom
from .ends import Ends, Port
from .flowgraph import Flowgraph
from .monitor import Monitor
from .overload import LoadShedder
from .recorder import Recorder
from .roles import Roles
from .side_link import SideLink

CLIPPING = 0.999
_RADIO_EVENTS = {
    "time_error": "late",
    "underflow": "underflow",
    "underflow_in_packet": "underflow",
    "seq_error": "lost packet",
    "seq_error_in_burst": "lost packet",
}


class Node:
    """Opens its radio at once, and builds its flowgraph when it is told to start."""

    def __init__(
        self,
        name: str,
        setup: commands.Configure,
        recordings: Path,
        own_flowgraph: Path | None,
        paths: dict[str, str],
        port: Port | None = None,
    ) -> None:
        """`paths` has the files that its host allows it. A `port` stands in for its flows' own
        data."""
        self._name = name
        self._setup = setup
        self._recordings = recordings
        self._own_flowgraph = own_flowgraph
        self._scenario = scenario = setup.network.at_node(name, paths)
        self._matrix = setup.network.load_matrix()
        self._network = network = network_on_air(scenario, setup.format)
        self._scheme = make_scheme(scenario, setup.mode, self._matrix)
        self._driver = driver_of(scenario)
        transmits = network.transmits(name)
        self._radio = self._driver.open(name, transmits, setup.format, setup.air)
        self._side_link = SideLink(name, network, setup)
        self._roles = Roles(network.roles_of(name), self._scheme, self._side_link, setup.format)
        self._reported_slots = {
            each.slot
            for each in network.receptions_at(name)
            if each.has_data or network.is_feedback(each)
        }
        self._ends = Ends(name, network, setup, paths, port)
        self._link: AirLink | ControlledLink = (
            AirLink(name, network, scenario, setup, self._ends)
            if scenario.link.is_on_air
            else ControlledLink(name, network, setup, self._ends)
        )
        self._graph: Flowgraph | None = None
        self._recorder: Recorder | None = None
        self._monitor: Monitor | None = None
        self._watchdog: Watchdog | None = None
        self._shedder: LoadShedder | None = None
        self._radio_in_use = threading.Lock()

    @property
    def link_state(self) -> Message:
        """What its link layer on the air last said."""
        return self._link.state if isinstance(self._link, AirLink) else {}

    def ready(self) -> reports.Ready:
        receiver = self._side_link.receiver
        return reports.Ready(radio=self._radio.describe(), port=receiver and receiver.port())

    def obey(self, command: commands.Command) -> Report | None:
        graph, link = self._graph, self._link
        if isinstance(command, commands.ZeroClock):
            self._radio.zero_clock(command.at_pps)
        if isinstance(command, commands.ZeroClock | commands.ReadClock):
            now, last_pps = self._radio.read_clock()
            return reports.Clock(now=now, last_pps=last_pps)
        if isinstance(command, commands.Start) and not graph:
            return self._start(command)
        if isinstance(command, commands.Store) and not graph:
            self._ends.store(as_bytes(command.data))
            return reports.Stored()
        if isinstance(link, ControlledLink):
            if isinstance(command, commands.Send) and graph and graph.payloads:
                return link.send(command, self._scheme, graph.payloads)
            if isinstance(command, commands.Switch) and self._scenario.adaptive:
                return self._switch(command)
        if isinstance(command, commands.Gain) and graph and graph.transmitters:
            graph.set_gain(command.model_dump(exclude_none=True))
            return None
        if isinstance(command, commands.Thin) and graph and self._shedder:
            self._shedder.expect_period(command.period)
            graph.thin_out(command.round, command.period)
            return None
        if isinstance(command, commands.Retune):
            self._side_link.retune(command.steps)
            return reports.Retuned()
        if isinstance(command, commands.Look) and self._monitor:
            return self._monitor.view()
        if isinstance(command, commands.RadioGain):
            self._set_radio_gain(command)
            return None
        raise RunFailedError(f"it cannot take the command {command.kind!r} now")

    def take_reports(self, patience_seconds: float) -> list[Report]:
        assert self._graph and self._watchdog
        taken: list[Report] = []
        try:
            for message in self._graph.reports.take(patience_seconds):
                if isinstance(message, dict):
                    taken += self._on_report(message, self._graph)
                elif message[0] == "uhd_async_msg":
                    taken += _radio_events(message[1]["event_code"])
                else:
                    taken += self._on_pdu(*message)
        except ValidationError as error:
            raise RunFailedError(
                f"a block gave a wrong report: {first_complaint(error)}"
            ) from None
        if self._monitor:
            for report in taken:
                self._monitor.observe(report)
        with self._radio_in_use:
            if self._shedder:
                self._shedder.check()
            self._watchdog.check()
        return taken

    def close(self) -> None:
        """A USRP should be stopped and released, and a recording must have its last burst."""
        self._radio_in_use.acquire()  # for good
        must_stop = self._recorder or self._driver.is_hardware or self._setup.format.late_start
        if self._graph and self._watchdog and must_stop:
            if self._recorder:
                self._recorder.catch_up()
            self._graph.stop()
            self._graph.wait()
            self._graph.release()
        if self._driver.is_hardware:
            self._radio.release()

    def _set_radio_gain(self, command: commands.RadioGain) -> None:
        gains = self._driver.gains(command.node, command.direction)
        if not (gains and gains.lowest <= command.gain_db <= gains.highest):
            raise RunFailedError(
                f"a gain of {command.gain_db:g} dB is past the scenario's limits"
            )
        self._radio.set_gain(command.node, command.direction, command.gain_db)

    def _start(self, start: commands.Start) -> Report:
        scenario, name, planned = self._scenario, self._name, self._setup.format
        format = replace(
            planned,
            start_seconds=planned.start_seconds if start.seconds is None else start.seconds,
            sample_rate=start.sample_rate or planned.sample_rate,
        )
        if start.side_information:
            self._side_link.send_to(start.side_information)
        known = self._roles.parameters() | {"waveform": format, "node": name}
        custom = Custom(self._own_flowgraph, known) if self._own_flowgraph else None
        is_recorded = name in scenario.record.nodes
        if self._setup.is_watched:
            self._monitor = Monitor(name, self._network, format)
        graph = self._graph = Flowgraph(
            name, self._network, format, self._radio, custom, is_recorded, self._monitor
        )
        if is_recorded:
            self._recorder = Recorder(self._recordings, name, self._setup, format)
            self._recorder.connect(graph, self._radio.antennas)
        if isinstance(self._link, AirLink):
            graph.add_link_layer(self._link.make_block(format, self._roles.scheme))
        if self._radio.sink:
            graph.add_transmitter(self._driver.is_real_time)
        self._roles.wire(graph)
        if custom and not custom.is_used:
            pad = "out" if name in self._network.data_senders else "frames"
            raise RunFailedError(f"{custom.name} needs a Pad Sink with the label {pad}")
        if start.gain:
            self.obey(start.gain)
        if self._driver.is_real_time:
            self._shedder = LoadShedder(
                name,
                self._network,
                format,
                self._setup.window,
                self._driver.patience_seconds,
                self._radio.now,
                graph.drop_before,
            )
        try:
            graph.start()
        except RuntimeError as error:  # gr-uhd makes its streams only now
            raise RunFailedError(f"its flowgraph does not start: {error}") from None
        if isinstance(self._link, AirLink):
            self._link.start()
        # It gives the controller time to name a node that this one is only waiting for.
        patience = scenario.faults.patience_seconds + SECONDS_PAST_PATIENCE
        is_counted = self._driver.is_real_time and self._radio.samples_read() is not None
        self._watchdog = Watchdog(
            graph, patience, self._radio.samples_read if is_counted else None
        )
        return reports.Started(
            recording=str(meta_path(self._recorder.path)) if self._recorder else None
        )

    def _switch(self, command: commands.Switch) -> Report:
        """It comes just before the first Send in the new mode."""
        self._scheme = make_scheme(self._scenario, command.mode, self._matrix)
        self._roles.scheme.switch_at(command.round, self._scheme, self._setup.window)
        if self._recorder:
            self._recorder.switch(command.round, command.mode, self._setup.window)
        return reports.Switched()

    def _on_report(self, message: Message, graph: Flowgraph) -> list[Report]:
        if (signal := message.get("kind")) in graph.probed_slots:
            if graph.probed_slots[signal] not in (None, message.get("stage")):
                return []
            symbols = as_text(message["symbols"].tobytes())
            return [reports.Snapshot(round=message["round"], signal=signal, symbols=symbols)]
        if signal == "link" and isinstance(self._link, AirLink):
            self._link.state = message
            self._link.check()
        if signal not in reports.OF_BLOCKS:
            return []  # a user's flowgraph may have reports of its own on the same port
        report = reports.of_block(message)
        if self._shedder:
            self._shedder.observe(report)
        if isinstance(report, reports.Anchor):
            if self._recorder:
                self._recorder.anchor(report)
            return [reports.RadioEvent(event="overflow")] if report.lost else []
        if isinstance(report, reports.Burst):
            return self._on_burst(report, graph)
        if isinstance(report, reports.SideInformation) and report.snr_db is not None:
            # An SNR spreads the frame's energy over the nominal length, whatever the slot's.
            report.snr_db += 10 * math.log10(
                graph.format.symbols / self._scenario.frame.symbols
            )
            if graph.format.flexible or graph.format.equal_peak:
                report.snr_db = report.data_snr_db
        return [report]

    def _on_burst(self, burst: reports.Burst, graph: Flowgraph) -> list[Report]:
        if self._recorder:
            self._recorder.burst(burst)
        burst.clipped = self._driver.is_hardware and burst.peak > CLIPPING
        if burst.round >= 0:
            # Only calibration wants to know how a node hears a mere beacon.
            wanted: list[Report] = [burst] * (burst.slot in self._reported_slots)
            events = ["clipping"] * burst.clipped + ["dropped slot"] * burst.dropped
            return wanted + [reports.RadioEvent(event=event) for event in events]
        if burst.time is not None:
            late = burst.time - graph.format.data_time(burst.round, burst.slot)
            first = next(estimate for estimate in burst.transmitters if estimate.detected)
            burst.slot_delay = late / graph.format.samples_per_symbol - first.delay
        return [burst]

    def _on_pdu(self, fields: Message, data: Any) -> list[Report]:
        kind = fields.get("kind")
        if kind == "sent" and isinstance(data, bytes) and isinstance(self._link, AirLink):
            return [self._link.sent(fields, data)]
        if "flow" not in fields:
            if self._recorder:
                self._recorder.keep(fields, data)
            return []
        try:
            if kind == "packet":
                self._ends.deliver(fields["flow"], data)
                return []
            frame = self._on_frame(reports.Delivery.model_validate(fields), data)
        except OSError as error:
            return [reports.Unwritable(errno=error.errno or 0)]
        if self._shedder:
            self._shedder.observe(frame)
        return [*self._ends.take_unwritten(frame.flow), frame]

    def _on_frame(self, delivery: reports.Delivery, payload: bytes) -> reports.Frame:
        parts = valid_parts(payload, delivery.part_bytes, delivery.part_valid)
        new_bytes, guess = delivery.new_bytes, b""
        if isinstance(self._link, ControlledLink):
            new_bytes = self._link.receive(delivery.flow, parts)
            guess = delivery.guess * self._link.has_test_data(delivery.flow)
        return reports.Frame(
            round=delivery.round,
            flow=delivery.flow,
            digests=[None if part is None else digest(part) for part in parts],
            loss=delivery.loss,
            new_bytes=new_bytes,
            guess=as_text(guess),
            **self._ends.counts(delivery.flow),
        )


def _radio_events(codes: tuple[str, Any] | None) -> list[Report]:
    """From a PMT list, which arrives as nested pairs."""
    if codes is None:
        return []
    event = _RADIO_EVENTS.get(codes[0])
    return [*([reports.RadioEvent(event=event)] if event else []), *_radio_events(codes[1])]
