# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as a pcap file, which Wireshark can read while it grows."""

import contextlib
import logging
import queue
import struct
import threading
import time
from pathlib import Path

from ..base.errors import BadInputError
from ..node.traffic import LONGEST_PACKET

_MAGIC, _VERSION = 0xA1B2C3D4, (2, 4)
_LINKTYPE_RAW, _LINKTYPE_USER0 = 101, 147
_MOST_WAITING_PACKETS = 4096
_SECONDS_TO_FINISH = 1
_log = logging.getLogger(__name__)


class Pcap:
    """A reader that pauses or leaves costs the capture, and never the link."""

    def __init__(self, path: Path, holds_ip: bool) -> None:
        """It adds to an earlier capture of the same kind. A named pipe waits for its reader."""
        kind = _LINKTYPE_RAW if holds_ip else _LINKTYPE_USER0
        header = struct.pack("<IHH8xII", _MAGIC, *_VERSION, LONGEST_PACKET, kind)
        self._path = path
        self._records: queue.Queue[bytes] = queue.Queue(_MOST_WAITING_PACKETS)
        try:
            start = b""
            if path.is_file():
                with path.open("rb") as earlier:
                    start = earlier.read(len(header))
            if start not in (b"", header):
                raise BadInputError(f"--pcap: {path} holds something else; choose another name")
            self._file = path.open("ab")
        except OSError as error:
            raise BadInputError(f"--pcap: {path}: {error.strerror}") from None
        if not start:
            self._records.put(header)
        self._thread = threading.Thread(target=self._write_records, daemon=True)
        self._thread.start()

    def write(self, packet: bytes) -> None:
        seconds, microseconds = divmod(time.time_ns() // 1000, 10**6)
        self._put(struct.pack("<4I", seconds, microseconds, *[len(packet)] * 2) + packet)

    def close(self) -> None:
        self._put(b"")
        self._thread.join(_SECONDS_TO_FINISH)

    def _put(self, record: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._records.put_nowait(record)

    def _write_records(self) -> None:
        try:
            with self._file:
                while record := self._records.get():
                    self._file.write(record)
                    self._file.flush()
        except OSError as error:
            _log.warning("the capture has ended: %s: %s", self._path, error.strerror)
