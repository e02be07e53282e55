# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's link layer with `link.control: controller`, which passes on the acknowledgements.

It cuts and joins the same streams as over the air. Datagrams get no repeats.
"""

import contextlib
import socket
from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from gnuradio.wplnc import _native
from gnuradio.wplnc.network import Network

from ..base.payloads import digest, seeded_payload, split
from ..control.commands import Configure, Send
from ..control.reports import Sent
from .ends import Ends
from .traffic import LONGEST_PACKET

_ROUNDS_OF_DEMAND = 16
_MOST_DATAGRAMS_IN_A_ROUND = 4096  # so that a flood cannot hold up the frame


class DatagramQueue:
    def __init__(self, most_bytes: int) -> None:
        self.counts = Counter(taken_packets=0, dropped_packets=0)
        self._room = most_bytes
        self._datagrams: deque[bytes] = deque()

    def add(self, datagram: bytes) -> None:
        fits = _cost(datagram) <= self._room
        self.counts["taken_packets" if fits else "dropped_packets"] += 1
        if fits:
            self._room -= _cost(datagram)
            self._datagrams.append(datagram)

    def take(self) -> bytes | None:
        if not self._datagrams:
            return None
        self._room += _cost(self._datagrams[0])
        return self._datagrams.popleft()


def _cost(datagram: bytes) -> int:
    return len(datagram) + int(_native.piece_header_bytes)


class ControlledLink:
    def __init__(self, node: str, network: Network, setup: Configure, ends: Ends) -> None:
        scenario = setup.network.scenario
        self._flow = network.flow_from(node) or ""
        self._seed, self._first_round = scenario.seed, setup.first_round
        self._ends = ends
        self._demands: deque[float] = deque(maxlen=_ROUNDS_OF_DEMAND)
        self._tells_demand = setup.format.flexible
        traffic = scenario.traffic.get(self._flow)
        self._queue = DatagramQueue(traffic.queue_bytes) if traffic else None
        supply = self._queue.take if self._queue else ends.supply if ends.has_file else None
        self._sender = _native.StreamSender(supply) if supply else None
        self._receivers = {
            flow: _native.StreamReceiver(skips_gaps=flow in scenario.traffic)
            for flow in network.flows_to(node)
            if flow in scenario.traffic or flow in setup.files
        }

    def send(self, command: Send, scheme: Any, payloads: Any) -> Sent:
        round, sizes = command.round, scheme.part_bytes_of(self._flow)
        if self._sender:
            payload = self._cut(command, sizes, self._sender)
        else:
            number = self._first_round + round
            payload = seeded_payload(self._seed, self._flow, number, sum(sizes))
        payloads.send(round, payload)
        return Sent(
            round=round,
            part_bytes=sizes,
            digests=list(map(digest, split(payload, sizes))),
            counts=self._queue.counts if self._queue else {},
            demand=max(self._demands) if self._demands and self._tells_demand else None,
        )

    def has_test_data(self, flow: str) -> bool:
        """Of a flow that ends here."""
        return flow not in self._receivers

    def receive(self, flow: str, parts: Sequence[bytes | None]) -> int:
        """Returns how many bytes of the flow's stream were new."""
        if (receiver := self._receivers.get(flow)) is None:
            return 0
        before = receiver.new_bytes
        for part in filter(None, parts):
            for packet in receiver.take(part):
                self._ends.deliver(flow, packet)
        return int(receiver.new_bytes - before)

    def _cut(self, command: Send, sizes: Sequence[int], sender: Any) -> bytes:
        if self._queue and (inlet := self._ends.inlet):
            with contextlib.suppress(BlockingIOError):
                for _ in range(_MOST_DATAGRAMS_IN_A_ROUND):
                    self._queue.add(inlet.recv(LONGEST_PACKET, socket.MSG_DONTWAIT))
        for round, arrived in command.arrived.items():
            sender.settle(round, arrived)
        parts = sender.cut(command.round, sizes)
        used = sum(map(len, parts))
        # A full frame hides how much more there is.
        is_full = used > sum(sizes) - 2 * len(sizes) * _native.piece_header_bytes
        self._demands.append(2 * used if is_full else used)
        if self._queue:
            sender.settle(command.round, [True] * len(sizes))
        return b"".join(
            part.ljust(size, b"\0") for part, size in zip(parts, sizes, strict=True)
        )
