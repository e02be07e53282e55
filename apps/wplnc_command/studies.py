# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands that need no radio."""

import json
import shlex
import sys
from pathlib import Path

import click
from wplnc_testbed import api
from wplnc_testbed.adaptive import measuring

from . import display
from .common import ANY_PATH, JSON, OUT, exit_as, finish, scenario_options

PAPER = click.option("--paper", is_flag=True, help="Draw for a journal's column.")


@click.command()
@scenario_options
@OUT
@JSON
def simulate(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Run SCENARIO at symbol level with ideal links, on all cores."""
    finish(api.simulate(scenario, settings, out=out, check=False), as_json)


@click.command()
@scenario_options
@JSON
def rates(scenario: str | None, settings: tuple[str, ...], as_json: bool) -> None:
    """Show the bounds for SCENARIO; with adaptive=true, for the best modulation."""
    bounds = api.rates(scenario, settings)
    if as_json:
        click.echo(json.dumps(bounds.summary, indent=2))
    else:
        display.print_bounds(bounds.summary, bounds.is_best)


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
@click.option(
    "--target", metavar="RATE=VALUE", help="Find the SNR for it, as in fer=0.01 or ber=1e-4."
)
@click.option(
    "--stop-early", is_flag=True, help="End a curve at its first SNR without an error."
)
@click.option("--refine", is_flag=True, help="The same, and add points where it is steep.")
@PAPER
@click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
@OUT
@JSON
def sweep(
    scenario: str | None,
    settings: tuple[str, ...],
    axes: tuple[str, ...],
    using: str | None,
    errors: str | None,
    target: str | None,
    stop_early: bool,
    refine: bool,
    paper: bool,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Measure SCENARIO at many values of its keys, and draw the curves.

    A point lasts for the scenario's rounds at most. The same command with the same --out
    resumes a sweep that was cut short.
    """
    result = api.sweep(
        scenario,
        axes,
        settings,
        using=using,
        errors=errors,
        target=target,
        stop_early=stop_early or None,
        refine=refine or None,
        scheduler=scheduler,
        out=out,
        check=False,
    )
    folder, summary = result.folder, result.summary
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_sweep(summary, folder)
        if summary["status"] == "complete":
            page = api.report(result, style="paper" if paper else "screen")
            click.echo(f"The report is {page}")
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
@PAPER
def report(folders: tuple[Path, ...], out: Path | None, separate: bool, paper: bool) -> None:
    """Make an HTML page of results, with PNG, PDF, CSV and .mat files."""
    page = api.report(
        *folders, out=out, overlay=not separate, style="paper" if paper else "screen"
    )
    click.echo(f"The report is {page}")


@click.command()
@scenario_options
@click.option(
    "--search",
    metavar="POINTSxSYMBOLS",
    help="Find an alphabet whose XOR is safe at any phase, as in 4x2.",
)
@click.option("--different", is_flag=True, help="Search for one alphabet for each source.")
@OUT
@JSON
def design(
    scenario: str | None,
    settings: tuple[str, ...],
    search: str | None,
    different: bool,
    out: Path | None,
    as_json: bool,
) -> None:
    """Rate and draw SCENARIO's alphabets and relay map, or its graph and schedule."""
    result = api.design(scenario, settings, out=out, search=search, different=different)
    what = "The pictures are in" if result.figures else "The page is"
    lines = [*result.sentences, f"{what} {result.summary['page']}"]
    click.echo(json.dumps(result.summary, indent=2) if as_json else "\n".join(lines))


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
    api.margins(scenario, settings, out=out, lengths=lengths, words=words)
    click.echo(f"The margins are in {out}")


@click.command("list")
def list_scenarios() -> None:
    """Show the built-in scenarios."""
    display.print_scenarios(api.scenarios())


COMMANDS = (simulate, rates, design, sweep, report, margins, list_scenarios)
