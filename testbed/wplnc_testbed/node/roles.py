# SPDX-License-Identifier: GPL-3.0-or-later
"""What each of a node's roles adds to its flowgraph."""

from functools import singledispatchmethod
from typing import Any

from gnuradio import wplnc
from gnuradio.wplnc import schemes, topologies, waveform
from gnuradio.wplnc.network import Destination, Forwarder, Relay, Role, Source

from .flowgraph import Flowgraph
from .side_link import SideLink


class Roles:
    """A node's roles come in the order in which a frame passes them."""

    def __init__(
        self, roles: tuple[Role, ...], scheme: Any, side_link: SideLink, format: waveform.Format
    ) -> None:
        self._roles = roles
        self._side_link = side_link
        self._last_block: Any = None
        self.scheme = scheme
        if format.flexible:
            self.scheme = schemes.Timetable.flexible(scheme, format.longest_mac_symbols)
        elif isinstance(scheme, schemes.Scheme):
            self.scheme = schemes.Timetable(scheme)

    def parameters(self) -> dict[str, Any]:
        """What a user's flowgraph may ask for."""
        known: dict[str, Any] = {
            "scheme": self.scheme,
            "source_number": None,
            "relay_number": 0,
        }
        for role in reversed(self._roles):
            if isinstance(role, Destination):
                known |= {"flow": "".join(role.flows), "side": role.side}
                if self._side_link.is_on_air:
                    known["source_number"] = topologies.SOURCES.index(role.other_source)
            elif isinstance(role, Source):
                known["source_number"] = topologies.SOURCES.index(role.flow)
            elif isinstance(role, Relay):
                known["relay_number"] = role.number
            else:
                known |= {"graph_node": role, "source_number": role.signature}
        return known

    def wire(self, graph: Flowgraph) -> None:
        for role in self._roles:
            self._last_block = self._add(role, graph)

    @singledispatchmethod
    def _add(self, role: Role, graph: Flowgraph) -> Any:
        """Returns the block whose `out` the node's next role may need."""

    @_add.register
    def _source(self, role: Source, graph: Flowgraph) -> Any:
        if block := graph.custom_with("out"):
            graph.feed(block)
        elif graph.link_layer:
            graph.feed(block := wplnc.source(self.scheme, role.flow))
        else:
            block = graph.payloads = wplnc.source(self.scheme, role.flow)
        symbols = graph.watch(block)
        if sender := self._side_link.sender:
            graph.link(symbols, "out", graph.watch(sender), "in")
            symbols = sender
        graph.transmit(symbols)
        return block

    @_add.register
    def _relay(self, role: Relay, graph: Flowgraph) -> Any:
        own = graph.custom_with("out")
        if role.forwards and not own and graph.relay_within(self.scheme, role.number):
            return graph.receiver
        usual = wplnc.relay if role.forwards else wplnc.relay_decoder
        block = own or usual(self.scheme, role.number)
        watched = graph.watch(block, "report") if role.number else graph.take_report(block)
        graph.link(*_all_antennas(graph), watched, "in")
        graph.probe(graph.receiver, "mac", "heard")
        if role.forwards:
            graph.transmit(block)
        return block

    @_add.register
    def _destination(self, role: Destination, graph: Flowgraph) -> None:
        own, flows, receiver = graph.custom_with("frames"), "".join(role.flows), graph.receiver
        if isinstance(self._roles[0], Relay):
            decoder = own or wplnc.network_decoder(self.scheme, flows, side_information=False)
            graph.link(self._last_block, "out", graph.take_frames(decoder), "broadcast")
            return
        block = graph.take_frames(own or wplnc.destination(self.scheme, flows, role.side))
        graph.hear_broadcast(block)
        graph.probe(receiver, "broadcast", "heard")
        if role.side == "none":
            return
        if datagrams := self._side_link.receiver:
            # A source sends its datagrams before its burst, so by now they are all due.
            graph.link(receiver, "broadcast", graph.take_report(datagrams), "due")
        off_air = self._last_block or datagrams
        overheard = (off_air, "out") if off_air else (receiver, "mac")
        graph.link(*overheard, block, "overheard")
        if role.side == "overheard":
            graph.probe(*overheard, "overheard")
        if off_air:
            graph.record(off_air)

    @_add.register
    def _forwarder(self, role: Forwarder, graph: Flowgraph) -> None:
        own = graph.custom_with("out") or graph.custom_with("frames")
        ports = ["report"] * bool(role.hears) + ["frames"] * bool(role.flows)
        block = graph.watch(own or wplnc.graph_node(self.scheme, role), *ports)
        if role.flow:
            graph.feed(block)
            graph.record(graph.payloads)
        if role.hears:
            graph.link(graph.receiver, "mac", block, "heard")
            graph.probe(graph.receiver, "mac", "heard", min(role.hears))
        if role.sends:
            graph.transmit(block, min(role.sends))


def _all_antennas(graph: Flowgraph) -> tuple[Any, str]:
    """Each antenna has a station, and the first one's gives the feedback."""
    antennas = graph.radio.antennas
    if len(antennas) == 1:
        return graph.receiver, "mac"
    combiner = graph.watch(wplnc.antenna_combiner(len(antennas), graph.format.sources))
    graph.link(graph.receiver, "mac", combiner, "in0")
    for number, antenna in enumerate(antennas[1:], 1):
        receiver = graph.watch(graph.make_station())
        graph.connect(antenna, receiver)
        graph.link(receiver, "mac", combiner, f"in{number}")
    return combiner, "out"
