# SPDX-License-Identifier: GPL-3.0-or-later
"""points.jsonl: a line that names the sweep, and then one for each point as it is finished."""

import contextlib
import fcntl
import json
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError
from ..results.place import claim, save_code, versions
from .grid import Grid
from .point import Row

FORMAT = 1
NAME = "points.jsonl"


def read_journal(folder: Path) -> tuple[dict[str, Any], list[Row], int]:
    """The heading, the rows in order, and their size, without a line that a kill cut short."""
    path = folder / NAME
    data = path.read_bytes()
    size = data.rfind(b"\n") + 1
    try:
        heading, *rows = map(json.loads, data[:size].splitlines())
        if heading["format"] != FORMAT:
            raise BadInputError(
                f"{path} has format {heading['format']}; this version reads {FORMAT}"
            )
        return heading, sorted(rows, key=lambda row: row["index"]), size
    except (ValueError, KeyError, TypeError):
        raise BadInputError(f"{path} is damaged") from None


class Journal(contextlib.AbstractContextManager["Journal"]):
    """Opens a new folder, or one that holds a part of the same sweep."""

    def __init__(self, folder: Path, grid: Grid) -> None:
        try:
            if not (folder / NAME).is_file():
                _begin(folder, grid)
            self._file = (folder / NAME).open("ab", buffering=0)
        except OSError as error:
            raise BadInputError(f"cannot write to {folder}: {error.strerror}") from None
        try:
            self._resume(folder, grid)
        except BadInputError:
            self._file.close()
            raise

    def _resume(self, folder: Path, grid: Grid) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BadInputError(f"another sweep is writing to {folder}") from None
        self.heading, self.rows, size = read_journal(folder)
        if self.heading["fingerprint"] != grid.fingerprint():
            edited = ", or one from before its code was changed" * bool(grid.code_files)
            raise BadInputError(
                f"{folder} holds another sweep{edited}; choose a new folder, or resume that "
                "one with "
                f"'wplnc sweep {folder / 'scenario.yaml'} --out {folder}'"
            )
        self._file.truncate(size)

    def add(self, row: Row) -> None:
        line = json.dumps(row).encode() + b"\n"
        if self._file.write(line) != len(line):
            raise OSError(f"cannot write {self._file.name}: the disk is full")
        self.rows.append(row)

    def __exit__(self, *_: object) -> None:
        self._file.close()


def _begin(folder: Path, grid: Grid) -> None:
    claim(folder, grid.given)
    heading = {
        "format": FORMAT,
        "fingerprint": grid.fingerprint(),
        "planned_points": len(grid.points),
        "code_files": save_code(folder, grid.code_files),
        "versions": versions(),
        "scenario": grid.scenario.as_plain(),
    }
    unfinished = folder / f"{NAME}.partial"
    unfinished.write_text(json.dumps(heading) + "\n")
    unfinished.rename(folder / NAME)
