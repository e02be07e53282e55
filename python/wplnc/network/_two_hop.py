# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles a topology: a MAC slot for all sources, and a broadcast slot for each relay."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from .. import _native
from ..topologies import Topology
from ..waveform import Format
from ._channel import Channel
from ._model import (
    FIRST_BROADCAST_PREAMBLE,
    LINK_KINDS,
    Flow,
    Gains,
    Link,
    Loop,
    Network,
    Reception,
    Slot,
    data_slots,
)
from ._roles import Relay, Role, Source
from ._simulators import Rounds, Simulator, native_propagation, native_uplink

_FIRST_BROADCAST = 1
_SYMBOLS_IN_A_DRAW = 96  # one OFDM symbol


@dataclass(frozen=True, eq=False)
class TwoHop(Network):
    topology: Topology = field(kw_only=True)
    gains: Sequence[Sequence[complex]] = field(kw_only=True)
    """From the sources, in a row for each antenna of each relay."""
    delays: Sequence[Sequence[float]] | None = field(kw_only=True)

    @classmethod
    def of(
        cls,
        topology: Topology,
        antennas: int = 1,
        gains: Sequence[Sequence[complex]] | None = None,
        delays: Sequence[Sequence[float]] | None = None,
        overheard_on_air: bool = False,
        direct_links: bool = False,
        air_control: bool = False,
        sends_on_all: bool = False,
    ) -> "TwoHop":
        """The first relay is the time master, and its broadcast carries the feedback. With
        `air_control` every destination has a way to it. With `sends_on_all` it sends from each
        of its antennas."""
        sources, first = topology.sources, topology.relays[0]
        rows = [r + f"@{n}" * (n > 1) for r in topology.relays for n in range(1, antennas + 1)]
        gains = gains or [[1] * len(sources)] * len(rows)
        compiled = _native.Network(
            topology._native, _native.Uplink(gains, _native.Fading(math.inf, 1), 0, [])
        )
        links, absent = _links(topology, rows, overheard_on_air, direct_links)
        for row, column in product(range(len(rows)), range(len(sources))):
            ends = sources[column], rows[row]
            links[ends] = Link(
                *ends, "mac", gains[row][column], delays[row][column] if delays else 0
            )
        further = rows[1:antennas] * sends_on_all
        for name, link in product(further, [k for k in links.values() if k.sender == first]):
            links[name, link.receiver] = link._replace(sender=name)
        turns = _control_turns(topology) * air_control
        for name, _ in turns:
            links.setdefault((name, first), Link(name, first, "bc"))
        return cls(
            topology.name,
            _title(topology),
            "two-hop" if topology.forwarders else "direct",
            topology.nodes,
            {
                flow: Flow(
                    flow, tuple(d.name for d in topology.destinations if flow in d.flows)
                )
                for flow in sources
            },
            _slots(topology, compiled, overheard_on_air),
            tuple(links.values()),
            first,
            compiled,
            (Loop(first, 0, sources, _FIRST_BROADCAST),),
            {node: _FIRST_BROADCAST for node in topology.nodes if node != first},
            dict.fromkeys(topology.relays, antennas),
            absent,
            control_turns=tuple(turns),
            sending_antennas={first: tuple(further)} if further else {},
            topology=topology,
            gains=gains,
            delays=delays,
        )

    def roles_of(self, node: str) -> tuple[Role, ...]:
        topology = self.topology
        roles: list[Role] = [Source(node)] if node in topology.sources else []
        if node in topology.relays:
            roles.append(Relay(topology.relays.index(node), bool(topology.forwarders)))
        return (*roles, *(end for end in topology.destinations if end.name == node))

    def sources_in(self, reception: Reception) -> list[str]:
        return list(self.topology.sources if reception.kind == "bc" else reception.senders)

    def simulator(self, scheme: Any, channel: Channel, format: Format | None = None) -> Rounds:
        return Simulator(
            scheme,
            channel.seed,
            channel.phase_deg,
            channel.rotates_phase,
            self.topology,
            self.gains,
            delays=self.delays if channel.keeps_delays else None,
            **channel.fading_arguments(),
            **channel.multipath_arguments(format),
        )

    def draw_gains(
        self, channel: Channel, format: Format, snr_db: Mapping[str, float], draws: int
    ) -> Gains:
        still = {ends: link._replace(doppler_hz=None) for ends, link in channel.links.items()}
        uplink = native_uplink(
            self.gains,
            channel.phase_deg,
            channel.rotates_phase,
            None,
            **channel.fading_arguments(),
        )
        multipath = replace(channel, links=still).multipath_arguments(format)
        drawn = _native.draw_gains(
            self.topology._native,
            uplink,
            channel.seed,
            native_propagation(**multipath),
            [snr_db[kind] for kind in LINK_KINDS],
            draws,
            _SYMBOLS_IN_A_DRAW * (format.fft_size // 128 if format.is_ofdm else 1),
        )
        receptions = [each for each in self.receptions if each.has_data]
        return {
            e: gains.transpose(0, 3, 1, 2) for e, gains in zip(receptions, drawn, strict=True)
        }

    def slot_counts(self) -> dict[str, int]:
        return {"sources": len(self.flows), "relays": len(self.topology.forwarders)}


def _control_turns(topology: Topology) -> list[tuple[str, str]]:
    """An acknowledgement rides in its node's own flow, if that goes to the source."""
    wanted = {(end.name, flow) for end in topology.destinations for flow in end.flows}
    return [
        (end.name, flow)
        for end in topology.destinations
        for flow in end.flows
        if end.name != topology.relays[0] and (flow, end.name) not in wanted
    ]


def _title(topology: Topology) -> str:
    if topology.name == "many-relay":
        return f"{len(topology.sources)}×{len(topology.relays)} relay network"
    return "" if topology.name == "butterfly" else topology.name


def _slots(topology: Topology, compiled: Any, overheard_on_air: bool) -> tuple[Slot, ...]:
    first = topology.relays[0]
    preambles = {source: n for n, source in enumerate(topology.sources)}
    preambles |= {r: FIRST_BROADCAST_PREAMBLE + n for n, r in enumerate(topology.relays)}
    mac, *broadcasts = data_slots(compiled, preambles)
    heard = (e._replace(is_on_air=e.kind == "mac" or overheard_on_air) for e in mac.receptions)
    beacon, *further = broadcasts or [Slot({first: preambles[first]}, (), has_data=False)]
    with_data = {each.listener for each in beacon.receptions}
    followers = (
        Reception(_FIRST_BROADCAST, node, "bc", (first,), has_data=False)
        for node in topology.nodes
        if node != first and node not in with_data
    )
    return (
        Slot(mac.senders, tuple(heard)),
        Slot(beacon.senders, (*beacon.receptions, *followers), beacon.has_data),
        *further,
    )


def _links(
    topology: Topology, antennas: Sequence[str], overheard_on_air: bool, direct_links: bool
) -> tuple[dict[tuple[str, str], Link], dict[str, str]]:
    """Those on the air, with unit gains; and the absent ones, with the setting for each."""
    first, *further = topology.relays
    ends = [destination.name for destination in topology.destinations]
    overhearers = [d for d in topology.destinations if d.side == "overheard"]
    overheard = sorted(Link(d.other_source, d.name, "hsi") for d in overhearers)
    direct = [Link(d.flows[0], d.name, "hsi") for d in overhearers]
    links = [
        *(Link(*pair, "mac") for pair in product(topology.sources, topology.relays)),
        *(Link(first, node, "bc") for node in (*topology.sources, *further)),
        *(Link(*pair, "bc") for pair in product(topology.forwarders, ends)),
        *(Link(*pair, "mac") for pair in product(topology.sources, antennas)),
        *overheard * (overheard_on_air or direct_links),
        *direct * direct_links,
    ]
    absent = {link.name: "hsi.via: air" for link in overheard if link not in links}
    absent |= {link.name: "air.direct_links: true" for link in direct if link not in links}
    return {link[:2]: link for link in links}, absent
