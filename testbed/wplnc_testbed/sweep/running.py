# SPDX-License-Identifier: GPL-3.0-or-later
"""Computes the points that a folder still lacks."""

import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import BadInputError, RunFailedError
from ..results.place import fresh_folder, save_summary
from .grid import Grid, Point
from .journal import FORMAT, Journal
from .point import Row
from .search import in_order, next_point, thresholds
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
            resumed, planned = len(journal.rows), len(grid.points)
            outcome = {"status": "complete"}
            try:
                while True:
                    missing, later = _missing(grid, journal.rows)
                    planned = len(journal.rows) + len(missing) + later
                    on_progress(len(journal.rows), planned)
                    if not missing:
                        break
                    for row in compute(missing):
                        journal.add(row)
                        on_progress(len(journal.rows), planned)
            except KeyboardInterrupt:
                outcome = {"status": "interrupted"}
            except (BadInputError, RunFailedError, UserCodeError, OSError) as error:
                outcome = {"status": "failed", "error": str(error)}
            summary = {
                "format": FORMAT,
                "command": "sweep",
                **outcome,
                "planned_points": planned,
                "resumed_points": resumed,
                **findings(journal.rows, grid.scenario.as_plain()),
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


def findings(rows: list[Row], scenario: dict[str, Any]) -> dict[str, Any]:
    """The part of a summary that follows from the rows."""
    points, target = in_order(rows), scenario["sweep"].get("target")
    return {"points": points} | ({"thresholds": thresholds(points, target)} if target else {})


def _missing(grid: Grid, finished: list[Row]) -> tuple[list[Point], int]:
    """The points that can be computed now, and about how many will follow them."""
    rows = {row["index"]: row for row in finished}
    taken = {point.index for curve in grid.curves for point in curve.points} | rows.keys()
    missing, later = [point for point in grid.points if point.index not in taken], 0
    for curve in grid.curves:
        point, count = next_point(curve, rows)
        if point:
            missing.append(point)
            later += count - 1
    # Mixed, so that the pace so far tells the time left, however the costs differ.
    random.Random(0).shuffle(missing)
    return missing, later
