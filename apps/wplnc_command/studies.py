# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands that need no radio."""

import json
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

import click
from wplnc_testbed import scenario as scenarios
from wplnc_testbed import simulation
from wplnc_testbed import sweep as sweeps
from wplnc_testbed.adaptive import measuring
from wplnc_testbed.adaptive.margins import has_long_blocks
from wplnc_testbed.results.place import fresh_folder
from wplnc_testbed.system.bounds import bounds_of

from . import display
from .common import ANY_PATH, JSON, OUT, exit_as, finish, load, scenario_options, warn
from .progress import live_progress, progress_in_rounds


def _report(folders: Sequence[Path], out: Path | None = None, overlay: bool = True) -> Path:
    # Importing matplotlib takes longer than most commands do.
    from wplnc_testbed.report import report

    return report(folders, out, overlay)


@click.command()
@scenario_options
@OUT
@JSON
def simulate(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Run SCENARIO at symbol level with ideal links, on all cores."""
    loaded = load(scenario, settings, is_simulated=True)
    with progress_in_rounds() as on_progress:
        results = simulation.simulate(loaded, out, on_progress)
    finish(results, as_json)


@click.command()
@scenario_options
@JSON
def rates(scenario: str | None, settings: tuple[str, ...], as_json: bool) -> None:
    """Show the bounds for SCENARIO; with adaptive=true, for the best modulation."""
    loaded = scenarios.load(scenario, settings)
    bounds = bounds_of(loaded)
    if as_json:
        click.echo(json.dumps(bounds, indent=2))
    else:
        display.print_bounds(bounds, is_best=loaded.adaptive)


@click.command()
@scenario_options
@click.option(
    "--over",
    "axes",
    multiple=True,
    metavar="KEY=START:STOP:STEP",
    help="A key to sweep, its stop included; or KEY=A,B,C. Can be repeated.",
)
@click.option(
    "--using",
    metavar="METHODS",
    help="Some of simulate, run and bound, with commas.  [default: simulate]",
)
@click.option(
    "--errors", metavar="N", help="End a point at this many frame errors.  [default: 100]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
@OUT
@JSON
def sweep(
    scenario: str | None,
    settings: tuple[str, ...],
    axes: tuple[str, ...],
    using: str | None,
    errors: str | None,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Measure SCENARIO at many values of its keys, and draw the curves.

    A point lasts for the scenario's rounds at most. The same command with the same --out
    resumes a sweep that was cut short.
    """
    document = scenarios.read(scenario, settings)
    for assignment in axes:
        sweeps.add_axis(document, assignment)
    if using is not None:
        document.put("sweep.using", using.split(","), "--using")
    if errors is not None:
        document.put("sweep.errors", errors, "--errors")
    grid = sweeps.make_grid(document)
    warn(grid.warnings)
    with live_progress("starting") as show:
        folder, summary = sweeps.sweep(
            grid, out, scheduler, lambda done, of: show(done / of, f"{done} of {of} points")
        )
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_sweep(summary, folder)
        if summary["status"] == "complete":
            click.echo(f"The report is {_report([folder])}")
    again = shlex.join(["wplnc", *sys.argv[1:], *([] if out else ["--out", str(folder)])])
    exit_as(summary, f"; to go on: {again}")


@click.command()
@click.argument("folders", nargs=-1, required=True, type=ANY_PATH, metavar="DIR...")
@click.option(
    "--out",
    type=ANY_PATH,
    metavar="DIR",
    help="Where it goes.  [default: DIR/report, or for several results/report-DATE-TIME]",
)
@click.option("--separate", is_flag=True, help="Do not overlay the folders.")
def report(folders: tuple[Path, ...], out: Path | None, separate: bool) -> None:
    """Make an HTML page of results, with PNG, PDF and CSV files."""
    click.echo(f"The report is {_report(folders, out, overlay=not separate)}")


@click.command()
@scenario_options
@OUT
@JSON
def design(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Rate and draw SCENARIO's alphabets and relay map, or its graph and schedule."""
    from wplnc_testbed.report import designs

    figures = designs.describe(
        scenarios.load(scenario, settings), out or fresh_folder("design")
    )
    lines = [*designs.sentences(figures), f"The pictures are in {figures['page']}"]
    click.echo(json.dumps(figures, indent=2) if as_json else "\n".join(lines))


@click.command()
@scenario_options
@click.option("--out", type=ANY_PATH, metavar="FILE", required=True, help="A new JSON file.")
@click.option(
    "--length",
    "lengths",
    type=click.IntRange(256, 1 << 20),
    multiple=True,
    default=measuring.LENGTHS,
    show_default=True,
    metavar="BITS",
    help="Of the codewords. Can be repeated.",
)
@click.option(
    "--words",
    type=click.IntRange(100),
    default=measuring.WORDS,
    show_default=True,
    metavar="N",
    help="At most 4 of this many words may fail.",
)
def margins(
    scenario: str | None,
    settings: tuple[str, ...],
    out: Path,
    lengths: tuple[int, ...],
    words: int,
) -> None:
    """Measure the SNRs that the codes need with SCENARIO's decoder, for adaptation.margins."""
    loaded = scenarios.load(scenario, settings)
    with live_progress("measuring") as show:
        measuring.save_margins(
            out,
            loaded.decoder,
            sorted(set(lengths)),
            words,
            lambda share: show(share, "measuring"),
            has_long_blocks(loaded),
        )
    click.echo(f"The margins are in {out}")


@click.command("list")
def list_scenarios() -> None:
    """Show the built-in scenarios."""
    builtin = scenarios.builtin_scenarios()
    display.print_scenarios(
        {name: scenarios.load(path).description for name, path in builtin.items()}
    )


COMMANDS = (simulate, rates, design, sweep, report, margins, list_scenarios)
