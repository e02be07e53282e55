# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's flowgraph: its radio, the waveform, and the blocks of its roles."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr, wplnc
from gnuradio.wplnc._watchdog import Watchdog

from ..control import commands
from ..control.commands import Message, as_text
from ..control.workers import SECONDS_PAST_PATIENCE
from ..errors import RunFailedError
from ..network import make_format, make_scheme, window_of
from ..recordings.sigmf import meta_path
from .custom import Custom
from .radios import open_radio
from .recorder import Recorder
from .roles import Destination, Hop, Relay, Source

CLIPPING = 0.999
_RADIO_EVENTS = {
    "time_error": "late",
    "underflow": "underflow",
    "underflow_in_packet": "underflow",
    "seq_error": "lost packet",
    "seq_error_in_burst": "lost packet",
}


class Flowgraph(gr.top_block):
    """Opens its radio at once, and is wired when it is told to start."""

    def __init__(
        self, name: str, setup: commands.Configure, recordings: Path, own: Path | None
    ) -> None:
        """`own` is the folder of a flowgraph of the user's."""
        super().__init__(name, catch_exceptions=False)
        self._own_folder = own
        self._custom: Custom | None = None
        self._links: set[tuple[Any, str, Any, str]] = set()
        self.node_name = name
        self.setup = setup
        self._recordings = recordings
        self.scenario = setup.network.scenario
        self._matrix = setup.network.load_matrix()
        roles, schedule = self.scenario.roles, self.scenario.schedule
        scheme = make_scheme(self.scenario, setup.mode, self._matrix)
        self.timetable = scheme if schedule else wplnc.schemes.Timetable(scheme)
        self.format = make_format(self.scenario)
        self._window = window_of(self.scenario)
        self._radio = open_radio(self.scenario, name, setup.air, name in roles.transmitters)
        self.antennas = self._radio.antennas
        self._is_listening = False
        self._reports = wplnc.message_queue()
        self._recorder: Recorder | None = None
        self._watchdog: Watchdog | None = None
        self._transmitter: Any = None
        flow = next((f for f in roles.sources if roles.source_of(f) == name), None)
        self._source = Source(self, flow) if flow else None
        self._hop = Hop(self, schedule.nodes[name]) if schedule else None
        self._relay = Relay(self) if name in roles.relays else None
        destination = roles.destination_at(name)
        self._destination = Destination(self, destination) if destination else None

    def scheme_in(self, round: int) -> Any:
        """A graph has one for good."""
        return self.timetable if self._hop else self.timetable.at(round)

    def ready(self) -> Message:
        """What the controller and other nodes need to know of this one."""
        port = self._destination and self._destination.port
        return {"radio": self._radio.describe(), "port": port}

    def obey(self, command: commands.Command) -> Message | None:
        if isinstance(command, commands.ZeroClock):
            self._radio.zero_clock(command.at_pps)
        if isinstance(command, commands.ZeroClock | commands.ReadClock):
            return {"kind": "clock"} | self._radio.read_clock()
        if isinstance(command, commands.Start) and not self._watchdog:
            return self._start(command)
        if isinstance(command, commands.Send) and self._source:
            return self._source.send(command)
        if isinstance(command, commands.Aim) and self._hop and self._transmitter:
            return self._hop.aim(command)
        if isinstance(command, commands.Switch) and not self._hop:
            scheme = make_scheme(self.scenario, command.mode, self._matrix)
            self.timetable.switch_at(command.round, scheme, self._window)
            if self._recorder:
                self._recorder.switch(command.round, command.mode, self._window)
            return {"kind": "switched"}
        if isinstance(command, commands.Gain) and self._transmitter:
            fields = command.model_dump(exclude_none=True)
            self._transmitter._post(pmt.intern("gain"), pmt.to_pmt(fields))
            return None
        raise RunFailedError(f"it cannot take the command {command.kind!r} now")

    def take_reports(self, patience_seconds: float) -> list[Message]:
        reports = []
        for message in self._reports.take(patience_seconds):
            if isinstance(message, dict):
                reports += self._on_report(message)
            elif message[0] == "uhd_async_msg":
                reports += _radio_events(message[1]["event_code"])
            else:
                reports += self._on_pdu(*message)
        if self._watchdog:
            self._watchdog.check()
        return reports

    def close(self) -> None:
        """A USRP should be told to stop streaming, and a recording must have its last burst."""
        if self._watchdog and (self._recorder or self.scenario.radio.backend == "uhd"):
            if self._recorder:
                self._recorder.catch_up()
            self.stop()
            self.wait()

    def _wire(self, start: commands.Start) -> None:
        """The burst receiver serves the first of the node's roles."""
        roles = {"source": self._source, "relay": self._relay, "destination": self._destination}
        name, station = next((name, role.station) for name, role in roles.items() if role)
        receiver = wplnc.burst_receiver(self.format, name, **station)
        if self._own_folder:
            known = {"scheme": self.timetable, "waveform": self.format, "node": self.node_name}
            known |= {
                "source_number": station.get("source"),
                "relay_number": station.get("relay", 0),
            }
            if role := self.scenario.roles.destination_at(self.node_name):
                known |= {"flow": "".join(role.flows), "side": role.side}
            self._custom = Custom(self._own_folder, known)
            receiver = self._custom.block if self._custom.takes_samples else receiver
        self.listen(receiver)
        if self._source:
            self._source.wire(receiver, start.side_information)
        if self._relay:
            self._relay.wire(receiver)
        if self._destination:
            self._destination.wire(receiver, self._source, self._relay)
        if self._custom and not self._custom.is_used:
            pad = "frames" if name == "destination" else "out"
            raise RunFailedError(f"{self._custom.name} needs a Pad Sink with the label {pad}")

    def _start(self, start: commands.Start) -> Message:
        scenario = self.scenario
        self.format = replace(
            make_format(scenario, start.seconds),
            sample_rate=start.sample_rate or scenario.radio.sample_rate,
        )
        if self.node_name in scenario.record.nodes:
            self._recorder = Recorder(self._recordings, self.node_name, self.setup, self.format)
            self._recorder.connect(self, self._radio.source)
        if self._hop:
            self._hop.wire(self._source)
        else:
            self._wire(start)
        if start.gain:
            self.obey(start.gain)
        self.start()
        # It gives the controller time to name a node that this one is only waiting for.
        patience = scenario.faults.patience_seconds + SECONDS_PAST_PATIENCE
        radio = self._radio.source
        is_streaming = scenario.is_on_wall_clock and self._is_listening
        samples_read = (lambda: radio.nitems_written(0)) if is_streaming else None
        self._watchdog = Watchdog(self, patience, samples_read)
        recording = str(meta_path(self._recorder.path)) if self._recorder else None
        return {"kind": "started", "recording": recording}

    def _on_report(self, report: Message) -> list[Message]:
        if report["kind"] == "anchor":
            if self._recorder:
                self._recorder.anchor(report)
            return [_radio_event("overflow")] if report["lost"] else []
        if report["kind"] in ("mac", "broadcast"):
            return self._on_burst(report)
        if report["kind"] == "side_information" and self._destination:
            self._destination.on_side_information(report)
        if "symbols" in report:
            report["symbols"] = as_text(report["symbols"].tobytes())
        return [report]

    def _on_burst(self, report: Message) -> list[Message]:
        if self._recorder:
            self._recorder.burst(report)
        report["clipped"] = self.scenario.radio.backend == "uhd" and report["peak"] > CLIPPING
        if report["round"] < 0:
            report["slot_delay"] = self._slot_delay(report)
            return [report]
        # Only calibration wants to know how a plain source hears the relay.
        is_wanted = bool(self._relay or self._destination or self._hop)
        return [report] * is_wanted + [_radio_event("clipping")] * report["clipped"]

    def _slot_delay(self, report: Message) -> float:
        """In symbols: how far this node has moved its slots to follow the relay's bursts."""
        if report["time"] is None:
            return 0
        format, slot = self.format, report["kind"]
        lag = format.relay_delay if slot == "broadcast" else 0
        late = report["time"] - format.burst_time(
            report["round"] + lag, slot, report.get("relay", 0)
        )
        first = next(sighting for sighting in report["transmitters"] if sighting["detected"])
        return late / format.samples_per_symbol - first["delay"]

    def _on_pdu(self, fields: Message, data: Any) -> list[Message]:
        if "flow" in fields and self._destination:
            return [self._destination.on_frame(fields, data)]
        if self._recorder:
            self._recorder.side_information(fields, data)
        return []

    def watch(self, block: Any, *ports: str) -> Any:
        """Sends the block's errors, and its messages on these ports, to the controller."""
        for port in ("error", *ports):
            is_spare = (
                port in ("error", "anchor") and self._custom and block is self._custom.block
            )
            if not is_spare or self.custom_with(port):
                self.link(block, port, self._reports, "in")
        return block

    def custom_with(self, output: str) -> Any:
        """The user's block, if it has this pad and so takes the place of the usual one."""
        if self._custom and output in self._custom.outputs:
            self._custom.is_used |= output != "error"
            return self._custom.block
        return None

    def link(self, sender: Any, output: str, receiver: Any, input: str) -> None:
        """The user's block may stand for several, and has then linked them itself."""
        ends = (sender, output, receiver, input)
        if sender is not receiver and ends not in self._links:
            if self._custom:
                self._custom.check(sender, output, receiver, input)
            self._links.add(ends)
            self.msg_connect(sender, output, receiver, input)

    def probe(self, block: Any, port: str, signal: str) -> None:
        probe = self.watch(wplnc.constellation_probe(f"{self.node_name}.{signal}"), "report")
        self.link(block, port, probe, "in")

    def record(self, side_information: Any) -> None:
        """Symbols that the radio's samples do not hold."""
        if self._recorder:
            self.link(side_information, "out", self._reports, "in")

    def listen(self, receiver: Any) -> None:
        self._is_listening = True
        self.connect(self._radio.source, self.watch(receiver, "report", "anchor"))
        if self.scenario.radio.backend == "zmq":
            for source, _ in self.antennas:
                self.watch(source)

    def transmit(self, symbols: Any, receiver: Any, station: dict[str, int]) -> None:
        transmitter = wplnc.burst_transmitter(
            self.format, padding=self._radio.padding, **station
        )
        self._transmitter, sink = self.watch(transmitter), self._radio.sink
        self.connect(transmitter, sink)
        if symbols:
            self.link(symbols, "out", transmitter, "in")
        if symbols and not self._hop:
            self.probe(symbols, "out", "sent")
        self.link(receiver, "plan", transmitter, "plan")
        if self.scenario.radio.backend == "zmq":
            self.watch(sink)
        if self.scenario.is_on_wall_clock:
            self.msg_connect(sink, "async_msgs", self._reports, "in")
        else:
            self.msg_connect(transmitter, "silence", sink, "silence")


def _radio_event(event: str) -> Message:
    return {"kind": "radio", "event": event}


def _radio_events(codes: tuple[str, Any] | None) -> list[Message]:
    """From a PMT list, which arrives as nested pairs."""
    if codes is None:
        return []
    event = _RADIO_EVENTS.get(codes[0])
    return ([_radio_event(event)] if event else []) + _radio_events(codes[1])
