# SPDX-License-Identifier: GPL-3.0-or-later
"""Computes the points that a folder still lacks."""

import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import RunFailedError
from ..results.place import fresh_folder, save_summary
from .grid import Grid
from .journal import FORMAT, Journal
from .workers import dask_workers, local_workers

SweepProgress = Callable[[int, int], None]
"""Called with the points that are finished, and with all; first before any is computed."""


def sweep(
    grid: Grid,
    out: Path | None = None,
    scheduler: str | None = None,
    on_progress: SweepProgress = lambda finished, planned: None,
) -> tuple[Path, dict[str, Any]]:
    """The folder, and what its summary.json holds however the sweep ended."""
    started = time.monotonic()
    with dask_workers(scheduler) if scheduler else local_workers(grid.runs_python) as compute:
        folder = out or fresh_folder("sweep")
        with Journal(folder, grid) as journal:
            finished = {row["index"] for row in journal.rows}
            missing = [point for point in grid.points if point.index not in finished]
            # Mixed, so that the pace so far tells the time left, however the costs differ.
            random.Random(0).shuffle(missing)
            outcome = {"status": "complete"}
            try:
                on_progress(len(finished), len(grid.points))
                for row in compute(missing):
                    journal.add(row)
                    on_progress(len(journal.rows), len(grid.points))
            except KeyboardInterrupt:
                outcome = {"status": "interrupted"}
            except (RunFailedError, UserCodeError, OSError) as error:
                outcome = {"status": "failed", "error": str(error)}
            summary = {
                "format": FORMAT,
                "command": "sweep",
                **outcome,
                "planned_points": len(grid.points),
                "resumed_points": len(finished),
                "points": sorted(journal.rows, key=lambda row: row["index"]),
                "wall_seconds": round(time.monotonic() - started, 3),
                "code_files": journal.heading.get("code_files", []),
                "versions": journal.heading["versions"],
                "scenario": grid.scenario.as_plain(),
            }
            try:
                save_summary(folder, summary)
            except OSError as error:
                summary |= {"status": "failed", "error": f"cannot write {folder}: {error}"}
    return folder, summary
