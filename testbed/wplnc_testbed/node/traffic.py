# SPDX-License-Identifier: GPL-3.0-or-later
"""The user's UDP datagrams in frames. As with UDP itself, what is lost stays lost.

Each part of a payload is a list of pieces: the datagram's number in 2 bytes, counted from 1;
its size, the piece's offset and the piece's length in 2 each; and the bytes.
"""

import contextlib
import socket
import struct
from collections import Counter, deque
from collections.abc import Iterable, Iterator

from ..base.errors import RunFailedError
from ..control.addresses import resolve
from ..scenario.testbed_keys import split_address

HEADER = struct.Struct(">HHHH")
_LAST_NUMBER = 2**16 - 1


class Packer:
    def __init__(self, queue_bytes: int) -> None:
        self.counts = Counter(taken=0, dropped=0)
        self._room = queue_bytes
        self._queue: deque[bytes] = deque()
        self._number = 1
        self._offset = 0

    def add(self, datagram: bytes) -> None:
        if HEADER.size + len(datagram) > self._room:
            self.counts["dropped"] += 1
            return
        self.counts["taken"] += 1
        self._room -= HEADER.size + len(datagram)
        self._queue.append(datagram)

    def part(self, size: int) -> bytes:
        part = bytearray()
        while self._queue and (room := size - len(part) - HEADER.size) > 0:
            datagram = self._queue[0]
            piece = datagram[self._offset : self._offset + room]
            part += HEADER.pack(self._number, len(datagram), self._offset, len(piece)) + piece
            self._offset += len(piece)
            if self._offset == len(datagram):
                self._room += HEADER.size + len(self._queue.popleft())
                self._number, self._offset = self._number % _LAST_NUMBER + 1, 0
        return bytes(part.ljust(size, b"\0"))


class Unpacker:
    def __init__(self) -> None:
        self._number = 0
        self._datagram = bytearray()

    def datagrams(self, part: bytes) -> Iterator[bytes]:
        """Those that this part completes. Give it the parts that arrived, in order."""
        while len(part) >= HEADER.size and (header := HEADER.unpack_from(part))[0]:
            number, size, offset, length = header
            piece, part = part[HEADER.size :][:length], part[HEADER.size + length :]
            if offset == 0:
                self._number, self._datagram = number, bytearray()
            if (number, offset) == (self._number, len(self._datagram)):
                self._datagram += piece
                if len(self._datagram) == size:
                    yield bytes(self._datagram)


class Inlet:
    def __init__(self, address: str, queue_bytes: int) -> None:
        self._packer = Packer(queue_bytes)
        self.counts = self._packer.counts
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, queue_bytes)
        try:
            self._socket.bind(split_address(address))
        except OSError as error:
            raise RunFailedError(f"cannot listen on {address}: {error.strerror}") from None

    def payload(self, part_bytes: Iterable[int]) -> bytes:
        with contextlib.suppress(BlockingIOError):
            # Bounded, so that a flood cannot hold up the frame.
            for _ in range(4096):
                self._packer.add(self._socket.recv(2**16))
        return b"".join(map(self._packer.part, part_bytes))


class Outlet:
    def __init__(self, address: str) -> None:
        host, port = split_address(address)
        self.counts = Counter(delivered=0)
        self._address = (resolve(host), port)
        self._unpacker = Unpacker()
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)

    def deliver(self, part: bytes) -> None:
        for datagram in self._unpacker.datagrams(part):
            with contextlib.suppress(OSError):
                self._socket.sendto(datagram, self._address)
                self.counts["delivered"] += 1
