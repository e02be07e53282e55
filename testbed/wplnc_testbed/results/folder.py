# SPDX-License-Identifier: GPL-3.0-or-later
"""The results folder: scenario.yaml, frames.sqlite and summary.json."""

import itertools
import json
import sqlite3
import time
import typing
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from ..errors import BadInputError, RunFailedError
from ..network import make_format, make_scheme
from ..scenario import Scenario
from ..scenario.keys import FLOWS
from .diagnosis import diagnose
from .record import FrameRecord
from .tally import Tally

FORMAT = 1
_SECONDS_BETWEEN_COMMITS = 1.0
_SQL_TYPES = {int: "INTEGER", bool: "INTEGER", float: "REAL", str: "TEXT"}


class Results:
    """Create it only after all input is checked: it claims the folder."""

    def __init__(self, command: str, scenario: Scenario, folder: Path | None) -> None:
        self._command = command
        self._scenario = scenario
        self._payload_bytes = make_scheme(scenario).payload_bytes
        self._format = make_format(scenario)
        self.folder = _claim(folder or _fresh_folder(command), scenario)
        self.flows = {flow: Tally() for flow in FLOWS}
        self.details: dict[str, Any] = {}
        """What the command adds to the summary."""
        self.summary: dict[str, Any] = {}
        self._all = Tally()
        self._database = _create_database(self.folder / "frames.sqlite")
        self._started = self._committed = time.monotonic()

    @property
    def rounds(self) -> int:
        return self.flows[FLOWS[0]].frames

    def add(self, records: Iterable[FrameRecord]) -> None:
        rows = list(records)
        marks = ", ".join("?" * len(FrameRecord._fields))
        self._database.executemany(f"INSERT INTO frames VALUES ({marks})", rows)
        for record in rows:
            self.flows[record.flow].add(record)
            self._all.add(record)
        if time.monotonic() - self._committed > _SECONDS_BETWEEN_COMMITS:
            self._database.commit()
            self._committed = time.monotonic()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Writes the summary however the run ends; its `status` says how."""
        outcome: dict[str, Any] = {"status": "failed"}
        try:
            yield
            outcome = {"status": "complete"}
        except KeyboardInterrupt:
            outcome = {"status": "interrupted"}
        except (RunFailedError, OSError, sqlite3.Error) as error:
            outcome["error"] = str(error)
        finally:
            self.summary = self._summarise(outcome)
            self._save()

    def _save(self) -> None:
        try:
            self._database.commit()
            self._database.close()
            unfinished = self.folder / "summary.json.partial"
            unfinished.write_text(json.dumps(self.summary, indent=2) + "\n")
            unfinished.rename(self.folder / "summary.json")
        except (OSError, sqlite3.Error) as error:
            self.summary |= {
                "status": "failed",
                "error": f"cannot write {self.folder}: {error}",
            }

    def _summarise(self, outcome: dict[str, Any]) -> dict[str, Any]:
        format, symbols = self._format, self._scenario.frame.symbols
        extra_rounds = (
            format.training_rounds + format.relay_delay if self._command == "run" else 0
        )
        air_seconds = (self.rounds + extra_rounds) * format.round_samples / format.sample_rate
        datagrams = self.details.get("datagrams", {}).values()
        return {
            "format": FORMAT,
            "command": self._command,
            **outcome,
            "rounds": self.rounds,
            "payload_rate": 8 * self._payload_bytes / symbols,
            "measured_snr_db": self._all.snr_db(),
            "flows": {
                flow: tally.as_flow(self._payload_bytes, symbols, air_seconds)
                for flow, tally in self.flows.items()
            },
            "alignment": self._all.alignment(),
            **self.details,
            "diagnosis": diagnose(self._all, self._scenario, sum(d["lost"] for d in datagrams)),
            "air_seconds": air_seconds,
            "wall_seconds": round(time.monotonic() - self._started, 3),
            "version": version("gr-wplnc"),
            "scenario": self._scenario.as_plain(),
        }


def _fresh_folder(command: str) -> Path:
    stem = time.strftime(f"{command}-%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        folder = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if not folder.is_dir():
                raise BadInputError(f"cannot create {folder}: {error.strerror}") from None
        else:
            break
    return folder


def _claim(folder: Path, scenario: Scenario) -> Path:
    taken = BadInputError(f"{folder} already exists and is not an empty folder; choose another")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise taken
        # Exclusive, so that of two runs given the same folder only one gets it.
        with (folder / "scenario.yaml").open("x", encoding="utf-8") as file:
            yaml.safe_dump(scenario.as_plain(), file, sort_keys=False)
    except FileExistsError:
        raise taken from None
    except OSError as error:
        raise BadInputError(f"cannot create {folder}: {error.strerror}") from None
    return folder


def _create_database(path: Path) -> sqlite3.Connection:
    columns = ", ".join(
        f"{name} {_SQL_TYPES[(typing.get_args(hint) or [hint])[0]]}"
        for name, hint in typing.get_type_hints(FrameRecord).items()
    )
    database = sqlite3.connect(path)
    database.execute(f"PRAGMA user_version = {FORMAT}")
    database.execute(
        f"CREATE TABLE frames ({columns}, PRIMARY KEY (round, flow)) WITHOUT ROWID"
    )
    database.commit()
    return database
