# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph of each role: radio, waveform, and the scheme's hierarchical block."""

import base64
import math
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr, wplnc

from ..network import make_format, make_scheme, window_of
from ..scenario import Scenario
from ..scenario.keys import FLOWS, Mode
from .transfer import FileReceiver, FileSender, fingerprint, split

Message = dict[str, Any]


class Flowgraph(gr.top_block):
    """Built from the controller's `configure` message."""

    def __init__(self, name: str, setup: Message) -> None:
        super().__init__(name, catch_exceptions=False)
        self._name = name
        self._setup = setup
        self._scenario = Scenario.model_validate(setup["scenario"])
        self._schedule = wplnc.schemes.Schedule(self._make_scheme(setup["mode"]))
        self._format = make_format(self._scenario)
        self._window = window_of(self._scenario)
        self._reports = wplnc.message_queue()

    def ready(self) -> Message:
        """What other nodes need to know of this one."""
        return {}

    def take_reports(self, patience_seconds: float) -> list[Message]:
        return [self._as_report(message) for message in self._reports.take(patience_seconds)]

    def obey(self, command: Message) -> Message | None:
        if command["kind"] != "switch":
            raise ValueError(f"{self._name} has no command {command['kind']!r}")
        scheme = self._make_scheme(command["mode"])
        self._schedule.switch_at(command["round"], scheme, self._window)
        return {"kind": "switched"}

    def _make_scheme(self, mode: Message) -> Any:
        return make_scheme(self._scenario, Mode.model_validate(mode))

    def _as_report(self, message: Any) -> Message:
        if isinstance(message, dict):
            if "symbols" in message:
                message["symbols"] = base64.b64encode(message["symbols"].tobytes()).decode()
            return message
        _, fields = message
        events = ["overflow"] if "overflows" in fields else [fields["event_code"][0]]
        return {"kind": "radio", "events": events}

    def _watch(self, block: Any, *ports: str) -> Any:
        """Sends the block's errors, and its messages on these ports, to the controller."""
        for port in ("error", *ports):
            self.msg_connect(block, port, self._reports, "in")
        return block

    def _probe(self, block: Any, port: str, signal: str) -> None:
        probe = self._watch(wplnc.constellation_probe(f"{self._name}.{signal}"), "report")
        self.msg_connect(block, port, probe, "in")

    def _receiver(self, role: str, source: int | None, *reported: str) -> Any:
        format = self._format
        radio = wplnc.air_source(
            self._setup["air"], self._name, format.sample_rate, format.frequency_hz
        )
        receiver = wplnc.burst_receiver(format, role, source)
        self.connect(self._watch(radio, "async_msgs"), self._watch(receiver, *reported))
        return receiver

    def _transmit(self, symbols: Any, receiver: Any, source: int | None) -> None:
        transmitter = self._watch(wplnc.burst_transmitter(self._format, source))
        radio = self._watch(
            wplnc.air_sink(self._setup["air"], self._name, self._format.sample_rate)
        )
        self.connect(transmitter, radio)
        self.msg_connect(symbols, "out", transmitter, "in")
        self._probe(symbols, "out", "sent")
        self.msg_connect(receiver, "plan", transmitter, "plan")
        self.msg_connect(transmitter, "silence", radio, "silence")

    def _random_payload(self, flow: str) -> Any:
        """Each request says how many bytes it wants."""
        return self._watch(wplnc.random_payload(1, flow, self._scenario.seed))

    def _side_information_seed(self, flow: str) -> int:
        return 2 * self._scenario.seed + FLOWS.index(flow)


class Source(Flowgraph):
    def __init__(self, name: str, setup: Message) -> None:
        super().__init__(name, setup)
        self._file = None
        if file := setup.get("file"):
            self._file = FileSender(Path(file["path"]), file["size"])
        symbols = self._source = self._watch(wplnc.source(self._schedule, name))
        if self._file is None:
            self._test_data = self._random_payload(name)
            self.msg_connect(self._test_data, "out", self._source, "in")

        if self._scenario.hsi.via == "udp":
            sender = wplnc.side_information_sender(
                "127.0.0.1",
                setup["side_information_port"],
                setup["stream"],
                self._scenario.hsi.loss,
                self._side_information_seed(name),
            )
            self.msg_connect(symbols, "out", self._watch(sender), "in")
            symbols = sender
        number = FLOWS.index(name)
        self._transmit(symbols, self._receiver("source", number), number)

    def obey(self, command: Message) -> Message | None:
        if command["kind"] == "send":
            return self._send(command["round"], command.get("acknowledge"))
        if command["kind"] == "digest" and self._file:
            return {"kind": "digest", "sha256": self._file.sha256()}
        return super().obey(command)

    def _send(self, round: int, acknowledgement: Message | None) -> Message | None:
        part_bytes = self._schedule.at(round).part_bytes
        if self._file is None:
            self._test_data._post(
                pmt.intern("request"), wplnc.pdu(round, bytes(sum(part_bytes)))
            )
            return None
        if acknowledgement:
            self._file.acknowledge(acknowledgement["round"], acknowledgement["part_valid"])
        payload = self._file.payload(round, part_bytes)
        self._source.send(round, payload)
        parts = split(payload, part_bytes)
        return {"kind": "sent", "round": round, "fingerprints": [fingerprint(p) for p in parts]}


class Relay(Flowgraph):
    def __init__(self, name: str, setup: Message) -> None:
        super().__init__(name, setup)
        receiver = self._receiver("relay", None, "report")
        relay = self._watch(wplnc.relay(self._schedule), "report")
        self.msg_connect(receiver, "mac", relay, "in")
        self._probe(receiver, "mac", "heard")
        self._transmit(relay, receiver, None)


class Destination(Flowgraph):
    def __init__(self, name: str, setup: Message) -> None:
        super().__init__(name, setup)
        flow = name.removeprefix("d")
        is_overheard = self._scenario.hsi.via == "air"
        other_source = 1 - FLOWS.index(flow)
        receiver = self._receiver(
            "destination", other_source if is_overheard else None, "report"
        )
        destination = self._watch(wplnc.destination(self._schedule, flow))
        self.msg_connect(receiver, "broadcast", destination, "broadcast")
        self._probe(receiver, "broadcast", "heard")

        self._port = None
        if is_overheard:
            self.msg_connect(receiver, "mac", destination, "overheard")
            self._probe(receiver, "mac", "overheard")
        else:
            side = self._side_information_receiver(flow)
            self._port = side.port()
            # A source sends its datagrams before its burst, so by now they are all due.
            self.msg_connect(receiver, "broadcast", side, "due")
            self.msg_connect(side, "out", destination, "overheard")
            self._probe(side, "out", "overheard")

        self._file = None
        if file := setup.get("file"):
            self._file = FileReceiver(Path(file["path"]), file["size"])
            self.msg_connect(destination, "frames", self._reports, "in")
        else:
            expected = self._random_payload(flow)
            counter = self._watch(wplnc.error_counter(), "report")
            self.msg_connect(destination, "frames", expected, "request")
            self.msg_connect(destination, "frames", counter, "received")
            self.msg_connect(expected, "out", counter, "sent")

    def ready(self) -> Message:
        return {"port": self._port}

    def obey(self, command: Message) -> Message | None:
        if command["kind"] == "digest" and self._file:
            return {"kind": "digest", "sha256": self._file.sha256()}
        return super().obey(command)

    def _side_information_receiver(self, flow: str) -> Any:
        receiver = wplnc.side_information_receiver(
            self._format.symbols,
            self._scenario.snr_db.hsi,
            stream=self._setup["stream"],
            seed=self._side_information_seed(flow),
        )
        for round, snrs in self._scenario.snr_schedule():
            receiver.set_snr_db(snrs.hsi, round)
        return self._watch(receiver, "report")

    def _as_report(self, message: Any) -> Message:
        if self._file and isinstance(message, tuple) and isinstance(message[0], dict):
            report, payload = message
            parts = list(split(payload, report["part_bytes"]))
            valid = [
                p for p, is_valid in zip(parts, report["part_valid"], strict=True) if is_valid
            ]
            report["file_bytes"] = sum(map(self._file.store, valid))
            report["fingerprints"] = [fingerprint(part) for part in parts]
            report["kind"] = "verdict"
        else:
            report = super()._as_report(message)
        if report["kind"] == "side_information" and "snr_db" in report:
            # An SNR spreads the frame's energy over the nominal length, whatever the slot's.
            report["snr_db"] += 10 * math.log10(
                self._format.symbols / self._scenario.frame.symbols
            )
        if "part_valid" in report:
            report["part_valid"] = [bool(flag) for flag in report["part_valid"]]
        return report


FLOWGRAPHS: dict[str, type[Flowgraph]] = {
    "a": Source,
    "b": Source,
    "relay": Relay,
    "da": Destination,
    "db": Destination,
}
