# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns one round's reports into a record of each flow's frame."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio.wplnc import _native
from gnuradio.wplnc.network import Network, Reception

from ..adaptive.measurement import TURN, Measurement
from ..base.payloads import seeded_payload
from ..control.commands import as_bytes
from ..control.reports import BurstEstimate, Check, Frame, Sent, SideInformation
from ..results import FrameRecord
from ..results.record import LINK_OF_LOSS
from ..scenario.keys import Mode
from .rounds import Reports

_AT_DESTINATION = {f"bc_{name}": name for name in ("snr_db", "delay", "frequency_hz")}
_AT_RELAY = {
    f"mac_{name}": name for name in (*_AT_DESTINATION.values(), "phase_deg", "level_db")
}


class FlowReports:
    """What the nodes on one flow's way said of a round. Measurements are of the first link of
    each kind. A flow with several destinations counts as it arrived at the worst."""

    def __init__(self, network: Network, flow: str, reports: Reports, round: int) -> None:
        self._network = network
        self._flow = flow
        self._reports = reports
        ends = network.flows[flow].destinations
        self._frames = {end: reports.of(end, Frame, flow) for end in ends if round >= 0}
        lost = (end for end, frame in self._frames.items() if None in frame.digests)
        self._destination = next(lost, ends[0])

    @property
    def side_information(self) -> SideInformation | None:
        return self._reports.side_information(self._destination)

    @property
    def frames(self) -> list[Frame]:
        """From each destination."""
        return list(self._frames.values())

    def digests(self, sent: Sent) -> list[str | None]:
        """Of the parts as they arrived. A wrong part is worse than a lost one."""
        count = len(sent.digests)
        # A source that has missed a switch has sent other parts than its destination awaited.
        copies = (f.digests if len(f.digests) == count else [None] * count for f in self.frames)
        return [
            min(arrived, key=lambda part: (part == right, part is None))
            for right, *arrived in zip(sent.digests, *copies, strict=True)
        ]

    def training_record(self, round: int, hsi_db: float) -> FrameRecord:
        """Measurements alone; `hsi_db` stands in where the side information comes by UDP."""
        measured: dict[str, Any] = {"hsi_snr_db": hsi_db} | self._measurements()
        return FrameRecord(round, self._flow, False, False, 0, 0, **measured)

    def record(
        self, round: int, sent: Sent, parts: Sequence[str | None], scheme: Any, seed: int
    ) -> FrameRecord:
        pairs = list(zip(parts, sent.digests, sent.part_bytes, strict=True))
        checks = self._reports.checks()
        relay_ok = False if False in checks else None if None in checks else True
        lost_at, lost_on = self._loss(relay_ok, scheme) if None in parts else (None, None)
        return FrameRecord(
            round,
            self._flow,
            None not in parts,
            any(part not in (None, right) for part, right, _ in pairs),
            sum(size for part, right, size in pairs if part == right),
            sum(sent.part_bytes),
            lost_at,
            lost_on,
            relay_ok,
            bit_errors=self._bit_errors(round, sent, seed),
            **self._measurements(),
        )

    def _bit_errors(self, round: int, sent: Sent, seed: int) -> int | None:
        """A user's data stays with the nodes, so that only test data can be compared."""
        wrong = [as_bytes(each.guess) for each in self.frames if each.digests != sent.digests]
        if not all(wrong):
            return None
        size = sum(sent.part_bytes)
        right = int.from_bytes(seeded_payload(seed, self._flow, round, size)) if wrong else 0
        guesses = (int.from_bytes(guess[:size].ljust(size, b"\0")) for guess in wrong)
        return max(((guess ^ right).bit_count() for guess in guesses), default=0)

    @property
    def _frame(self) -> Frame:
        return self._frames[self._destination]

    def _receptions(self, kind: str) -> list[Reception]:
        """Those on the air that the flow depends on."""
        return _on_the_way(self._network, kind, self._destination)

    def _burst_fault(self, kind: str) -> str | None:
        bursts = map(self._reports.burst, self._receptions(kind))
        estimates = [estimate for burst in bursts for estimate in burst.transmitters]
        if not all(estimate.detected for estimate in estimates):
            return "not_detected"
        return None if all(estimate.header for estimate in estimates) else "header"

    def _loss(self, relay_ok: bool | None, scheme: Any) -> tuple[str, str]:
        loss = _native.Protocol(scheme).blame(self._frame.loss, relay_ok)
        if self._burst_fault("bc") == "not_detected":
            # On their own clocks the sources need the relay's bursts too, so this comes first.
            loss = "broadcast"
        elif relay_ok is None and self._burst_fault("mac"):
            loss = "relay"
        link = LINK_OF_LOSS[loss]
        return self._burst_fault(link) or loss, link

    def _measurements(self) -> dict[str, Any]:
        source, uplinks = self._network.flows[self._flow].source, self._receptions("mac")
        first = next(each for each in uplinks if source in each.senders)
        own = self._reports.burst(first).transmitters[first.senders.index(source)]
        found: dict[str, Any] = _columns(own, _AT_RELAY)
        if collisions := [each for each in (first, *uplinks) if len(each.senders) > 1]:
            senders, heard = (
                collisions[0].senders,
                self._reports.burst(collisions[0]).transmitters,
            )
            number = senders.index(source) if source in senders else 0
            found |= _residuals(heard[number], heard[0 if number else 1])
        for reception in self._receptions("bc")[:1]:
            burst = self._reports.burst(reception)
            found |= _columns(burst.transmitters[0], _AT_DESTINATION)
            found["bc_equalised"] = burst.equalised
        for reception in self._receptions("hsi"):
            found["hsi_snr_db"] = (
                self._reports.burst(reception).transmitters[0].measured("snr_db")
            )
        if side := self.side_information:
            found |= {"hsi_snr_db": side.snr_db, "hsi_lost_symbols": side.lost_symbols}
        return found


@lru_cache(64)
def _on_the_way(network: Network, kind: str, destination: str) -> list[Reception]:
    return [
        each
        for each in network.data_receptions(kind)
        if each.is_on_air and (kind == "mac" or each.listener == destination)
    ]


def impairments_in(network: Network, reports: Reports) -> dict[str, float]:
    """What one round's receivers saw, each figure of the worst of them. It explains a loss."""
    found: dict[str, float] = {}
    for each in network.receptions:
        is_feedback = network.is_feedback(each)
        if not (each.is_on_air and (each.has_data or is_feedback)):
            continue
        burst = reports.burst(each)
        seen: dict[str, float] = {"dropped": burst.dropped, "clipped": burst.clipped}
        if is_feedback and not burst.dropped:
            seen["feedback_missed"] = not burst.transmitters[0].header
        if each.has_data and burst.time is not None:
            figures = ("blanked", "multipath", "narrowband")
            seen |= {f"{each.kind}_{name}": getattr(burst, name) for name in figures}
        found |= {key: max(float(value), found.get(key, -1)) for key, value in seen.items()}
    return found


def responses_in(network: Network, reports: Reports) -> dict[str, bytes]:
    """The first slot in which a link carries data has its response."""
    return {
        f"{sender}-{each.listener}": as_bytes(estimate.response)
        for each in reversed(network.receptions)
        if each.is_on_air and each.has_data
        for sender, estimate in zip(each.senders, reports.burst(each).transmitters, strict=True)
        if estimate.response
    }


def measurement_of(
    network: Network, reports: Reports, frames: Sequence[FrameRecord], mode: Mode | None
) -> Measurement:
    snrs_db, gains = {}, None
    for each in (each for each in network.receptions if each.has_data):
        if not each.is_on_air:
            if (
                side := reports.side_information(each.listener)
            ) and side.data_snr_db is not None:
                snrs_db[f"{each.senders[0]}-{each.listener}"] = side.data_snr_db
            continue
        for sender, estimate in zip(
            each.senders, reports.burst(each).transmitters, strict=True
        ):
            named = {"": estimate.data_snr_db, TURN: estimate.turn_snr_db}
            link = f"{sender}-{each.listener}"
            snrs_db |= {link + name: db for name, db in named.items() if db is not None}
        if (
            mode
            and each.kind == "mac"
            and (text := reports.of(each.listener, Check, each.slot).gains)
        ):
            gains = np.frombuffer(as_bytes(text), np.complex64)
    sent = [reports.of(flow.source, Sent) for flow in network.flows.values() if mode]
    demands = [math.inf if each.demand is None else each.demand for each in sent]
    return Measurement(frames, responses_in(network, reports), snrs_db, gains, mode, demands)


def _columns(estimate: BurstEstimate, names: dict[str, str]) -> dict[str, Any]:
    if not estimate.detected:
        return {}
    return {column: getattr(estimate, name) for column, name in names.items()}


def _residuals(own: BurstEstimate, other: BurstEstimate) -> dict[str, Any]:
    if not (own.detected and other.detected):
        return {}
    return {
        "residual_delay": own.delay - other.delay,
        "residual_frequency_hz": own.frequency_hz - other.frequency_hz,
        "residual_phase_deg": math.remainder(own.phase_deg - other.phase_deg, 360),
        "residual_gain_db": own.level_db - other.level_db,
        "swept": own.sweep or other.sweep,
    }
