# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides what goes into a report."""

import os
import sqlite3
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from ..base.errors import BadInputError
from ..results import FrameRecord
from ..results.place import fresh_folder
from ..results.wording import fading_text, flow_table, headline, notes, scenario_of
from ..scenario import network_of
from ..sweep import table
from . import constellations, curves, gain, maps, networks, regions, responses, timeline
from .folder import PAGE, add_plot, report_folder
from .page import Page, save_csv
from .reading import Run, Sweep, read
from .series import grouped
from .style import COLOURS, GREY, Plot

_MOST_TABLE_ROWS = 500
# What a damaged folder raises as it is read and drawn.
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, sqlite3.Error)


def report(folders: Sequence[Path], out: Path | None = None, overlay: bool = True) -> Path:
    """Returns the page. That of a lone results folder goes to its `report` by default."""
    results = [
        _read(folder, name) for folder, name in zip(folders, _names(folders), strict=True)
    ]
    out = out or (folders[0] / "report" if len(folders) == 1 else fresh_folder("report"))
    with report_folder(out):
        _Report(out, results).write(overlay)
    return out / PAGE


def _names(folders: Sequence[Path]) -> list[str]:
    names = [folder.resolve().name for folder in folders]
    if len({folder.resolve() for folder in folders}) < len(folders):
        raise BadInputError("a results folder is given twice")
    chosen = [
        name if names.count(name) == 1 else str(f)
        for name, f in zip(names, folders, strict=True)
    ]
    return [os.fsencode(name).decode(errors="replace") for name in chosen]


def _read(folder: Path, name: str) -> Run | Sweep:
    try:
        return read(folder, name)
    except OSError as error:
        raise BadInputError(f"{error.filename}: {error.strerror}") from None
    except _DAMAGE as error:
        raise BadInputError(f"the results in {folder} are damaged: {error!r}") from None


class _Report:
    def __init__(self, out: Path, results: Sequence[Run | Sweep]) -> None:
        self._out = out
        self._results = results
        self._is_single = len(results) == 1
        self._page = Page(
            results[0].name if self._is_single else f"{len(results)} sets of results"
        )

    def write(self, overlay: bool) -> None:
        # The page marks the folder as a report, so one that fails halfway can be made again.
        self._page.save(self._out / PAGE)
        if overlay and not self._is_single:
            sources = [
                s
                for r in self._results
                for s in ([r.summary] if isinstance(r, Run) else r.rows)
            ]
            for number, plot in enumerate(_overlays(self._results), 1):
                add_plot(
                    self._page, self._out, _with_fading(plot, sources), f"overlay-{number}-"
                )
        for number, result in enumerate(self._results, 1):
            try:
                self._section(result, "" if self._is_single else f"{number:02}-")
            except _DAMAGE as error:
                raise BadInputError(
                    f"the results in {result.folder} are damaged: {error!r}"
                ) from None
        self._page.save(self._out / PAGE)

    def _section(self, result: Run | Sweep, prefix: str) -> None:
        scenario = result.summary["scenario"]
        if not self._is_single:
            self._page.heading(result.name)
        if scenario["description"]:
            self._page.paragraph(scenario["description"])
        if isinstance(result, Run):
            self._run(result, prefix)
        else:
            self._sweep(result, prefix)
        recorded = {
            key: result.summary[key]
            for key in ("format", "versions", "code_files", "scenario")
            if key in result.summary
        }
        text = yaml.safe_dump(recorded, sort_keys=False, allow_unicode=True)
        self._page.listing(text, f"Scenario and versions; seed {scenario['seed']}")

    def _run(self, run: Run, prefix: str) -> None:
        summary = run.summary
        self._page.paragraph(headline(summary))
        if summary["status"] != "complete":
            why = summary.get("error", summary["status"])
            why = "it is still running, or was killed" if why == "running" else why
            self._page.paragraph(f"The run did not finish: {why}")
        if not summary["rounds"]:
            return
        self._page.table(flow_table(summary))
        for note in notes(summary):
            self._page.paragraph(note)
        network = network_of(scenario_of(summary))
        plots = [constellations.received(run), timeline.timeline(run), responses.responses(run)]
        if any(flow["frame_errors"] for flow in summary["flows"].values()):
            plots.append(timeline.losses(run))
        measured = (_with_fading(plot, [summary]) for plot in plots if plot)
        for plot in [*measured, *networks.plots(network)]:
            add_plot(self._page, self._out, plot, prefix)
        frames = run.query(f"SELECT {', '.join(FrameRecord._fields)} FROM frames")
        save_csv(self._out / f"{prefix}frames.csv", FrameRecord._fields, frames)

    def _sweep(self, sweep: Sweep, prefix: str) -> None:
        finished, planned = len(sweep.rows), sweep.summary["planned_points"]
        if finished < planned:
            self._page.paragraph(
                f"The sweep is unfinished: it has {finished} of {planned} points."
            )
        for plot in _sweep_plots(sweep):
            add_plot(self._page, self._out, _with_fading(plot, sweep.rows), prefix)
            if plot.name == "gain":
                by_case = gain.curves_of(sweep, key := sweep.numeric_keys[0])
                gains = (
                    (case, *point) for case, each in by_case.items() for point in each.items()
                )
                save_csv(self._out / f"{prefix}gain.csv", ("case", key, "gain"), gains)
        if finished <= _MOST_TABLE_ROWS:
            self._page.table(table.readable(sweep.rows), f"The {finished} points")
        rows = [table.flat(row) for row in sweep.rows]
        columns = list(dict.fromkeys(name for row in rows for name in row))
        save_csv(
            self._out / f"{prefix}points.csv", columns, (map(row.get, columns) for row in rows)
        )


def _with_fading(plot: Plot, sources: Sequence[dict[str, Any]]) -> Plot:
    """Says on the plot which links fade in these summaries or rows."""
    each = {tuple(source.get("fading", ())) for source in sources}
    if links := list(dict.fromkeys(link for fading in sorted(each) for link in fading)):
        text = fading_text(links) + (", at some points" if len(each) > 1 else "")
        if not plot.figure.texts:
            plot.figure.suptitle(textwrap.fill(text, 100), fontsize=9, color=GREY)
        return plot._replace(caption=f"{plot.caption} {text}.")
    return plot


def _sweep_plots(sweep: Sweep) -> Iterator[Plot]:
    """Those asked for, as far as the finished points allow."""
    keys = sweep.numeric_keys
    is_measured = any("fer" in row for row in sweep.rows)
    curve_count = len(grouped(sweep, keys[:1]))
    usual = ["throughput", "fer", "baselines"] if _suits_curves(sweep) else []
    for name in sweep.summary["scenario"]["sweep"].get("plots") or [*usual, "map"]:
        if name == "throughput":
            yield curves.throughput([sweep], keys[0]) if keys else curves.side_by_side(sweep)
        elif name == "fer" and keys and is_measured:
            yield curves.error_rate([sweep], keys[0])
        elif name == "baselines" and keys and curve_count == 1 and _has_baselines(sweep):
            yield curves.baselines(sweep, keys[0])
        elif name == "gain" and keys and gain.curves_of(sweep, keys[0]):
            yield gain.over_baselines(sweep, keys[0])
        elif name in maps.QUANTITIES and len(keys) >= 2:
            yield maps.mode_map(sweep, name)
        elif name == "region":
            yield regions.regions(sweep)
        elif name == "constellations":
            yield constellations.designed(sweep)


def _suits_curves(sweep: Sweep) -> bool:
    """A map with many rows would give more curves than there are colours."""
    keys = sweep.numeric_keys
    return len(keys) < 2 or len(grouped(sweep, keys[:1])) <= len(COLOURS)


def _has_baselines(sweep: Sweep) -> bool:
    return all(
        row["coded"] and regions.has_region(row) and row["bounds"]["phase_deg"] == 0
        for row in sweep.rows
    )


def _overlays(results: Sequence[Run | Sweep]) -> Iterator[Plot]:
    runs = [
        result for result in results if isinstance(result, Run) and result.summary["rounds"]
    ]
    if len(runs) > 1:
        yield timeline.overlaid_runs(runs)
    by_key: dict[str, list[Sweep]] = {}
    for result in results:
        if isinstance(result, Sweep) and result.numeric_keys and _suits_curves(result):
            by_key.setdefault(result.numeric_keys[0], []).append(result)
    for key, sweeps in by_key.items():
        if len(sweeps) > 1:
            yield curves.throughput(sweeps, key)
            if any("fer" in row for sweep in sweeps for row in sweep.rows):
                yield curves.error_rate(sweeps, key)
