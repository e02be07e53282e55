# SPDX-License-Identifier: GPL-3.0-or-later
"""Results folders, opened for reading only."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base import stored
from ..base.errors import BadInputError, as_bad_input
from ..results import checking, database
from ..sweep import journal
from ..sweep.point import Row
from ..sweep.running import findings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """Of any command but `sweep`. Only `run` and `simulate` have frames to query."""

    name: str
    folder: Path
    summary: dict[str, Any]

    def query(self, sql: str, *arguments: Any) -> Iterator[sqlite3.Row]:
        path = (self.folder / database.NAME).absolute()
        # After a run was killed, SQLite may have to finish or undo a commit.
        mode = "rw" if any(path.parent.glob(f"{path.name}-*")) else "ro"
        try:
            with closing(
                sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True)
            ) as connection:
                connection.row_factory = sqlite3.Row
                yield from connection.execute(sql, arguments)
        except sqlite3.Error as error:
            raise BadInputError(f"{path} is damaged or missing: {error}") from None

    def frames(self) -> Iterator[dict[str, Any]]:
        """With the columns that the version which wrote them had."""
        return map(dict, self.query("SELECT * FROM frames"))


@dataclass(frozen=True)
class Sweep:
    name: str
    folder: Path
    summary: dict[str, Any]
    rows: list[Row]

    @property
    def keys(self) -> list[str]:
        return list(self.rows[0]["values"])

    @property
    def numeric_keys(self) -> list[str]:
        """Those that can be an axis, in the order of the sweep."""
        values = {key: {row["values"][key] for row in self.rows} for key in self.keys}
        return [
            key
            for key, seen in values.items()
            if len(seen) > 1 and all(type(value) in (int, float) for value in seen)
        ]


def read(folder: Path, name: str) -> Run | Sweep:
    try:
        with undamaged(folder):
            return _read(folder, name)
    except OSError as error:
        raise BadInputError(f"{error.filename}: {error.strerror}") from None


@contextmanager
def undamaged(folder: Path) -> Iterator[None]:
    """Read and draw its results within this."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise BadInputError(f"the results in {folder} are damaged: {error!r}") from None


def _summary_of(folder: Path, heading: dict[str, Any], rows: list[Row]) -> dict[str, Any]:
    """A sweep that is running, or was killed, has no summary of all its rows."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        saved = stored.parse((folder / "summary.json").read_bytes())
        stored.check(checking.Summary, saved)
        if len(saved["points"]) == len(rows):
            return saved | findings(rows, heading["scenario"])
        if len(saved["points"]) > len(rows):
            _log.warning(
                "%s is damaged: it has %d points, and summary.json %d; resume the sweep",
                *(folder / journal.NAME, len(rows), len(saved["points"])),
            )
    unfinished = {"command": "sweep", "status": "running"}
    return heading | unfinished | findings(rows, heading["scenario"])


def _read(folder: Path, name: str) -> Run | Sweep:
    """A sweep is read from its journal, so one that is unfinished has a report too."""
    if (folder / journal.NAME).is_file():
        heading, rows, _ = journal.read_journal(folder)
        if not rows:
            raise BadInputError(f"{folder} has no finished point yet")
        summary = _summary_of(folder, heading, rows)
        return Sweep(name, folder, summary, summary["points"])
    if not (folder / "summary.json").is_file():
        reason = "it has no summary.json" if folder.is_dir() else "there is no such folder"
        raise BadInputError(f"{folder} holds no results: {reason}")
    with as_bad_input(f"{folder / 'summary.json'} is damaged: "):
        summary = stored.parse((folder / "summary.json").read_bytes())
        format = summary.get("format") if isinstance(summary, dict) else None
        if format not in (None, database.FORMAT):
            raise BadInputError(
                f"{folder} has format {format}; this version reads {database.FORMAT}"
            )
        command = stored.check(checking.Summary, summary).command
        if command == "sweep":
            raise BadInputError(f"the sweep in {folder} is damaged: it lacks {journal.NAME}")
        if command != "survey":
            is_replay = command == "replay"
            stored.check(checking.ReplaySummary if is_replay else checking.RunSummary, summary)
    run = Run(name, folder, summary)
    if command == "replay":
        _check_replayed(folder / "frames.jsonl", summary)
    elif command != "survey":
        _check_frames(run)
    return run


def _check_frames(run: Run) -> None:
    """The database is saved before the summary, so an unfinished one may have later rounds."""
    path, is_complete = run.folder / database.NAME, run.summary["status"] == "complete"
    ((verdict,),) = run.query("PRAGMA quick_check(1)")
    if verdict != "ok":
        raise BadInputError(f"{path} is damaged: {verdict.splitlines()[-1]}")
    for name, flow in run.summary["flows"].items():
        (has,) = run.query(
            "SELECT count(*), count(*) FILTER (WHERE undetected_error OR NOT delivered) FROM "
            "(SELECT * FROM frames WHERE flow = ? ORDER BY round LIMIT ?)",
            *(name, -1 if is_complete else flow["frames"]),
        )
        if tuple(has) != (flow["frames"], flow["frame_errors"]):
            raise BadInputError(
                f"the results in {run.folder} are damaged: flow {name} has {has[0]} frames and "
                f"{has[1]} errors in {database.NAME}, and {flow['frames']} and "
                f"{flow['frame_errors']} in summary.json"
            )


def _check_replayed(path: Path, summary: dict[str, Any]) -> None:
    frames = errors = 0
    with path.open("rb") as file:
        for frames, line in enumerate(file, 1):
            with as_bad_input(f"{path} line {frames} is damaged: "):
                errors += stored.check(checking.ReplayedFrame, stored.parse(line)).ok is False
    if (frames, errors) != (summary["frames"], summary["frame_errors"]):
        raise BadInputError(
            f"{path} is damaged: it has {frames} frames and {errors} errors, and summary.json "
            f"{summary['frames']} and {summary['frame_errors']}"
        )
