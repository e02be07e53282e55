# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a node's packets come from and go to: test data, a file, UDP, or the user's port."""

import itertools
import os
import socket
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any, Protocol

from gnuradio.wplnc.network import Network

from ..base.errors import RunFailedError
from ..base.payloads import seeded_payload
from ..control.commands import Configure, as_text
from ..control.reports import FileData
from .traffic import LONGEST_PACKET, Outlet, listen_on

_PACKET_BYTES = 1500
"""Of test data and files."""


class Port(Protocol):
    """Packets of a node that stands alone."""

    is_ip: bool

    def read(self) -> bytes | None:
        """Waits for the next that is to be sent. None leaves that to the scenario's traffic."""

    def write(self, packet: bytes) -> None:
        """Takes each that arrives."""

    def note(self, packet: bytes) -> None:
        """Sees each that is offered or arrives."""


def sent_key(flow: str) -> str:
    """These two name a flow's files among the paths that a host allows its nodes."""
    return f"send-{flow}"


def received_key(flow: str) -> str:
    return f"receive-{flow}"


class Ends:
    def __init__(
        self,
        node: str,
        network: Network,
        setup: Configure,
        paths: Mapping[str, str],
        port: Port | None,
    ) -> None:
        scenario, flow = setup.network.scenario, network.flow_from(node) or ""
        self.port = port
        self.inlet: socket.socket | None = None
        self._span = setup.files.get(flow)
        self._file: IO[bytes] | None = None
        self._seeded = (
            seeded_payload(scenario.seed, flow, number, _PACKET_BYTES)
            for number in itertools.count()
        )
        if traffic := scenario.traffic.get(flow):
            self.inlet = listen_on(traffic.listen, traffic.queue_bytes)
        elif self._span:
            self._left = self._span.size - self._span.first
            self._file = _open_to_send(paths.get(sent_key(flow)), self._span.first)

        self._writers: dict[str, Callable[[bytes], object]] = {}
        self._unwritten: dict[str, bytearray] = {}
        self._counts: dict[str, Counter[str]] = {}
        for name in network.flows_to(node):
            self._counts[name] = Counter()
            is_first = network.flows[name].destinations[0] == node
            if name in scenario.traffic and is_first:
                self._writers[name] = Outlet(scenario.traffic[name].deliver).write
            elif name in setup.files and is_first:
                self._add_file(name, paths.get(received_key(name)))
            elif port:
                self._writers[name] = port.write

    @property
    def supply(self) -> Callable[[], bytes | None] | None:
        """For data that can wait until the link asks for it."""
        if self.inlet or self.port:
            return None
        return self._read_file if self._file else self._seeded.__next__

    @property
    def has_file(self) -> bool:
        return self._file is not None

    def read(self) -> bytes | None:
        """Waits for the next packet that the user offers; None if there is no such source."""
        if self.inlet:
            packet: bytes | None = self.inlet.recv(LONGEST_PACKET)
        else:
            packet = self.port.read() if self.port else None
        if self.port and packet is not None:
            self.port.note(packet)
        return packet

    def store(self, data: bytes) -> None:
        """Appends to the copy of the file that a node on another host sends from."""
        if not (self._file and self._file.writable()):
            raise RunFailedError("it has no file to store")
        self._file.seek(0, os.SEEK_END)
        self._file.write(data[: self._left - self._file.tell()])
        self._file.seek(0)

    def deliver(self, flow: str, packet: bytes) -> None:
        if self.port:
            self.port.note(packet)
        if write := self._writers.get(flow):
            write(packet)
        self._counts[flow].update(packets=1, delivered_bytes=len(packet))

    def counts(self, flow: str) -> dict[str, Any]:
        """As a Frame reports them."""
        return dict(self._counts.get(flow, ()))

    def take_unwritten(self, flow: str) -> list[FileData]:
        if not (unwritten := self._unwritten.get(flow)):
            return []
        told = FileData(flow=flow, data=as_text(bytes(unwritten)))
        unwritten.clear()
        return [told]

    def _read_file(self) -> bytes | None:
        assert self._file
        packet = self._file.read(min(_PACKET_BYTES, self._left))
        self._left -= len(packet)
        return packet or None

    def _add_file(self, flow: str, path: str | None) -> None:
        if path is None:
            self._writers[flow] = self._unwritten.setdefault(flow, bytearray()).extend
            return
        file = Path(path).open("ab")  # noqa: SIM115

        def write(packet: bytes) -> None:
            file.write(packet)
            file.flush()

        self._writers[flow] = write


def _open_to_send(path: str | None, first: int) -> IO[bytes]:
    if path is None:
        return tempfile.TemporaryFile()
    file = Path(path).open("rb")  # noqa: SIM115
    file.seek(first)
    return file
