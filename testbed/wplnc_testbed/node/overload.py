# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a node in step with its radio on a slow host, by dropping whole slots."""

import time
from collections.abc import Callable

from gnuradio.wplnc import waveform
from gnuradio.wplnc.network import Network

from ..control.reports import Burst, Check, Frame, Report

_SECONDS_BETWEEN_CHECKS = 0.02
_LEAST_SLACK_SECONDS = 0.03


class LoadShedder:
    """A slot whose answer would be late is worth nothing, and only delays the next. Times are
    in samples on the node's clock."""

    def __init__(
        self,
        node: str,
        network: Network,
        format: waveform.Format,
        window: int,
        patience_seconds: float,
        now: Callable[[], float] | None,
        drop_before: Callable[[int], None],
    ) -> None:
        self._now, self._drop_before = now, drop_before
        self._rate, self._round = format.sample_rate, format.round_samples

        def slack(rounds: float) -> float:
            seconds = max(rounds * format.round_seconds, _LEAST_SLACK_SECONDS)
            return (seconds + patience_seconds) * self._rate

        # Only the controller's window limits what is not sent on.
        to_answer, to_deliver = slack(format.relay_delay), slack(window / 2)
        self._reading_slack = to_answer if network.transmits(node) else to_deliver
        is_forwarder = node in network.relays and node in network.data_senders
        self._decoding_slack = to_answer if is_forwarder or format.link_headers else to_deliver
        self._rounds_under_way = 2 * format.relay_delay if format.late_start else None
        self._last_rounds: dict[int, int] = {}
        heard = [e for e in network.receptions_at(node) if e.has_data and e.kind != "hsi"]
        self._decoded_slots = {each.slot for each in heard}
        self._broadcasts = [each.slot for each in heard if each.kind == "bc"]
        self._last_read = format.start_seconds * self._rate
        self._decoding: dict[tuple[int, int], float] = {}
        """By round and slot, oldest first: when each was due."""
        self._finished = dict.fromkeys(self._decoded_slots, -1)
        self._checked = 0.0
        self._periods = (1, 1)

    def expect_period(self, period: int) -> None:
        """The one before may hold for a while yet."""
        self._periods = self._periods[1], period

    def observe(self, report: Report) -> None:
        if isinstance(report, Burst) and report.due is not None:
            self._last_read = report.due
            self._follow_jump(report)
            # A decoder's report may overtake that of its burst.
            if report.round > self._finished.get(report.slot, report.round):
                self._decoding[report.round, report.slot] = report.due
        elif isinstance(report, Check | Frame):
            for slot in [report.slot] if isinstance(report, Check) else self._broadcasts:
                self._finished[slot] = report.round
                self._decoding = {
                    key: due
                    for key, due in self._decoding.items()
                    if key > (report.round, slot) or key[1] != slot
                }

    def _follow_jump(self, burst: Burst) -> None:
        """A node that joins does not decode the rounds that are under way."""
        last, self._last_rounds[burst.slot] = self._last_rounds.get(burst.slot), burst.round
        is_decoded = burst.slot in self._decoded_slots
        if self._rounds_under_way is not None and is_decoded and last != burst.round - 1:
            self._decoding.clear()
            self._finished[burst.slot] = burst.round + self._rounds_under_way

    def check(self) -> None:
        if time.monotonic() - self._checked < _SECONDS_BETWEEN_CHECKS:
            return
        self._checked = time.monotonic()
        now = max(self._last_read, self._now() * self._rate if self._now else 0)
        oldest = next(iter(self._decoding.values()), now)
        if now - oldest - self._round > self._decoding_slack:
            self._drop_before(round(now + self._round + _SECONDS_BETWEEN_CHECKS * self._rate))
        elif (
            now - self._last_read - (1 + max(self._periods)) * self._round > self._reading_slack
        ):
            self._drop_before(round(now))
