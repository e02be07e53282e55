# SPDX-License-Identifier: GPL-3.0-or-later
"""points.jsonl: a line that names the sweep, and then one for each point as it is finished."""

import contextlib
import fcntl
import json
import os
from pathlib import Path
from typing import Any, Literal

from ..base import stored
from ..base.errors import BadInputError
from ..results.checking import Count, Errors, Interval, Stored
from ..results.place import claim, save_code, versions
from .grid import Grid
from .point import Row

FORMAT = 1
NAME = "points.jsonl"


class _Heading(Stored):
    fingerprint: str
    planned_points: Count
    versions: dict[str, str]
    scenario: dict[str, Any]


class _Point(Stored):
    index: Count
    method: Literal["bound", "simulate", "run"]
    case: str
    values: dict[str, Any]
    scheme: str
    coded: bool
    bounds: dict[str, Any] | None


class _Measured(_Point, Errors):
    rounds: Count
    throughput_interval: Interval


def read_journal(folder: Path) -> tuple[dict[str, Any], list[Row], int]:
    """The heading, the rows in order, and their size, without a line that a kill cut short.
    A line that is repeated counts once."""
    path = folder / NAME
    lines = path.read_bytes().splitlines(keepends=True)
    if lines and not lines[-1].endswith(b"\n") and not _is_whole(lines[-1]):
        lines.pop()
    heading: dict[str, Any] = {}
    rows: dict[int, Row] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        advice = "; delete the line, and resume the sweep" * bool(heading)
        try:
            values = stored.parse(line)
            if not heading:
                heading = _checked_heading(path, values)
            elif values != heading:
                _add(rows, values)
        except ValueError as error:
            raise BadInputError(f"{path} line {number} is damaged: {error}{advice}") from None
    if not heading:
        raise BadInputError(f"{path} is damaged: it lacks its first line")
    return heading, [rows[index] for index in sorted(rows)], sum(map(len, lines))


def _is_whole(line: bytes) -> bool:
    with contextlib.suppress(ValueError):
        return bool(stored.parse(line))
    return False


def _checked_heading(path: Path, values: Any) -> dict[str, Any]:
    if isinstance(values, dict) and values.get("format", FORMAT) != FORMAT:
        raise BadInputError(
            f"{path} has format {values['format']}; this version reads {FORMAT}"
        )
    stored.check(_Heading, values)
    return values


def _add(rows: dict[int, Row], row: Any) -> None:
    if stored.check(_Point, row).method != "bound":
        stored.check(_Measured, row)
    if rows.setdefault(row["index"], row) != row:
        raise ValueError(f"an earlier line has other results for point {row['index']}")


class Journal(contextlib.AbstractContextManager["Journal"]):
    """Opens a new folder, or one that holds a part of the same sweep."""

    def __init__(self, folder: Path, grid: Grid) -> None:
        try:
            if not (folder / NAME).is_file():
                _begin(folder, grid)
            self._file = (folder / NAME).open("a+b", buffering=0)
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
        _check_planned(folder, self.rows, grid)
        self._file.truncate(size)
        if os.pread(self._file.fileno(), 1, size - 1) != b"\n":  # an editor has dropped it
            self._file.write(b"\n")

    def add(self, row: Row) -> None:
        line = json.dumps(row).encode() + b"\n"
        if self._file.write(line) != len(line):
            raise OSError(f"cannot write {self._file.name}: the disk is full")
        self.rows.append(row)

    def __exit__(self, *_: object) -> None:
        self._file.close()


def _check_planned(folder: Path, rows: list[Row], grid: Grid) -> None:
    """A row of another sweep would stand in for the point that has its index."""
    planned = {point.index: [point.method, point.case, point.values] for point in grid.points}
    for row in rows:
        if "follows" in row and row["index"] not in planned:
            continue
        expected = json.loads(json.dumps(planned.get(row["index"])))
        if [row["method"], row["case"], row["values"]] != expected:
            raise BadInputError(
                f"{folder / NAME} is damaged: the line with index {row['index']} is no "
                "point of this sweep; delete the line, and resume the sweep"
            )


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
