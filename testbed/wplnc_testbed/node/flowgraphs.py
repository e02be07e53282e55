# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of each role: radio, waveform, and the scheme's hierarchical block."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr, wplnc
from gnuradio.wplnc.watchdog import Watchdog

from ..control import commands
from ..control.agent import SECONDS_PAST_PATIENCE
from ..control.commands import Message, as_bytes, as_text
from ..errors import RunFailedError
from ..network import make_format, make_scheme, window_of
from ..payloads import valid_parts
from ..recordings.sigmf import meta_path
from ..scenario.keys import FLOWS
from ..scenario.testbed_keys import split_address
from .radios import open_radio
from .recorder import Recorder
from .traffic import Inlet, Outlet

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

    transmits = True

    def __init__(self, name: str, setup: commands.Configure, recordings: Path) -> None:
        super().__init__(name, catch_exceptions=False)
        self._name = name
        self._setup = setup
        self._recordings = recordings
        self._scenario = setup.network.scenario
        self._matrix = setup.network.load_matrix()
        self._schedule = wplnc.schemes.Schedule(
            make_scheme(self._scenario, setup.mode, self._matrix)
        )
        self._format = make_format(self._scenario)
        self._window = window_of(self._scenario)
        self._radio = open_radio(self._scenario, name, setup.air, self.transmits)
        self._reports = wplnc.message_queue()
        self._recorder: Recorder | None = None
        self._watchdog: Watchdog | None = None
        self._transmitter: Any = None

    def ready(self) -> Message:
        """What the controller and other nodes need to know of this one."""
        return {"radio": self._radio.describe()}

    def obey(self, command: commands.Command) -> Message | None:
        if isinstance(command, commands.ZeroClock):
            self._radio.zero_clock(command.at_pps)
        if isinstance(command, commands.ZeroClock | commands.ReadClock):
            return {"kind": "clock"} | self._radio.read_clock()
        if isinstance(command, commands.Start) and not self._watchdog:
            return self._start(command)
        if isinstance(command, commands.Switch):
            scheme = make_scheme(self._scenario, command.mode, self._matrix)
            self._schedule.switch_at(command.round, scheme, self._window)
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
        if self._watchdog and (self._recorder or self._scenario.radio.backend == "uhd"):
            self.stop()
            self.wait()

    def _wire(self, start: commands.Start) -> Any:
        """Returns the burst receiver."""
        raise NotImplementedError

    def _start(self, start: commands.Start) -> Message:
        scenario = self._scenario
        self._format = replace(
            make_format(scenario, start.seconds),
            sample_rate=start.sample_rate or scenario.radio.sample_rate,
        )
        if self._name in scenario.record.nodes:
            self._recorder = Recorder(self._recordings, self._name, self._setup, self._format)
            self._recorder.connect(self, self._radio.source)
        receiver = self._wire(start)
        if start.gain:
            self.obey(start.gain)
        self.start()
        # It gives the controller time to name a node that this one is only waiting for.
        patience = scenario.faults.patience_seconds + SECONDS_PAST_PATIENCE
        samples_read = (lambda: receiver.nitems_read(0)) if scenario.is_on_wall_clock else None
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
        if "symbols" in report:
            report["symbols"] = as_text(report["symbols"].tobytes())
        return [report]

    def _on_burst(self, report: Message) -> list[Message]:
        if self._recorder:
            self._recorder.burst(report)
        report["clipped"] = self._scenario.radio.backend == "uhd" and report["peak"] > CLIPPING
        if report["round"] < 0:
            report["slot_delay"] = self._slot_delay(report)
        is_counted = report["clipped"] and report["round"] >= 0
        return [report, _radio_event("clipping")] if is_counted else [report]

    def _slot_delay(self, report: Message) -> float:
        """In symbols: how far this node has moved its slots to follow the relay's bursts."""
        if report["time"] is None:
            return 0
        format, slot = self._format, report["kind"]
        lag = format.relay_delay if slot == "broadcast" else 0
        late = report["time"] - format.burst_time(report["round"] + lag, slot)
        first = next(sighting for sighting in report["transmitters"] if sighting["detected"])
        return late / format.samples_per_symbol - first["delay"]

    def _on_pdu(self, fields: Message, data: Any) -> list[Message]:
        raise NotImplementedError

    def _watch(self, block: Any, *ports: str) -> Any:
        """Sends the block's errors, and its messages on these ports, to the controller."""
        for port in ("error", *ports):
            self.msg_connect(block, port, self._reports, "in")
        return block

    def _probe(self, block: Any, port: str, signal: str) -> None:
        probe = self._watch(wplnc.constellation_probe(f"{self._name}.{signal}"), "report")
        self.msg_connect(block, port, probe, "in")

    def _receive(self, role: str, source: int | None) -> Any:
        receiver = wplnc.burst_receiver(self._format, role, source)
        self.connect(self._radio.source, self._watch(receiver, "report", "anchor"))
        if self._scenario.radio.backend == "zmq":
            self._watch(self._radio.source)
        return receiver

    def _transmit(self, symbols: Any, receiver: Any, source: int | None) -> None:
        transmitter = wplnc.burst_transmitter(self._format, source, self._radio.padding)
        self._transmitter, sink = self._watch(transmitter), self._radio.sink
        self.connect(transmitter, sink)
        self.msg_connect(symbols, "out", transmitter, "in")
        self._probe(symbols, "out", "sent")
        self.msg_connect(receiver, "plan", transmitter, "plan")
        if self._scenario.radio.backend == "zmq":
            self._watch(sink)
        if self._scenario.is_on_wall_clock:
            self.msg_connect(sink, "async_msgs", self._reports, "in")
        else:
            self.msg_connect(transmitter, "silence", sink, "silence")

    def _side_information_seed(self, flow: str) -> int:
        return 2 * self._setup.noise_seed + FLOWS.index(flow)


def _radio_event(event: str) -> Message:
    return {"kind": "radio", "event": event}


def _radio_events(codes: tuple[str, Any] | None) -> list[Message]:
    """From a PMT list, which arrives as nested pairs."""
    if codes is None:
        return []
    event = _RADIO_EVENTS.get(codes[0])
    return ([_radio_event(event)] if event else []) + _radio_events(codes[1])


class Source(Flowgraph):
    def __init__(self, name: str, setup: commands.Configure, recordings: Path) -> None:
        super().__init__(name, setup, recordings)
        traffic = self._scenario.traffic.get(name)
        self._inlet = Inlet(traffic.listen, traffic.queue_bytes) if traffic else None
        self._source = wplnc.source(self._schedule, name)

    def obey(self, command: commands.Command) -> Message | None:
        if not isinstance(command, commands.Send):
            return super().obey(command)
        if not self._inlet:
            self._source.send(command.round, as_bytes(command.payload or ""))
            return None
        payload = self._inlet.payload(self._schedule.at(command.round).part_bytes)
        self._source.send(command.round, payload)
        sent = {"round": command.round, "payload": as_text(payload)}
        return {"kind": "sent", "traffic": self._inlet.counts} | sent

    def _wire(self, start: commands.Start) -> Any:
        symbols = self._watch(self._source)
        if start.side_information:
            sender = wplnc.side_information_sender(
                *split_address(start.side_information),
                self._setup.stream,
                self._scenario.hsi.loss,
                self._side_information_seed(self._name),
            )
            self.msg_connect(symbols, "out", self._watch(sender), "in")
            symbols = sender
        number = FLOWS.index(self._name)
        receiver = self._receive("source", number)
        self._transmit(symbols, receiver, number)
        return receiver

    def _on_burst(self, report: Message) -> list[Message]:
        """Only calibration wants to know how a source hears the relay."""
        reports = super()._on_burst(report)
        return reports if report["round"] < 0 else reports[1:]


class Relay(Flowgraph):
    def _wire(self, start: commands.Start) -> Any:
        receiver = self._receive("relay", None)
        relay = self._watch(wplnc.relay(self._schedule), "report")
        self.msg_connect(receiver, "mac", relay, "in")
        self._probe(receiver, "mac", "heard")
        self._transmit(relay, receiver, None)
        return receiver


class Destination(Flowgraph):
    transmits = False

    def __init__(self, name: str, setup: commands.Configure, recordings: Path) -> None:
        super().__init__(name, setup, recordings)
        self._flow = name.removeprefix("d")
        traffic = self._scenario.traffic.get(self._flow)
        self._outlet = Outlet(traffic.deliver) if traffic else None
        self._side = self._listen() if self._scenario.hsi.via == "udp" else None

    def ready(self) -> Message:
        return super().ready() | {"port": self._side and self._side.port()}

    def _listen(self) -> Any:
        receiver = wplnc.side_information_receiver(
            self._format.symbols,
            self._scenario.snr_db.hsi,
            self._setup.listen,
            stream=self._setup.stream,
            seed=self._side_information_seed(self._flow),
        )
        for round, snrs in self._scenario.snr_schedule():
            receiver.set_snr_db(snrs.hsi, round)
        return self._watch(receiver, "report")

    def _wire(self, start: commands.Start) -> Any:
        side = self._side
        receiver = self._receive("destination", None if side else 1 - FLOWS.index(self._flow))
        destination = self._watch(wplnc.destination(self._schedule, self._flow), "frames")
        self.msg_connect(receiver, "broadcast", destination, "broadcast")
        self._probe(receiver, "broadcast", "heard")

        overheard = (side, "out") if side else (receiver, "mac")
        self.msg_connect(*overheard, destination, "overheard")
        self._probe(*overheard, "overheard")
        if side:
            # A source sends its datagrams before its burst, so by now they are all due.
            self.msg_connect(receiver, "broadcast", side, "due")
            if self._recorder:
                self.msg_connect(side, "out", self._reports, "in")
        return receiver

    def _on_report(self, report: Message) -> list[Message]:
        if report["kind"] == "side_information" and "snr_db" in report:
            # An SNR spreads the frame's energy over the nominal length, whatever the slot's.
            report["snr_db"] += 10 * math.log10(
                self._format.symbols / self._scenario.frame.symbols
            )
        return super()._on_report(report)

    def _on_pdu(self, fields: Message, data: Any) -> list[Message]:
        if self._recorder and "noise_var" in fields:
            self._recorder.side_information(fields, data)
            return []
        fields["part_valid"] = [bool(flag) for flag in fields["part_valid"]]
        if self._outlet:
            for part in valid_parts(data, fields["part_bytes"], fields["part_valid"]):
                self._outlet.deliver(part or b"")
            fields["traffic"] = dict(self._outlet.counts)
        return [fields | {"payload": as_text(data)}]


FLOWGRAPHS: dict[str, type[Flowgraph]] = {
    "a": Source,
    "b": Source,
    "relay": Relay,
    "da": Destination,
    "db": Destination,
}
