# SPDX-License-Identifier: GPL-3.0-or-later
"""What the controller knows of the data in a flow. The data itself stays with the nodes."""

import hashlib
import os
import stat
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..base.errors import BadInputError
from ..control.commands import FileSpan
from ..control.reports import Frame, Sent
from ..node.ends import received_key, sent_key

_BYTES_IN_A_MESSAGE = 1 << 20


class Flow:
    """This one carries test data."""

    def __init__(self) -> None:
        self._latest: dict[str, int] = {}
        """The counts of the nodes that are running."""
        self._earlier: Counter[str] = Counter()

    def observe(self, sent: Sent | None, frames: Sequence[Frame]) -> None:
        """Takes a round, with a frame from each destination, or nothing if it was dropped."""
        if sent:
            self._latest = sent.counts | {
                "delivered_packets": frames[0].packets,
                "delivered_bytes": min(frame.delivered_bytes for frame in frames),
            }

    def abandon(self) -> None:
        """The nodes have stopped, with some rounds in flight."""
        self._earlier.update(self._latest)
        self._latest = {}

    def count(self, key: str) -> int:
        return self._earlier[key] + self._latest.get(key, 0)


class File(Flow):
    def __init__(self, name: str, path: Path) -> None:
        super().__init__()
        try:
            if not stat.S_ISREG(path.stat().st_mode):
                raise BadInputError(f"--send-{name}: {path} is not a regular file")
            with path.open("rb") as file:
                self.size = path.stat().st_size
                if self.size == 0 and file.read(1):
                    raise BadInputError(
                        f"--send-{name}: {path} has no fixed size; copy it first"
                    )
        except OSError as error:
            raise BadInputError(f"--send-{name}: {path}: {error.strerror}") from None
        self.rounds_without_progress = 0
        self._name = name
        self._path = path
        self._copy: Path | None = None
        self._sha256: str | None = None

    @property
    def received_bytes(self) -> int:
        return self.count("delivered_bytes")

    @property
    def is_whole(self) -> bool:
        return self.received_bytes >= self.size

    def begin(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._copy = folder / f"{self._name}.partial"
        self._copy.touch(exist_ok=False)

    def paths(self) -> dict[str, Path]:
        """For the nodes on this host, which read and write them directly."""
        assert self._copy
        # A link such as /dev/stdin means another file in another process.
        return {
            sent_key(self._name): self._path.resolve(),
            received_key(self._name): self._copy,
        }

    def resume(self) -> FileSpan:
        """Before the nodes start. What was not counted yet is sent again."""
        assert self._copy
        os.truncate(self._copy, self.received_bytes)
        return FileSpan(first=self.received_bytes, size=self.size)

    def rest(self) -> Iterator[bytes]:
        """For a source on another host."""
        with self._path.open("rb") as file:
            file.seek(self.received_bytes)
            while file.tell() < self.size and (data := file.read(_BYTES_IN_A_MESSAGE)):
                yield data

    def append(self, data: bytes) -> None:
        """From a destination on another host, also in rounds that are not counted."""
        assert self._copy
        with self._copy.open("ab") as copy:
            copy.write(data)

    def observe(self, sent: Sent | None, frames: Sequence[Frame]) -> None:
        super().observe(sent, frames)
        is_stuck = not self.is_whole and not any(frame.new_bytes for frame in frames)
        self.rounds_without_progress = self.rounds_without_progress + 1 if is_stuck else 0

    def keep(self) -> str | None:
        """Gives the copy its name if it is whole and right; or else says what is wrong."""
        assert self._copy
        if self._path.stat().st_size < self.size:
            return f"{self._path} became shorter while it was being sent"
        if not self.is_whole:
            return (
                f"the link cannot carry {self._path.name}: flow {self._name.upper()} delivered "
                f"nothing in {self.rounds_without_progress} rounds, after "
                f"{self.received_bytes} of {self.size} bytes"
            )
        if (sha256 := _sha256(self._copy)) != _sha256(self._path):
            return (
                f"{self._path.name} arrived with another SHA-256: it changed while it was "
                "being sent, or a wrong frame passed its CRC"
            )
        self._copy.rename(self._copy.with_suffix(""))
        self._sha256 = sha256
        return None

    def discard_partial(self) -> None:
        if self._copy:
            self._copy.unlink(missing_ok=True)

    def as_summary(self) -> dict[str, object]:
        return {
            "name": self._path.name,
            "bytes": self.size,
            "received_bytes": self.received_bytes,
            "complete": self._sha256 is not None,
            "sha256": self._sha256,
        }


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
