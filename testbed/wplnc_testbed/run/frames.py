# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns one round's reports into a record of each flow's frame."""

import math
from collections.abc import Sequence

from gnuradio.wplnc.graphs._schedule import Network
from gnuradio.wplnc.topologies import Topology

from ..control.commands import Message, as_bytes
from ..payloads import split, valid_parts
from ..results import FrameRecord
from ..results.record import LINK_OF_LOSS, blame
from .rounds import Reports


def reports_of(roles: Topology, flow: str, reports: Reports) -> "FlowReports":
    if isinstance(roles, Network):
        return _GraphReports(roles, flow, reports)
    return FlowReports(roles, flow, reports)


class FlowReports:
    """What the nodes on one flow's way said of a round. Measurements are of the first relay.

    A flow with several destinations counts as it arrived at the worst.
    """

    def __init__(self, roles: Topology, flow: str, reports: Reports) -> None:
        self._roles = roles
        self._flow = flow
        self._reports = reports
        ends = roles.destinations_of(flow)
        self._frames = [reports.get((end, "frame", flow), {}) for end in ends]
        lost = (
            end
            for end, frame in zip(ends, self._frames, strict=True)
            if not all(frame.get("part_valid", ()))
        )
        self._destination = next(lost, ends[0])

    def at_destination(self, kind: str, about: str = "") -> Message:
        """Empty if the topology has no such report."""
        return self._reports.get((self._destination, kind, about), {})

    @property
    def frame(self) -> Message:
        return self.at_destination("frame", self._flow)

    @property
    def traffic(self) -> Message:
        """The counts of the first destination, which hands the datagrams on."""
        return self._frames[0]["traffic"]

    def parts(self, sent: bytes) -> list[bytes | None]:
        """A wrong part is worse than a lost one."""
        copies = (
            valid_parts(as_bytes(frame["payload"]), frame["part_bytes"], frame["part_valid"])
            for frame in self._frames
        )
        return [
            min(arrived, key=lambda part: (part == right, part is None))
            for right, *arrived in zip(
                split(sent, self.frame["part_bytes"]), *copies, strict=True
            )
        ]

    def training_record(self, round: int, hsi_db: float) -> FrameRecord:
        """Measurements alone; `hsi_db` stands in where the side information comes by UDP."""
        measured: Message = {"hsi_snr_db": hsi_db} | self._measurements()
        return FrameRecord(round, self._flow, False, False, 0, 0, **measured)

    def record(self, round: int, sent: bytes, parts: Sequence[bytes | None]) -> FrameRecord:
        pairs = list(zip(parts, split(sent, self.frame["part_bytes"]), strict=True))
        checks = [report["ok"] for key, report in self._reports.items() if key[1] == "relay"]
        relay_ok = False if False in checks else None if None in checks else True
        lost_at, lost_on = self._loss(relay_ok) if None in parts else (None, None)
        return FrameRecord(
            round,
            self._flow,
            None not in parts,
            any(part not in (None, right) for part, right in pairs),
            sum(len(right) for part, right in pairs if part == right),
            len(sent),
            lost_at,
            lost_on,
            relay_ok,
            **self._measurements(),
        )

    def _sightings(self, link: str) -> list[Message]:
        if link == "mac":
            bursts = [self._reports[relay, "mac", ""] for relay in self._roles.relays]
        elif link == "bc":
            bursts = [self.at_destination("broadcast", r) for r in self._roles.forwarders]
        else:
            bursts = [self.at_destination("mac")] if self._roles.overhearers else []
        return [sighting for burst in bursts for sighting in burst.get("transmitters", [])]

    def _loss(self, relay_ok: bool | None) -> tuple[str, str]:
        loss = blame(self.frame["loss"], relay_ok)
        if _burst_fault(self._sightings("bc")) == "not_detected":
            # On their own clocks the sources need the relay's bursts too, so this comes first.
            loss = "broadcast"
        elif relay_ok is None and _burst_fault(self._sightings("mac")):
            loss = "relay"
        link = LINK_OF_LOSS[loss]
        return _burst_fault(self._sightings(link)) or loss, link

    def _measurements(self) -> Message:
        first_relay = self._roles.relays[0]
        sources = self._reports[first_relay, "mac", ""]["transmitters"]
        number = self._roles.sources.index(self._flow)
        found = _at_relay(sources[number])
        if len(sources) > 1:
            found |= _residuals(sources[number], sources[0 if number else 1])
        if broadcast := self.at_destination("broadcast", first_relay):
            (relay,) = broadcast["transmitters"]
            found |= {
                f"bc_{name}": relay.get(name) for name in ("snr_db", "delay", "frequency_hz")
            }
            found["bc_equalised"] = broadcast["equalised"]
        if side := self.at_destination("side_information"):
            found |= {
                "hsi_snr_db": side.get("snr_db"),
                "hsi_lost_symbols": side["lost_symbols"],
            }
        elif overheard := self._sightings("hsi"):
            found["hsi_snr_db"] = overheard[0].get("snr_db")
        return found


class _GraphReports(FlowReports):
    """Measurements are of the flow's first hop, and of the first collision."""

    def __init__(self, roles: Network, flow: str, reports: Reports) -> None:
        super().__init__(roles, flow, reports)
        nodes = roles.schedule.nodes
        self._bursts = [
            dict(
                zip(
                    nodes[node].hears[n],
                    reports[node, "mac", str(n)]["transmitters"],
                    strict=True,
                )
            )
            for n, stage in enumerate(roles.schedule.stages)
            for node in stage.listeners
        ]

    def _loss(self, relay_ok: bool | None) -> tuple[str, str]:
        # A wrong message has wrong coefficients too.
        loss = "relay" if relay_ok is False else self.frame["loss"]
        sightings = [sighting for burst in self._bursts for sighting in burst.values()]
        return _burst_fault(sightings) or loss, "mac"

    def _measurements(self) -> Message:
        source = self._roles.source_of(self._flow)
        found = _at_relay(next(burst[source] for burst in self._bursts if source in burst))
        pairs = (list(burst.values())[:2] for burst in self._bursts if len(burst) > 1)
        return found | next((_residuals(*pair) for pair in pairs), {})


def _at_relay(sighting: Message) -> Message:
    names = ("snr_db", "delay", "frequency_hz", "phase_deg", "level_db")
    return {f"mac_{name}": sighting.get(name) for name in names}


def _burst_fault(sightings: list[Message]) -> str | None:
    if not all(sighting["detected"] for sighting in sightings):
        return "not_detected"
    return None if all(sighting["header"] for sighting in sightings) else "header"


def _residuals(own: Message, other: Message) -> Message:
    if not (own["detected"] and other["detected"]):
        return {}
    return {
        "residual_delay": own["delay"] - other["delay"],
        "residual_frequency_hz": own["frequency_hz"] - other["frequency_hz"],
        "residual_phase_deg": math.remainder(own["phase_deg"] - other["phase_deg"], 360),
        "residual_gain_db": own["level_db"] - other["level_db"],
        "swept": own["sweep"] or other["sweep"],
    }
