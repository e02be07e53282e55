# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flow carries: test data, a file, or the user's datagrams."""

import stat
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import BadInputError
from ..base.payloads import seeded_payload
from .transfer import FileReceiver, FileSender


class Flow:
    """Rounds are the run's own, across restarts."""

    def payload(self, round: int, part_bytes: Sequence[int]) -> bytes | None:
        """None if the source has its own."""
        return None

    def receive(self, round: int, parts: Sequence[bytes | None]) -> None:
        """What the destination delivered."""

    def abandon(self) -> None:
        """The nodes have stopped, with some rounds in flight."""


class SeededData(Flow):
    def __init__(self, name: str, seed: int) -> None:
        self._name = name
        self._seed = seed

    def payload(self, round: int, part_bytes: Sequence[int]) -> bytes:
        return seeded_payload(self._seed, self._name, round, sum(part_bytes))


class Traffic(Flow):
    def __init__(self) -> None:
        self.latest: dict[str, int] = {}
        """The counts of the nodes that are running."""
        self._earlier = Counter(taken=0, dropped=0, delivered=0)

    def abandon(self) -> None:
        self._earlier.update(self.latest)
        self.latest = {}

    def as_summary(self) -> dict[str, int]:
        return {key: count + self.latest.get(key, 0) for key, count in self._earlier.items()}


class File(Flow):
    def __init__(self, name: str, path: Path) -> None:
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
        self.received_bytes = 0
        self.rounds_without_progress = 0
        self._name = name
        self._path = path
        self._sender = FileSender(path, self.size)
        self._copy: Path | None = None
        self._sha256: str | None = None

    @property
    def is_whole(self) -> bool:
        return self.received_bytes >= self.size

    def begin(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self._copy = folder / f"{self._name}.partial"
        self._receiver = FileReceiver(self._copy, self.size)

    def payload(self, round: int, part_bytes: Sequence[int]) -> bytes:
        return self._sender.payload(round, part_bytes)

    def receive(self, round: int, parts: Sequence[bytes | None]) -> None:
        self._sender.acknowledge(round, [part is not None for part in parts])
        new_bytes = sum(self._receiver.store(part) for part in parts if part)
        self.received_bytes += new_bytes
        is_stuck = new_bytes == 0 and not self.is_whole
        self.rounds_without_progress = self.rounds_without_progress + 1 if is_stuck else 0

    def abandon(self) -> None:
        self._sender.abandon()

    def keep(self) -> str | None:
        """Gives the copy its name if it is whole and right; or else says what is wrong."""
        assert self._copy
        if not self.is_whole:
            return (
                f"the link cannot carry {self._path.name}: flow {self._name.upper()} delivered "
                f"nothing in {self.rounds_without_progress} rounds, after "
                f"{self.received_bytes} of {self.size} bytes"
            )
        if (sha256 := self._receiver.sha256()) != self._sender.sha256():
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
