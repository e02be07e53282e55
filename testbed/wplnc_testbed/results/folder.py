# SPDX-License-Identifier: GPL-3.0-or-later
"""The results folder: scenario.yaml, frames.sqlite and summary.json."""

import copy
import errno
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import RunFailedError
from ..scenario import Scenario, network_of
from ..scenario.multipath import fading_links
from ..scenario.schemes import code_files
from ..system import make_format
from .database import FORMAT, Database
from .diagnosis import Diagnosis
from .interruptions import Interruptions
from .place import claim, fresh_folder, save_code, save_scenario, save_summary, versions
from .record import RoundRecord
from .tally import ModeTally, Tally

_SECONDS_BETWEEN_SAVES = 1.0


class _Stages(NamedTuple):
    """The totals of those that are over."""

    rounds: int
    starts: int
    air_seconds: float


class Results:
    """Create it only after all input is checked: it claims the folder."""

    def __init__(self, command: str, scenario: Scenario, folder: Path | None) -> None:
        self._command = command
        self._scenario = scenario
        self._format = make_format(scenario)
        self.folder = claim(folder or fresh_folder(command), scenario.as_plain())
        self._code_files = save_code(self.folder, code_files(scenario).values())
        self.flows = {flow: Tally() for flow in network_of(scenario).flows}
        self.details: dict[str, Any] = {}
        """What the command adds to the summary."""
        self.summary: dict[str, Any] = {}
        self.restarts = 0
        self._earlier = _Stages(0, 0, 0)
        self._modes = ModeTally()
        self._diagnosis = Diagnosis(scenario, self._format, command != "run")
        self._dropped_rounds = 0
        self._fading = fading_links(scenario, network_of(scenario), command != "run")
        try:
            self._database = Database(self.folder)
        except sqlite3.Error as error:
            raise RunFailedError(self._explain(error)) from None
        self._started = self._saved = time.monotonic()
        self._is_whole = True
        """False once a write has failed half-way, so that the tallies are ahead of the file."""
        self._interruptions = Interruptions()

    @property
    def rounds(self) -> int:
        return self.flows["a"].frames

    @property
    def most_frame_errors(self) -> int:
        return max(tally.frame_errors for tally in self.flows.values())

    def revise(self, scenario: Scenario) -> None:
        """The run was steered, and its folder must repeat that."""
        with self._interruptions.held():
            self._scenario = scenario
            save_scenario(self.folder, scenario.as_plain())

    def begin_stage(self, stage: Scenario) -> None:
        """Its rounds may have another length, and the diagnosis is of the last stage alone.
        Call it before its start is counted in `restarts`."""
        self._earlier = _Stages(self.rounds, 1 + self.restarts, self._air_seconds())
        self._format = make_format(stage)
        self._diagnosis = Diagnosis(stage, self._format, self._command != "run")

    def add(self, round: RoundRecord) -> None:
        with self._interruptions.held():
            self._add(round)

    def _add(self, round: RoundRecord) -> None:
        self._is_whole = False
        number = round.frames[0].round
        if self._modes.add(round):
            self._database.add_mode(number, round.mode)
        if round.snapshots:
            self._database.add_snapshots(number, round.snapshots)
        if round.responses:
            self._database.add_responses(number, round.responses)
        self._database.add_frames(round.frames)
        for record in round.frames:
            self.flows[record.flow].add(record)
        self._diagnosis.add(round)
        self._dropped_rounds += bool(round.impairments and round.impairments["dropped"])
        self._is_whole = True
        if time.monotonic() - self._saved > _SECONDS_BETWEEN_SAVES:
            self._save({"status": "running"})

    @contextmanager
    def recording(self) -> Iterator[None]:
        """The summary is saved as the run goes, and however it ends; its `status` says how."""
        outcome: dict[str, Any] = {"status": "failed"}
        with self._interruptions.watched():
            self._begin()
            try:
                yield
                outcome = {"status": "complete"}
            except KeyboardInterrupt:
                outcome = {"status": "interrupted"}
            except (RunFailedError, UserCodeError, OSError, sqlite3.Error) as error:
                outcome["error"] = self._explain(error)
            finally:
                with self._interruptions.held():
                    self._finish(outcome)

    def _begin(self) -> None:
        try:
            with self._interruptions.held():
                self._save({"status": "running"})
        except KeyboardInterrupt:
            self._finish({"status": "interrupted"})
            raise
        except (OSError, sqlite3.Error) as error:
            self._database.close()
            raise RunFailedError(self._explain(error)) from None

    def _save(self, outcome: dict[str, Any]) -> None:
        self._is_whole = False
        self._database.commit()
        self.summary = copy.deepcopy(self._summarise(outcome))
        self._is_whole = True
        save_summary(self.folder, self.summary)
        self._saved = time.monotonic()

    def _finish(self, outcome: dict[str, Any]) -> None:
        """What cannot be saved is also left out of the summary, so that the two agree."""
        try:
            if self._is_whole:
                self._save(outcome)
                return
        except (OSError, sqlite3.Error) as error:
            outcome = {"status": "failed", "error": self._explain(error)}
        finally:
            self._database.close()
        self.summary |= outcome
        with suppress(OSError):
            save_summary(self.folder, self.summary)

    def _explain(self, error: Exception) -> str:
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        if is_full or isinstance(error, sqlite3.Error):
            return f"cannot write {self.folder}: {getattr(error, 'strerror', error)}"
        return str(error)

    def _link_goodputs(self, air_seconds: float) -> dict[str, Any]:
        """What reached the user in order, after the link layer's headers and repeats."""
        flows = {
            name: counts | {"goodput_bps": 8 * counts["delivered_bytes"] / (air_seconds or 1)}
            for name, counts in self.details.get("link", {}).items()
        }
        return {"link": flows} if flows else {}

    def _air_seconds(self) -> float:
        format, earlier = self._format, self._earlier
        network = network_of(self._scenario)
        lag = max(map(format.lag, range(len(network.slots)))) + network.delivery_lag(format)
        extra_rounds = format.training_rounds + lag if self._command == "run" else 0
        starts = 1 + self.restarts - earlier.starts
        rounds = self.rounds - earlier.rounds + starts * extra_rounds
        return earlier.air_seconds + rounds * format.round_seconds

    def _summarise(self, outcome: dict[str, Any]) -> dict[str, Any]:
        symbols, air_seconds = self._scenario.frame.symbols, self._air_seconds()
        measured = Tally.of_measurements(self.flows.values())
        is_over = outcome["status"] != "running"
        cause, diagnosis = self._diagnosis.conclude(self.details) if is_over else (None, None)
        return {
            "format": FORMAT,
            "command": self._command,
            **outcome,
            "rounds": self.rounds,
            **self._modes.as_summary(symbols),
            "measured_snr_db": measured.snr_db(),
            "flows": {
                flow: tally.as_flow(symbols, air_seconds) for flow, tally in self.flows.items()
            },
            "alignment": measured.alignment() if self._command == "run" else None,
            "fading": self._fading,
            **self.details,
            **self._link_goodputs(air_seconds),
            "dropped_rounds": self._dropped_rounds,
            "cause": cause,
            "diagnosis": diagnosis,
            "air_seconds": air_seconds,
            "wall_seconds": round(time.monotonic() - self._started, 3),
            "code_files": self._code_files,
            "versions": versions(),
            "scenario": self._scenario.as_plain(),
        }
