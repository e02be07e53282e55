# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's flowgraph: its radio and its station, to which the roles add their blocks."""

import inspect
import math
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr, wplnc
from gnuradio.wplnc import _native, waveform
from gnuradio.wplnc.network import Network

from ..base.machine import cores
from ..radios import Radio
from .custom import Custom, Inlet
from .monitor import Monitor


class Flowgraph(gr.top_block):
    _impl: Any
    """GNU Radio's C++ top block, which runs the scheduler."""

    def __init__(
        self,
        name: str,
        network: Network,
        format: waveform.Format,
        radio: Radio,
        custom: Custom | None,
        is_recorded: bool,
        monitor: Monitor | None = None,
    ) -> None:
        super().__init__(name, catch_exceptions=False)
        self.node_name = name
        self.format = format
        self.radio = radio
        self.reports = wplnc.message_queue()
        self.probed_slots: dict[str, int | None] = {}
        """By signal: the one slot to keep snapshots of, where a port carries several."""
        self._network = network
        self._custom = custom
        self._is_recorded = is_recorded
        self._monitor = monitor
        self._links: set[tuple[Any, str, Any, str]] = set()
        self.transmitters: list[Any] = []
        """One for each antenna that sends."""
        self.payloads: Any = None
        """Has send(round, payload), in a source."""
        self.link_layer: Any = None
        """With link.control: air."""
        self._stations: list[Any] = []
        self._threads = 1
        self.receiver = custom.block if custom and custom.takes_samples else self.make_station()
        self.connect(radio.antennas[0], self.watch(self.receiver, "report", "anchor"))
        if monitor:
            self.connect(radio.antennas[0], monitor.samples)
        for ends in radio.connections:
            self.connect(*ends)
        for ports in radio.messages:
            self.msg_connect(*ports)
        for block, port in radio.reports:
            self.msg_connect(block, port, self.reports, "in")

    def make_station(self) -> Any:
        self._stations.append(
            _native.station(self.format, self._network.assignment(self.node_name))
        )
        return self._stations[-1]

    def relay_within(self, scheme: Any, number: int) -> bool:
        """Makes the station the relay too, if it alone hears the collision."""
        if len(self.radio.antennas) > 1 or self.receiver not in self._stations:
            return False
        _native.relay_within(self.receiver, scheme, number, self._threads, bool(self._monitor))
        self.watch(self.receiver, "decoded")
        if self.link_layer and number == 0:
            self.link(self.receiver, "decoded", self.link_layer, "decoded")
        self.probe(self.receiver, "mac", "heard")
        self.transmit(self.receiver)
        return True

    def drop_before(self, time: int) -> None:
        """A receiver of the user's own reads every slot."""
        for station in self._stations:
            _native.drop_before(station, time)

    def thin_out(self, first: int, period: int) -> None:
        for station in self._stations:
            _native.thin_out(station, first, period)

    def release(self) -> None:
        """Frees the radio after a stop. The C++ top block holds every block while it lives."""
        # GNU Radio 3.10.12 stores its bound methods here, and each would keep it alive.
        for name, value in list(vars(self).items()):
            if inspect.ismethod(value) and value.__self__ is self._impl:
                delattr(self, name)
        self._impl = None

    def watch(self, block: Any, *ports: str) -> Any:
        """Sends the block's errors, and its messages on these ports, to the controller."""
        for port in ("error", *ports):
            is_optional = (
                port in ("error", "anchor") and self._custom and block is self._custom.block
            )
            if not is_optional or self.custom_with(port):
                self.link(block, port, self.reports, "in")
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

    def add_link_layer(self, block: Any) -> None:
        """Call it before the node's other blocks are added."""
        self.link_layer = self.watch(block, "payload", "out", "frames", "report")
        for port in ("plan", "report"):
            self.link(self.receiver, port, block, "station")

    def feed(self, block: Any) -> None:
        """The payloads go to this block's `in`."""
        if self.link_layer:
            self.link(self.link_layer, "payload", block, "in")
        else:
            self.payloads = Inlet()
            self.link(self.payloads, "out", block, "in")

    def hear_broadcast(self, block: Any) -> None:
        """The link layer holds it back until it has set the mode that the header names."""
        if self.link_layer and block is not self.receiver:
            self.link(self.receiver, "broadcast", self.link_layer, "station")
            self.link(self.link_layer, "broadcast", block, "broadcast")
        else:
            self.link(self.receiver, "broadcast", block, "broadcast")

    def take_frames(self, block: Any) -> Any:
        """Those on its `frames` are what the node delivers."""
        if not self.link_layer:
            return self.watch(block, "frames")
        self.link(block, "frames", self.link_layer, "decoded")
        return self.watch(block)

    def take_report(self, block: Any) -> Any:
        """The link layer too waits for its `report` on each round."""
        if self.link_layer:
            self.link(block, "report", self.link_layer, "decoded")
        return self.watch(block, "report")

    def probe(self, block: Any, port: str, signal: str, slot: int | None = None) -> None:
        self.probed_slots[signal] = slot
        self.link(block, port, self.watch(wplnc.constellation_probe(signal), "report"), "in")
        if self._monitor and signal != "sent":
            self.link(block, port, self._monitor.of_symbols(signal, slot), "in")

    def record(self, block: Any) -> None:
        """Keeps what the block gives on `out`, which the radio's samples do not hold."""
        if self._is_recorded:
            self.link(block, "out", self.reports, "in")

    def add_transmitter(self, is_real_time: bool) -> None:
        """Call it first in a node that sends, be it only beacons or feedback."""
        # On virtual time the next round waits for this one's answer.
        self._threads = min(cores(), self.format.relay_delay + 1) if is_real_time else 1
        slots = [self._network.slots[n] for n in self._network.slots_sent_in(self.node_name)]
        # Each plan for a burst without data names its preamble.
        preamble = slots[0].senders[self.node_name] if slots and slots[0].has_data else 0
        number = (
            {"relay": preamble - waveform.RELAY}
            if preamble >= waveform.RELAY
            else {"source": preamble}
        )
        sinks = [self.radio.sink, *self.radio.further_sinks]
        format = replace(self.format, amplitude=self.format.amplitude / math.sqrt(len(sinks)))
        for sink in sinks:
            block = wplnc.burst_transmitter(
                format,
                padding=self.radio.padding,
                lo_offset_hz=self.radio.lo_offset_hz,
                **number,
            )
            self.transmitters.append(self.watch(block))
            self.connect(block, sink)
            self.link(self.link_layer or self.receiver, "plan", block, "plan")
            if not is_real_time:
                self.msg_connect(block, "silence", sink, "silence")

    def transmit(self, block: Any, probed_slot: int | None = None) -> None:
        """The symbols on its `out` become the node's bursts."""
        if len(self.transmitters) == 1:
            self.link(block, "out", self.transmitters[0], "in")
        else:
            splitter = self.watch(wplnc.antenna_splitter(len(self.transmitters)))
            self.link(block, "out", splitter, "in")
            for number, transmitter in enumerate(self.transmitters):
                self.link(splitter, f"out{number}", transmitter, "in")
        self.probe(block, "out", "sent", probed_slot)

    def set_gain(self, fields: dict[str, Any]) -> None:
        advances = fields.pop("advances", None)
        message = pmt.to_pmt(fields)
        if advances is not None:
            vector = pmt.init_f64vector(len(advances), advances)
            message = pmt.dict_add(message, pmt.intern("advances"), vector)
        for transmitter in self.transmitters:
            transmitter._post(pmt.intern("gain"), message)
