# SPDX-License-Identifier: GPL-3.0-or-later
"""Results folders, opened for reading only."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError
from ..results import database
from ..sweep import journal
from ..sweep.point import Row
from ..sweep.running import findings


@dataclass(frozen=True)
class Run:
    """Of `run` or `simulate`."""

    name: str
    folder: Path
    summary: dict[str, Any]

    def query(self, sql: str, *arguments: Any) -> Iterator[sqlite3.Row]:
        path = (self.folder / database.NAME).absolute()
        # After a run was killed, SQLite may have to finish or undo a commit.
        mode = "rw" if any(path.parent.glob(f"{path.name}-*")) else "ro"
        with closing(sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True)) as connection:
            connection.row_factory = sqlite3.Row
            yield from connection.execute(sql, arguments)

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
    except (ValueError, LookupError, TypeError, AttributeError, sqlite3.Error) as error:
        raise BadInputError(f"the results in {folder} are damaged: {error!r}") from None


def _summary_of(folder: Path, heading: dict[str, Any], rows: list[Row]) -> dict[str, Any]:
    """A sweep that is running, or was killed, has no summary of all its rows."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        saved = json.loads((folder / "summary.json").read_bytes())
        if len(saved["points"]) == len(rows):
            return saved | findings(rows, heading["scenario"])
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
    summary = json.loads((folder / "summary.json").read_bytes())
    if summary["format"] != database.FORMAT:
        raise BadInputError(
            f"{folder} has format {summary['format']}; this version reads {database.FORMAT}"
        )
    if not summary["command"]:
        raise ValueError("the summary names no command")
    return Run(name, folder, summary)
