# SPDX-License-Identifier: GPL-3.0-or-later
"""The controller's view of the files in a run."""

import stat
from dataclasses import dataclass
from pathlib import Path

from ..errors import BadInputError


@dataclass
class File:
    flow: str
    path: Path
    size: int
    received_bytes: int = 0
    rounds_without_progress: int = 0
    sha256: str | None = None
    """Set once both ends have computed the same."""

    @classmethod
    def checked(cls, flow: str, path: Path) -> "File":
        try:
            if not stat.S_ISREG(path.stat().st_mode):
                raise BadInputError(f"--send-{flow}: {path} is not a regular file")
            with path.open("rb") as file:
                size = path.stat().st_size
                if size == 0 and file.read(1):
                    raise BadInputError(
                        f"--send-{flow}: {path} has no fixed size; copy it first"
                    )
        except OSError as error:
            raise BadInputError(f"--send-{flow}: {path}: {error.strerror}") from None
        return cls(flow, path.absolute(), size)

    @property
    def is_whole(self) -> bool:
        return self.received_bytes >= self.size

    def final_path(self, folder: Path) -> Path:
        return folder.absolute() / "received" / self.flow

    def partial_path(self, folder: Path) -> Path:
        return self.final_path(folder).with_suffix(".partial")

    def count(self, new_bytes: int) -> None:
        self.received_bytes += new_bytes
        is_stuck = new_bytes == 0 and not self.is_whole
        self.rounds_without_progress = self.rounds_without_progress + 1 if is_stuck else 0

    def as_summary(self) -> dict[str, object]:
        return {
            "name": self.path.name,
            "bytes": self.size,
            "received_bytes": self.received_bytes,
            "complete": self.sha256 is not None,
            "sha256": self.sha256,
        }
