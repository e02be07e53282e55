# SPDX-License-Identifier: GPL-3.0-or-later
"""TCP transfers between the terminals of a lab, checked byte for byte."""

import hashlib
import select
import socket
import struct
import time
from collections.abc import Callable

from wplnc_testbed.base.errors import RunFailedError

from .lab import ADDRESSES, Lab

_PATTERN = hashlib.shake_128(b"gr-wplnc").digest(1_000_003)
_CHUNK_BYTES = 1 << 14
_SECONDS_TO_CONNECT = 30


class Transfer:
    """One connection, on which the source sends without end."""

    def __init__(self, lab: Lab, source: str) -> None:
        destination = "b" if source == "a" else "a"
        self.sender = lab.socket_at(source)
        with lab.socket_at(destination) as server:
            server.bind((ADDRESSES[destination], 0))
            server.listen()
            try:
                for end in (self.sender, server):
                    end.settimeout(_SECONDS_TO_CONNECT)
                self.sender.connect(server.getsockname())
                self.receiver = lab.enter_context(server.accept()[0])
            except OSError as error:
                raise RunFailedError(f"TCP does not connect: {error}") from None
        self.sender.setblocking(False)
        self.sent_bytes = self.received_bytes = 0

    def send(self) -> None:
        self.sent_bytes += self.sender.send(_pattern_from(self.sent_bytes))

    def receive(self) -> None:
        expected = _pattern_from(self.received_bytes)
        data = self.receiver.recv(len(expected))
        if not data or not expected.startswith(data):
            raise RunFailedError(f"the transfer broke after {self.received_bytes} bytes")
        self.received_bytes += len(data)

    def abort(self) -> None:
        """What is still in its buffer would load the link for minutes."""
        self.sender.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.sender.close()


def _pattern_from(offset: int) -> bytes:
    first = offset % len(_PATTERN)
    return _PATTERN[first : first + _CHUNK_BYTES]


def pump(transfers: list[Transfer], is_done: Callable[[], bool]) -> None:
    while not is_done():
        receivers, senders = [t.receiver for t in transfers], [t.sender for t in transfers]
        readable, writable, _ = select.select(receivers, senders, [], 0.05)
        for each in transfers:
            if each.receiver in readable:
                each.receive()
            if each.sender in writable:
                each.send()


def transfer(lab: Lab, sources: str, seconds: float) -> dict[str, float]:
    """From each of these terminals at once. Returns the rates in bit/s on the wall clock,
    which include TCP's slow start."""
    transfers, start = [Transfer(lab, source) for source in sources], time.monotonic()
    pump(transfers, lambda: time.monotonic() > start + seconds)
    elapsed = time.monotonic() - start
    for each in transfers:
        each.abort()
    return {
        source: 8 * each.received_bytes / elapsed
        for source, each in zip(sources, transfers, strict=True)
    }
