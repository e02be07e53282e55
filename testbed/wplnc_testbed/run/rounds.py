# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathers the nodes' reports into whole rounds, and turns a round into frame records."""

import math
from collections import defaultdict
from collections.abc import Collection

from ..results import FrameRecord
from ..results.record import LINK_OF_STAGE
from ..scenario.keys import FLOWS
from .processes import Message

Reports = dict[tuple[str, str], Message]
"""One round's messages, by node and kind."""


class Rounds:
    def __init__(self, hsi_via: str, flows_with_files: Collection[str]) -> None:
        overheard = "mac" if hsi_via == "air" else "side_information"
        self._needed = {("relay", "mac"), ("relay", "relay")}
        self._needed |= {(flow, "sent") for flow in flows_with_files}
        for flow in FLOWS:
            self._needed |= {(f"d{flow}", kind) for kind in ("broadcast", overheard, "verdict")}
        self._open: defaultdict[int, Reports] = defaultdict(dict)
        self._next = 0

    def add(self, node: str, report: Message) -> None:
        if (node, report["kind"]) in self._needed and report["round"] >= self._next:
            self._open[report["round"]][node, report["kind"]] = report

    def take(self) -> tuple[int, Reports] | None:
        """The next round in order, once all its reports are in."""
        if len(self._open[self._next]) < len(self._needed):
            return None
        self._next += 1
        return self._next - 1, self._open.pop(self._next - 1)


def make_record(round: int, flow: str, reports: Reports) -> FrameRecord:
    destination = f"d{flow}"
    verdict = reports[destination, "verdict"]
    if sent := reports.get((flow, "sent")):
        verdict = verdict | _judge_by_fingerprints(verdict, sent)
    sources = reports["relay", "mac"]["transmitters"]
    own, other = sources if flow == FLOWS[0] else reversed(sources)
    broadcast = reports[destination, "broadcast"]
    (relay,) = broadcast["transmitters"]
    side = reports.get((destination, "side_information"))
    overheard = [] if side else reports[destination, "mac"]["transmitters"]
    relay_ok = reports["relay", "relay"]["ok"]

    lost_at = lost_on = None
    if not verdict["complete"]:
        stage = verdict["loss"]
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
        verdict["complete"],
        verdict["undetected_error"],
        verdict["correct_bytes"],
        lost_at,
        lost_on,
        relay_ok,
        mac_snr_db=own.get("snr_db"),
        bc_snr_db=relay.get("snr_db"),
        hsi_snr_db=(side or overheard[0]).get("snr_db"),
        mac_delay=own.get("delay"),
        mac_frequency_hz=own.get("frequency_hz"),
        mac_phase_deg=own.get("phase_deg"),
        mac_level_db=own.get("level_db"),
        **_residuals(own, other),
        bc_delay=relay.get("delay"),
        bc_frequency_hz=relay.get("frequency_hz"),
        bc_equalised=broadcast["equalised"],
        hsi_lost_symbols=side["lost_symbols"] if side else None,
    )


def _judge_by_fingerprints(received: Message, sent: Message) -> Message:
    pairs = zip(received["fingerprints"], sent["fingerprints"], strict=True)
    is_same = [one == other for one, other in pairs]
    parts = list(zip(received["part_bytes"], received["part_valid"], is_same, strict=True))
    return {
        "complete": all(received["part_valid"]),
        "undetected_error": any(valid and not same for _, valid, same in parts),
        "correct_bytes": sum(size for size, valid, same in parts if valid and same),
    }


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
