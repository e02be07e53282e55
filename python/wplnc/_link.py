# SPDX-License-Identifier: GPL-3.0-or-later
"""The link layer that needs no controller. docs/reference/link-layer.md describes it."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gnuradio import gr

from . import _native, topologies
from ._native import Scheme, Timetable
from ._nodes import destination, relay, source
from .network import Network, TwoHop
from .waveform import Format

USUAL_PATIENCE_SECONDS = 2
_PINGS_IN_A_QUEUE = 2
_SPARE_ACKNOWLEDGEMENTS = 6


def arq_settings(
    network: Network,
    node: str,
    format: Format,
    queue_seconds: float | None = None,
    patience_seconds: float = USUAL_PATIENCE_SECONDS,
    carries_ip: bool = False,
    supply: Callable[[], bytes | None] | None = None,
) -> Any:
    """A `supply` of packets takes the queue's place, and none of them is ever abandoned."""
    flow, ping_rounds = network.flow_from(node), 4 * format.relay_delay + 4
    timeout = ping_rounds + _SPARE_ACKNOWLEDGEMENTS * max(1, len(network.control_turns))
    queue_rounds = (
        queue_seconds / format.round_seconds
        if queue_seconds
        else _PINGS_IN_A_QUEUE * ping_rounds
    )
    return _native.ArqSettings(
        network=format.network,
        flow=getattr(_native.Source, flow) if flow else None,
        destinations=len(network.flows[flow].destinations) if flow else 1,
        inflows={
            getattr(_native.Source, name): network.flows[name].destinations.index(node)
            for name in network.flows_to(node)
        },
        epoch=secrets.randbits(64) if format.late_start else None,
        timeout=timeout,
        # However slow the rounds are, a packet gets its first repeat.
        patience=max(2 * ping_rounds, math.ceil(patience_seconds / format.round_seconds)),
        queue_rounds=math.ceil(queue_rounds),
        carries_ip=carries_ip,
        supply=supply,
    )


def link_layer(
    network: Network,
    node: str,
    format: Format,
    timetable: Timetable,
    arq: Any,
    build: Callable[[int], Scheme] | None = None,
    choose: Callable[[dict[str, Any]], int] | None = None,
) -> Any:
    """lib/blocks/link_layer.h has its ports, and what `build` and `choose` do."""
    return _native.link_layer(
        format._native,
        timetable,
        arq,
        is_time_master=node == network.time_master,
        turns=[
            getattr(_native.Source, flow) if name == node else None
            for name, flow in network.control_turns
        ],
        awaits_side_information=not all(e.is_on_air for e in network.receptions_at(node)),
        build=build,
        choose=choose,
    )


def standing_alone(format: Format) -> Format:
    """For a node that starts by itself. Nobody has set its clock, so it follows the relay's."""
    return replace(
        format,
        link_headers=True,
        late_start=True,
        shared_clock=False,
        training_rounds=0,
        quick_loop=False,
    )


class link_node(gr.hier_block2):
    """A whole node of the two-way relay network, with the link layer: "a", "b" or "relay".

    Its stream input takes the radio's samples, and its output gives timed bursts. At a
    terminal, each PDU of bytes on `in` comes out of the other terminal's `out`: whole, once and
    in order, or not at all. With `ip` they are IP packets, and conversations share the queue
    fairly. `report` gives the link's state in each round.
    """

    def __init__(
        self,
        scheme: Scheme,
        format: Format,
        node: str,
        network: int = 0,
        ip: bool = False,
        padding: int = 0,
        lo_offset_hz: float = 0,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("link_node", samples, samples)
        self.message_port_register_hier_in("in")
        for port in ("out", "report", "error"):
            self.message_port_register_hier_out(port)
        nodes = TwoHop.of(topologies.TWO_WAY)
        if node not in nodes.nodes:
            raise ValueError(f"node is {node!r}; it must be one of {', '.join(nodes.nodes)}")
        format, timetable = replace(standing_alone(format), network=network), Timetable(scheme)
        flow = nodes.flow_from(node)

        station = _native.station(format, nodes.assignment(node), explains=True)
        link = link_layer(
            nodes, node, format, timetable, arq_settings(nodes, node, format, carries_ip=ip)
        )
        number = topologies.SOURCES.index(flow) if flow else None
        transmitter = _native.burst_transmitter(format, number, padding, 0, lo_offset_hz)
        # Python must hold hierarchical blocks for as long as they run.
        sender: Any = source(timetable, flow) if flow else relay(timetable)
        self._blocks = [station, link, transmitter, sender]
        wires = [
            (station, "plan", link, "station"),
            (station, "report", link, "station"),
            (link, "plan", transmitter, "plan"),
            (sender, "out", transmitter, "in"),
            (self, "in", link, "in"),
            (link, "out", self, "out"),
            (link, "report", self, "report"),
        ]
        if flow:
            self._blocks.append(end := destination(timetable, nodes.flows_to(node)[0], "own"))
            wires += [
                (link, "payload", sender, "in"),
                (station, "broadcast", link, "station"),
                (link, "broadcast", end, "broadcast"),
                (sender, "out", end, "overheard"),
                (end, "frames", link, "decoded"),
            ]
        else:
            wires += [(station, "mac", sender, "in"), (sender, "report", link, "decoded")]
        for wire in (*wires, *((block, "error", self, "error") for block in self._blocks)):
            self.msg_connect(*wire)
        self.connect(self, station)
        self.connect(transmitter, self)
