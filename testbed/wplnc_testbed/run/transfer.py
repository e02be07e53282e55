# SPDX-License-Identifier: GPL-3.0-or-later
"""Files in frames. Each part of a payload holds byte ranges, so any part that arrives counts.

A range is its offset in 6 bytes, its length in 3, and then the bytes. A length of 0 ends the
list. Only ranges that are known to be lost are sent again, so none arrives twice.
"""

import hashlib
import os
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

_OFFSET_BYTES = 6
_LENGTH_BYTES = 3
RANGE_HEADER_BYTES = _OFFSET_BYTES + _LENGTH_BYTES


class FileSender:
    def __init__(self, path: Path, size: int) -> None:
        self._file = path.open("rb")
        self._path = path
        self._waiting = deque([range(size)] if size else [])
        self._in_flight: dict[int, list[list[range]]] = {}
        self._losses_in_a_row: Counter[int] = Counter()

    def payload(self, round: int, part_bytes: Sequence[int]) -> bytes:
        ranges: list[list[range]] = [[] for _ in part_bytes]
        # Parts that arrive go first, or one that never does would keep the file's last bytes.
        for part in sorted(range(len(ranges)), key=self._losses_in_a_row.__getitem__):
            ranges[part] += self._fill(part_bytes[part])
        self._in_flight[round] = ranges
        return b"".join(
            b"".join(map(self._encode, held)).ljust(size, b"\0")
            for held, size in zip(ranges, part_bytes, strict=True)
        )

    def acknowledge(self, round: int, part_valid: Sequence[bool]) -> None:
        for part, held in enumerate(self._in_flight.pop(round)):
            self._losses_in_a_row[part] = (
                0 if part_valid[part] else self._losses_in_a_row[part] + 1
            )
            if not part_valid[part]:
                for lost in reversed(held):
                    self._repeat(lost)

    def abandon(self) -> None:
        """What is in flight will be sent again."""
        for parts in reversed(self._in_flight.values()):
            for lost in sorted(chain(*parts), key=lambda span: -span.start):
                self._repeat(lost)
        self._in_flight.clear()

    def sha256(self) -> str:
        self._file.seek(0)
        return hashlib.file_digest(self._file, "sha256").hexdigest()

    def _repeat(self, lost: range) -> None:
        if self._waiting and self._waiting[0].start == lost.stop:
            lost = range(lost.start, self._waiting.popleft().stop)
        self._waiting.appendleft(lost)

    def _fill(self, room: int) -> Iterator[range]:
        while self._waiting and room > RANGE_HEADER_BYTES:
            whole = self._waiting.popleft()
            taken = whole[: room - RANGE_HEADER_BYTES]
            if rest := whole[len(taken) :]:
                self._waiting.appendleft(rest)
            room -= RANGE_HEADER_BYTES + len(taken)
            yield taken

    def _encode(self, span: range) -> bytes:
        data = os.pread(self._file.fileno(), len(span), span.start)
        if len(data) < len(span):
            raise OSError(f"{self._path} became shorter while it was being sent")
        return span.start.to_bytes(_OFFSET_BYTES) + len(span).to_bytes(_LENGTH_BYTES) + data


class FileReceiver:
    def __init__(self, path: Path, size: int) -> None:
        self._file = path.open("x+b", buffering=0)
        self._size = size

    def store(self, part: bytes) -> int:
        """Returns how many bytes of the file it held."""
        stored = 0
        while length := int.from_bytes(part[_OFFSET_BYTES:RANGE_HEADER_BYTES]):
            offset = int.from_bytes(part[:_OFFSET_BYTES])
            data, part = part[RANGE_HEADER_BYTES:][:length], part[RANGE_HEADER_BYTES + length :]
            if len(data) < length or offset + length > self._size:
                break  # only a wrong frame that passed its CRC can say so
            while data:
                # A write that is cut short gives its reason at the next attempt.
                count = os.pwrite(self._file.fileno(), data, offset)
                data, offset, stored = data[count:], offset + count, stored + count
        return stored

    def sha256(self) -> str:
        self._file.seek(0)
        return hashlib.file_digest(self._file, "sha256").hexdigest()
