# SPDX-License-Identifier: GPL-3.0-or-later
"""What a source, a relay and a destination each add to a node's flowgraph."""

import math
from typing import TYPE_CHECKING, Any

from gnuradio import wplnc
from gnuradio.wplnc import graphs, topologies

from ..control import commands
from ..control.commands import Message, as_bytes, as_text
from ..payloads import valid_parts
from ..scenario.testbed_keys import split_address
from . import custom
from .traffic import Inlet, Outlet

if TYPE_CHECKING:
    from .flowgraph import Flowgraph


def _side_information_seed(node: "Flowgraph", flow: str) -> int:
    return 2 * node.setup.noise_seed + topologies.SOURCES.index(flow)


class Source:
    def __init__(self, node: "Flowgraph", flow: str) -> None:
        self._node = node
        self._flow = flow
        traffic = node.scenario.traffic.get(flow)
        self._inlet = Inlet(traffic.listen, traffic.queue_bytes) if traffic else None
        self.station = {"source": topologies.SOURCES.index(flow)}

    def send(self, command: commands.Send) -> Message | None:
        if not self._inlet:
            self._entry.send(command.round, as_bytes(command.payload or ""))
            return None
        scheme = self._node.scheme_in(command.round)
        payload = self._inlet.payload(scheme.part_bytes_of(self._flow))
        self._entry.send(command.round, payload)
        sent = {"round": command.round, "payload": as_text(payload)}
        return {"kind": "sent", "traffic": self._inlet.counts} | sent

    def feed(self, block: Any) -> None:
        """The payloads go to this block's `in`."""
        self.block, self._entry = block, custom.Inlet()
        self._node.link(self._entry, "out", block, "in")

    def wire(self, receiver: Any, side_information: str | None) -> None:
        node = self._node
        self.block = self._entry = wplnc.source(node.timetable, node.node_name)
        if own := node.custom_with("out"):
            self.feed(own)
        symbols = node.watch(self.block)
        if side_information:
            sender = wplnc.side_information_sender(
                *split_address(side_information),
                node.setup.stream,
                node.scenario.hsi.loss,
                _side_information_seed(node, node.node_name),
            )
            node.link(symbols, "out", node.watch(sender), "in")
            symbols = sender
        node.transmit(symbols, receiver, self.station)


class Relay:
    """On a single link it keeps its word, and transmits only its feedback."""

    def __init__(self, node: "Flowgraph") -> None:
        self._node = node
        self.station = {"relay": node.scenario.roles.relays.index(node.node_name)}

    def wire(self, receiver: Any) -> None:
        node = self._node
        forwards = bool(node.scenario.roles.forwarders)
        usual = wplnc.relay if forwards else wplnc.relay_decoder
        self.block = node.custom_with("out") or usual(node.timetable, **self.station)
        node.link(*self._all_antennas(receiver), node.watch(self.block, "report"), "in")
        node.probe(receiver, "mac", "heard")
        node.transmit(self.block if forwards else None, receiver, self.station)

    def _all_antennas(self, first: Any) -> tuple[Any, str]:
        """Each antenna has a burst receiver, and the first one's gives the feedback."""
        node = self._node
        if len(node.antennas) == 1:
            return first, "mac"
        combiner = node.watch(wplnc.antenna_combiner(len(node.antennas), node.format.sources))
        node.link(first, "mac", combiner, "in0")
        for number, antenna in enumerate(node.antennas[1:], 1):
            receiver = node.watch(wplnc.burst_receiver(node.format, "relay"))
            node.connect(antenna, receiver)
            node.link(receiver, "mac", combiner, f"in{number}")
        return combiner, "out"


class Hop:
    """A node of a graph, which may be a source and a destination as well."""

    def __init__(self, node: "Flowgraph", role: graphs.Node) -> None:
        self._node = node
        self._role = role

    def wire(self, source: Source | None) -> None:
        node, role = self._node, self._role
        block = node.watch(wplnc.graph_node(node.scheme_in(0), role), "report", "frames")
        if source:
            source.feed(block)
        if role.hears:
            receiver = wplnc.stage_receiver(node.format, role)
            node.listen(receiver)
            node.link(receiver, "mac", block, "heard")
        if role.sends:
            self._planner = node.watch(wplnc.stage_planner(node.format, role))
            node.link(block, "out", self._planner, "in")
            node.transmit(self._planner, self._planner, {"source": role.signature})

    def aim(self, command: commands.Aim) -> Message:
        for stage, advance in command.advances.items():
            self._planner.set_aim(advance, command.gain_db, stage)
        return {"kind": "aimed"}


class Destination:
    def __init__(self, node: "Flowgraph", role: topologies.Destination) -> None:
        self._node = node
        self._role = role
        self._outlets = {
            flow: Outlet(traffic.deliver)
            for flow, traffic in node.scenario.traffic.items()
            if node.scenario.roles.destinations_of(flow)[0] == role.name
        }
        via = node.scenario.hsi.via if role.side == "overheard" else None
        self._datagrams = self._listen() if via == "udp" else None
        overheard = topologies.SOURCES.index(role.other_source) if via == "air" else None
        self.station = {"source": overheard}

    @property
    def port(self) -> int | None:
        return self._datagrams and self._datagrams.port()

    def wire(self, receiver: Any, source: Source | None, relay: Relay | None) -> None:
        """With the node's other roles."""
        node, flows = self._node, "".join(self._role.flows)
        own = node.custom_with("frames")
        if relay:
            decoder = own or wplnc.network_decoder(
                node.timetable, flows, side_information=False
            )
            node.link(relay.block, "out", node.watch(decoder, "frames"), "broadcast")
            return
        block = node.watch(
            own or wplnc.destination(node.timetable, flows, self._role.side), "frames"
        )
        node.link(receiver, "broadcast", block, "broadcast")
        node.probe(receiver, "broadcast", "heard")
        if self._role.side == "none":
            return
        off_air = source.block if source else self._datagrams
        overheard = (off_air, "out") if off_air else (receiver, "mac")
        node.link(*overheard, block, "overheard")
        if not source:
            node.probe(*overheard, "overheard")
        if self._datagrams:
            # A source sends its datagrams before its burst, so by now they are all due.
            node.link(receiver, "broadcast", self._datagrams, "due")
        if off_air:
            node.record(off_air)

    def on_side_information(self, report: Message) -> None:
        """An SNR spreads the frame's energy over the nominal length, whatever the slot's."""
        if "snr_db" in report:
            share = self._node.format.symbols / self._node.scenario.frame.symbols
            report["snr_db"] += 10 * math.log10(share)

    def on_frame(self, fields: Message, data: bytes) -> Message:
        fields["part_valid"] = [bool(flag) for flag in fields["part_valid"]]
        if outlet := self._outlets.get(fields["flow"]):
            for part in valid_parts(data, fields["part_bytes"], fields["part_valid"]):
                outlet.deliver(part or b"")
            fields["traffic"] = dict(outlet.counts)
        return fields | {"payload": as_text(data)}

    def _listen(self) -> Any:
        node = self._node
        receiver = wplnc.side_information_receiver(
            node.format.symbols,
            node.scenario.snr_db.hsi,
            node.setup.listen,
            stream=node.setup.stream,
            seed=_side_information_seed(node, self._role.flows[0]),
        )
        for round, snrs in node.scenario.snr_steps():
            receiver.set_snr_db(snrs.hsi, round)
        return node.watch(receiver, "report")
