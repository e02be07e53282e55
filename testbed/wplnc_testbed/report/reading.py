# SPDX-License-Identifier: GPL-3.0-or-later
"""Results folders, opened for reading only."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError
from ..results import database
from ..sweep import journal
from ..sweep.point import Row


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
    """A sweep is read from its journal, so one that is unfinished has a report too."""
    if (folder / journal.NAME).is_file():
        heading, rows, _ = journal.read_journal(folder)
        if not rows:
            raise BadInputError(f"{folder} has no finished point yet")
        return Sweep(name, folder, heading, rows)
    if not (folder / "summary.json").is_file():
        reason = "it has no summary.json" if folder.is_dir() else "there is no such folder"
        raise BadInputError(f"{folder} holds no results: {reason}")
    summary = json.loads((folder / "summary.json").read_bytes())
    if summary["format"] != database.FORMAT:
        raise BadInputError(
            f"{folder} has format {summary['format']}; this version reads {database.FORMAT}"
        )
    return Run(name, folder, summary)
