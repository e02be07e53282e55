# SPDX-License-Identifier: GPL-3.0-or-later
"""frames.sqlite: a row for each frame, for each mode, snapshot and frequency response."""

import json
import sqlite3
import typing
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..scenario.keys import Mode
from .record import FrameRecord

FORMAT = 1
NAME = "frames.sqlite"
_ROUNDS_WITH_RESPONSES = 512
_SQL_TYPES = {int: "INTEGER", bool: "INTEGER", float: "REAL", str: "TEXT"}


class Database:
    def __init__(self, folder: Path) -> None:
        columns = ", ".join(
            f"{name} {_SQL_TYPES[(typing.get_args(hint) or [hint])[0]]}"
            for name, hint in typing.get_type_hints(FrameRecord).items()
        )
        self._connection = sqlite3.connect(folder / NAME)
        self._connection.executescript(f"""
            PRAGMA journal_mode = WAL;  -- so that a reader's open query holds up no commit
            BEGIN;
            PRAGMA user_version = {FORMAT};
            CREATE TABLE frames ({columns}, PRIMARY KEY (round, flow)) WITHOUT ROWID;
            CREATE TABLE modes (round INTEGER PRIMARY KEY, basic INTEGER, superposed INTEGER,
                rate TEXT, name TEXT);
            CREATE TABLE snapshots (round INTEGER, name TEXT, symbols BLOB,
                PRIMARY KEY (round, name));
            CREATE TABLE responses (round INTEGER, link TEXT, gains BLOB,
                PRIMARY KEY (link, round));
            COMMIT;
        """)

    def add_frames(self, records: Sequence[FrameRecord]) -> None:
        marks = ", ".join("?" * len(FrameRecord._fields))
        self._connection.executemany(f"INSERT INTO frames VALUES ({marks})", records)

    def add_mode(self, round: int, mode: Mode) -> None:
        rate = json.dumps(mode.rate.model_dump(mode="json", exclude_none=True))
        row = (round, mode.modulation.basic, mode.modulation.superposed, rate, mode.name)
        self._connection.execute("INSERT INTO modes VALUES (?, ?, ?, ?, ?)", row)

    def add_snapshots(self, round: int, snapshots: dict[str, bytes]) -> None:
        rows = [(round, name, symbols) for name, symbols in sorted(snapshots.items())]
        self._connection.executemany("INSERT INTO snapshots VALUES (?, ?, ?)", rows)

    def add_responses(self, round: int, responses: dict[str, bytes]) -> None:
        """Those of the first rounds, and then half as many each time that the run doubles."""
        if round % 2 ** (round // _ROUNDS_WITH_RESPONSES).bit_length() == 0:
            rows = [(round, link, gains) for link, gains in sorted(responses.items())]
            self._connection.executemany("INSERT INTO responses VALUES (?, ?, ?)", rows)

    def commit(self) -> None:
        self._connection.commit()

    def close(self) -> None:
        """Drops what was not committed. Unless a reader is left, the file then stands alone."""
        with suppress(sqlite3.Error):
            self._connection.rollback()
            self._connection.execute("PRAGMA busy_timeout = 0")
            self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()
