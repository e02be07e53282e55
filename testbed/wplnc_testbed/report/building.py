# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides what goes into a report."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from ..base.errors import BadInputError
from ..results.place import fresh_folder
from ..results.wording import flow_table, headline, notes
from ..sweep import table
from . import curves, error_rates, gain, plots, timeline
from .folder import PAGE, add_plot, report_folder
from .numbers import save_rows
from .page import Page, save_csv
from .reading import Run, Sweep, read, undamaged
from .style import Plot

_MOST_TABLE_ROWS = 500


def report(
    folders: Sequence[Path],
    out: Path | None = None,
    overlay: bool = True,
    style: str = "screen",
) -> Path:
    """Returns the page. That of a lone results folder goes to its `report` by default."""
    results = [
        read(folder, name) for folder, name in zip(folders, _names(folders), strict=True)
    ]
    for each in results:
        if (command := each.summary["command"]) in ("replay", "survey"):
            raise BadInputError(f"{each.folder} is from 'wplnc {command}', which has no report")
    out = out or (folders[0] / "report" if len(folders) == 1 else fresh_folder("report"))
    with report_folder(out, style):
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
                    self._page,
                    self._out,
                    plots.with_fading(plot, sources),
                    f"overlay-{number}-",
                )
        for number, result in enumerate(self._results, 1):
            with undamaged(result.folder):
                self._section(result, "" if self._is_single else f"{number:02}-")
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
        for draw in plots.of_run(run).values():
            add_plot(self._page, self._out, draw(), prefix)
        columns = [column["name"] for column in run.query("PRAGMA table_info(frames)")]
        save_csv(self._out / f"{prefix}frames.csv", columns, run.query("SELECT * FROM frames"))

    def _sweep(self, sweep: Sweep, prefix: str) -> None:
        finished, planned = len(sweep.rows), sweep.summary["planned_points"]
        if finished < planned:
            self._page.paragraph(
                f"The sweep is unfinished: it has {finished} of {planned} points."
            )
        for sentence in table.threshold_sentences(sweep.summary):
            self._page.paragraph(sentence)
        possible = plots.of_sweep(sweep)
        for name in (name for name in plots.names_in_report(sweep) if name in possible):
            add_plot(self._page, self._out, possible[name](), prefix)
            if name == "gain":
                by_case = gain.curves_of(sweep, key := sweep.numeric_keys[0])
                gains = (
                    (case, *point) for case, each in by_case.items() for point in each.items()
                )
                save_csv(self._out / f"{prefix}gain.csv", ("case", key, "gain"), gains)
        if finished <= _MOST_TABLE_ROWS:
            self._page.table(table.readable(sweep.rows), f"The {finished} points")
        tables = {
            "points": [*map(table.flat, sweep.rows)],
            "thresholds": [*map(table.flat_threshold, sweep.summary.get("thresholds", []))],
        }
        for name, rows in tables.items():
            for ending in ("csv", "mat") if rows else ():
                save_rows(self._out / f"{prefix}{name}.{ending}", rows)


def _overlays(results: Sequence[Run | Sweep]) -> Iterator[Plot]:
    runs = [
        result for result in results if isinstance(result, Run) and result.summary["rounds"]
    ]
    if len(runs) > 1:
        yield timeline.overlaid_runs(runs)
    by_key: dict[str, list[Sweep]] = {}
    for result in results:
        if isinstance(result, Sweep) and result.numeric_keys and plots.suits_curves(result):
            by_key.setdefault(result.numeric_keys[0], []).append(result)
    for key, sweeps in by_key.items():
        if len(sweeps) > 1:
            yield curves.throughput(sweeps, key)
            possible = error_rates.plots(sweeps, key)
            yield from (possible[name]() for name in ("fer", "ber") if name in possible)
