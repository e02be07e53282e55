# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node that stands alone says of itself each second."""

import statistics
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from gnuradio.wplnc import waveform
from gnuradio.wplnc.network import Network

from ..control.commands import Message
from ..control.reports import Burst, Check, Frame, RadioEvent, Report
from ..scenario.keys import Mode

_PAUSE_SECONDS = 0.5


class Status(NamedTuple):
    """Means are over the air time since the last one. What is not known is None."""

    node: str
    state: str
    """searching, foreign or joined"""
    round: int
    """While it searches, by its own count."""
    joined_round: int | None
    """Of its first burst since it was last silent."""
    flowing_since: int | None
    """The round in which a packet arrived after the last pause."""
    snr_db: dict[str, float]
    """Of each node that it hears."""
    mode: str
    payload_bps: float
    """What a source's frames hold in that mode."""
    sent_bps: float
    received_bps: float
    loss: float | None
    """Of its own frames; or, in a node without a flow, of those that it hears."""
    backlog_bytes: int
    dropped_packets: int
    radio_events: dict[str, int]

    def __str__(self) -> str:
        if self.state != "joined":
            why = "; it hears one of another network number or scenario"
            return f"{self.node}: searching for the relay{why * (self.state == 'foreign')}"
        heard = ", ".join(f"{node} {db:.1f} dB" for node, db in self.snr_db.items())
        figures = [
            f"SNR {heard}" if heard else "hears nobody",
            f"mode {self.mode} at {self.payload_bps / 1000:.0f} kbit/s",
            f"out {self.sent_bps / 1000:.0f}, in {self.received_bps / 1000:.0f} kbit/s",
            *([] if self.loss is None else [f"loss {self.loss:.0%}"]),
            f"backlog {self.backlog_bytes / 1000:.1f} kB",
            *(f"{event} × {count}" for event, count in self.radio_events.items()),
        ]
        return f"{self.node}: {' | '.join(figures)}"


class Meter:
    """`mode_of` gives a numbered mode, and the bytes that the node's frames hold in it."""

    def __init__(
        self,
        node: str,
        network: Network,
        format: waveform.Format,
        mode_of: Callable[[int], tuple[Mode, int]],
    ) -> None:
        self._node, self._network, self._format = node, network, format
        self._mode_of = mode_of
        heard = [each for each in network.receptions_at(node) if each.kind != "hsi"]
        self._senders = {each.slot: each.senders for each in heard}
        self._snrs_db: dict[str, list[float]] = {}
        self._counts: Counter[str] = Counter()
        self._events: Counter[str] = Counter()
        self._before: Message = {}
        self._packets: dict[str, int] = {}
        self._last_arrival: int | None = None
        self._flowing_since: int | None = None

    def observe(self, report: Report) -> None:
        if isinstance(report, RadioEvent):
            self._events[report.event] += 1
        elif isinstance(report, Burst) and report.slot in self._senders:
            self._counts["rounds"] += report.slot == min(self._senders)
            for sender, each in zip(
                self._senders[report.slot], report.transmitters, strict=True
            ):
                self._counts["detected"] += each.detected
                if each.header:
                    self._snrs_db.setdefault(sender, []).append(each.snr_db)
        elif isinstance(report, Check):
            self._counts.update(checked=report.ok is not None, failed=report.ok is False)
            self._counts["forwarded"] += report.ok is not False
        elif isinstance(report, Frame):
            self._counts.update(checked=1, failed=None in report.digests)
            if self._packets.get(report.flow, 0) != report.packets:
                self._packets[report.flow] = report.packets
                self._note_arrival(report.round + self._format.relay_delay)

    def _note_arrival(self, round: int) -> None:
        last, self._last_arrival = self._last_arrival, round
        if last is None or abs(round - last) * self._format.round_seconds > _PAUSE_SECONDS:
            self._flowing_since = round

    def take(self, link: Message) -> Status:
        """`link` is the link layer's last report."""
        counts, before, self._before = self._counts, self._before, link
        seconds = max(1, counts["rounds"]) * self._format.round_seconds
        mode, payload_bytes = self._mode_of(link.get("mode", 0))

        def since(key: str) -> int:
            return int(link.get(key, 0) - before.get(key, 0))

        sent, received = since("new_bytes"), since("delivered_bytes")
        frames, lost = counts["checked"], counts["failed"]
        if self._network.flow_from(self._node):
            frames, lost = since("frames"), since("lost_frames")
        elif not self._network.flows_to(self._node):
            sent = received = counts["forwarded"] * payload_bytes
        is_foreign = not self._snrs_db and 2 * counts["detected"] > counts["rounds"]
        status = Status(
            self._node,
            "joined" if "joined_round" in link else "foreign" if is_foreign else "searching",
            link.get("round", 0),
            link.get("joined_round"),
            self._flowing_since,
            {
                node: round(statistics.fmean(dbs), 2)
                for node, dbs in sorted(self._snrs_db.items())
            },
            mode.name,
            8 * payload_bytes / self._format.round_seconds,
            8 * sent / seconds,
            8 * received / seconds,
            lost / frames if frames else None,
            link.get("backlog_bytes", 0),
            link.get("dropped_packets", 0),
            dict(self._events),
        )
        self._counts, self._events, self._snrs_db = Counter(), Counter(), {}
        return status
