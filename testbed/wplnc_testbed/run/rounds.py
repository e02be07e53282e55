# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers the nodes' reports into whole rounds, and turns a round into frame records."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from gnuradio import wplnc

from ..control.commands import Message, as_bytes
from ..payloads import split
from ..results import FrameRecord
from ..results.record import LINK_OF_STAGE
from ..scenario import Scenario
from ..scenario.keys import FLOWS

Reports = dict[tuple[str, str], Message]
"""One round's messages, by node and kind."""


SNAPSHOTS = (
    "a.sent", "b.sent", "relay.heard", "relay.sent", "da.heard", "da.overheard", "db.heard",
    "db.overheard",
)  # fmt: skip


class Rounds:
    def __init__(self, first: int, scenario: Scenario) -> None:
        """Each list is in the order that a round passes the nodes."""
        destinations = [f"d{flow}" for flow in FLOWS]
        is_overheard = scenario.hsi.via == "air"
        bursts = [("relay", "mac")]
        bursts += product(destinations, ["broadcast", "mac"] if is_overheard else ["broadcast"])
        self._in_training = bursts + list(product(FLOWS, ["broadcast"]))
        self._with_data = [(flow, "sent") for flow in FLOWS if flow in scenario.traffic]
        self._with_data += [("relay", "relay"), *bursts]
        if not is_overheard:
            self._with_data += product(destinations, ["side_information"])
        self._with_data += product(destinations, ["frame"])
        self._with_snapshots = self._with_data + [(n.split(".")[0], n) for n in SNAPSHOTS]
        self._open: defaultdict[int, Reports] = defaultdict(dict)
        self._next = first

    def add(self, node: str, report: Message) -> None:
        round, key = report["round"], (node, report["kind"])
        if round >= self._next and key in self._needed(round):
            self._open[round][key] = report

    def take(self) -> tuple[int, Reports] | None:
        """The next round in order, once all its reports are in."""
        if len(self._open[self._next]) < len(self._needed(self._next)):
            return None
        self._next += 1
        return self._next - 1, self._open.pop(self._next - 1)

    def awaited(self) -> str:
        """The first node that the next round lacks a report of."""
        return next(
            key for key in self._needed(self._next) if key not in self._open[self._next]
        )[0]

    def _needed(self, round: int) -> list[tuple[str, str]]:
        if round < 0:
            return self._in_training
        return self._with_snapshots if wplnc.has_snapshot(round) else self._with_data


def snapshots_in(reports: Reports) -> dict[str, bytes]:
    return {
        kind: as_bytes(report["symbols"])
        for (_, kind), report in reports.items()
        if kind in SNAPSHOTS
    }


def make_training_record(round: int, flow: str, reports: Reports, hsi_db: float) -> FrameRecord:
    """Measurements alone; `hsi_db` stands in where the side information comes by UDP."""
    measured: Message = {"hsi_snr_db": hsi_db} | _measurements(flow, reports)
    return FrameRecord(round, flow, False, False, 0, 0, **measured)


def make_record(
    round: int, flow: str, reports: Reports, sent: bytes, parts: Sequence[bytes | None]
) -> FrameRecord:
    destination = f"d{flow}"
    frame = reports[destination, "frame"]
    pairs = list(zip(parts, split(sent, frame["part_bytes"]), strict=True))
    sources = reports["relay", "mac"]["transmitters"]
    (relay,) = reports[destination, "broadcast"]["transmitters"]
    overheard = reports.get((destination, "mac"), {}).get("transmitters", [])
    relay_ok = reports["relay", "relay"]["ok"]

    lost_at = lost_on = None
    if None in parts:
        stage = frame["loss"]
        if not relay["detected"]:
            # On their own clocks the sources need the relay's bursts too, so this comes first.
            stage = "broadcast"
        elif relay_ok is False or (relay_ok is None and _burst_fault(sources)):
            stage = "relay"
        lost_on = LINK_OF_STAGE[stage]
        lost_at = (
            _burst_fault({"mac": sources, "bc": [relay], "hsi": overheard}[lost_on]) or stage
        )
    return FrameRecord(
        round,
        flow,
        None not in parts,
        any(part not in (None, right) for part, right in pairs),
        sum(len(right) for part, right in pairs if part == right),
        len(sent),
        lost_at,
        lost_on,
        relay_ok,
        **_measurements(flow, reports),
    )


def _measurements(flow: str, reports: Reports) -> Message:
    sources = reports["relay", "mac"]["transmitters"]
    own, other = sources if flow == FLOWS[0] else reversed(sources)
    broadcast = reports[f"d{flow}", "broadcast"]
    (relay,) = broadcast["transmitters"]
    found = {
        f"mac_{name}": own.get(name)
        for name in ("snr_db", "delay", "frequency_hz", "phase_deg", "level_db")
    }
    found |= {f"bc_{name}": relay.get(name) for name in ("snr_db", "delay", "frequency_hz")}
    found |= _residuals(own, other) | {"bc_equalised": broadcast["equalised"]}
    if side := reports.get((f"d{flow}", "side_information")):
        found |= {"hsi_snr_db": side.get("snr_db"), "hsi_lost_symbols": side["lost_symbols"]}
    elif overheard := reports.get((f"d{flow}", "mac")):
        found["hsi_snr_db"] = overheard["transmitters"][0].get("snr_db")
    return found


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
