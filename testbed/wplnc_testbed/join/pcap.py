# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as a pcap file, which Wireshark can read while it grows."""

import struct
import threading
import time
from pathlib import Path

from ..base.errors import BadInputError, RunFailedError
from ..node.traffic import LONGEST_PACKET

_MAGIC, _VERSION = 0xA1B2C3D4, (2, 4)
_LINKTYPE_RAW, _LINKTYPE_USER0 = 101, 147


class Pcap:
    def __init__(self, path: Path, holds_ip: bool) -> None:
        """A named pipe may exist already, and then this waits for its reader."""
        self._path = path
        self._lock = threading.Lock()
        try:
            self._file = path.open("wb" if path.is_fifo() else "xb")
        except OSError as error:
            raise BadInputError(f"--pcap: {path}: {error.strerror}") from None
        kind = _LINKTYPE_RAW if holds_ip else _LINKTYPE_USER0
        self._append(struct.pack("<IHH8xII", _MAGIC, *_VERSION, LONGEST_PACKET, kind))

    def write(self, packet: bytes) -> None:
        seconds, microseconds = divmod(time.time_ns() // 1000, 10**6)
        self._append(struct.pack("<4I", seconds, microseconds, *[len(packet)] * 2) + packet)

    def _append(self, data: bytes) -> None:
        try:
            with self._lock:
                self._file.write(data)
                self._file.flush()
        except OSError as error:
            raise RunFailedError(f"cannot write {self._path}: {error.strerror}") from None
