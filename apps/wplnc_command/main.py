# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands, their options and the exit status."""

import json
import shlex
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import click
from wplnc_testbed import scenario as scenarios
from wplnc_testbed import simulation
from wplnc_testbed import sweep as sweeps
from wplnc_testbed.adaptive import measuring
from wplnc_testbed.bounds import bounds_of
from wplnc_testbed.errors import BadInputError, RunFailedError
from wplnc_testbed.network import ignored_keys
from wplnc_testbed.results import Results
from wplnc_testbed.run import controller

from . import display
from .progress import live_progress, progress_in_rounds

_EXIT_STATUS = {"complete": 0, "failed": 1, "interrupted": 130}
_BAD_INPUT = 2
_ANY_PATH = click.Path(path_type=Path, readable=False)


_JSON = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and no table."
)
_OUT = click.option(
    "--out",
    type=_ANY_PATH,
    metavar="DIR",
    help="A new folder for the results.  [default: results/COMMAND-DATE-TIME]",
)


def _scenario_options(command: Callable[..., Any]) -> Callable[..., Any]:
    settings = click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a scenario key, as in snr_db.mac=12. Can be repeated.",
    )
    return click.argument("scenario", required=False)(settings(command))


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        click.echo(f"wplnc: warning: {warning}", err=True)


def _load(
    name: str | None, settings: tuple[str, ...], is_simulated: bool
) -> scenarios.Scenario:
    scenario = scenarios.load(name, settings)
    _warn(ignored_keys(scenario, is_simulated))
    if scenario.sweep:
        _warn(["the scenario's sweep applies to 'wplnc sweep' only"])
    return scenario


def _finish(results: Results, as_json: bool) -> NoReturn:
    if as_json:
        click.echo(json.dumps(results.summary, indent=2))
    else:
        display.print_summary(results.summary, results.folder)
    _exit_as(results.summary)


def _exit_as(summary: dict[str, Any], advice: str = "") -> NoReturn:
    if summary["status"] != "complete":
        click.echo(f"wplnc: {summary.get('error', summary['status'])}{advice}", err=True)
    sys.exit(_EXIT_STATUS[summary["status"]])


def _report(folders: Sequence[Path], out: Path | None = None, overlay: bool = True) -> Path:
    # Importing matplotlib takes longer than most commands do.
    from wplnc_testbed.report import report

    return report(folders, out, overlay)


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]}, invoke_without_command=True
)
@click.version_option(package_name="gr-wplnc")
@click.pass_context
def wplnc(context: click.Context) -> None:
    """Wireless physical-layer network coding, simulated or on a testbed.

    SCENARIO is a YAML file or the name of a built-in one. Without it, the defaults give a
    coded butterfly.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


@wplnc.command()
@_scenario_options
@_OUT
@_JSON
@click.option("--send-a", type=_ANY_PATH, metavar="FILE", help="Send it to DIR/received/a.")
@click.option("--send-b", type=_ANY_PATH, metavar="FILE", help="Send it to DIR/received/b.")
def run(
    scenario: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    send_a: Path | None,
    send_b: Path | None,
) -> None:
    """Run SCENARIO with a process for each node, on emulated radios.

    With a file the run lasts until it is whole; without, for the scenario's rounds.
    """
    loaded = _load(scenario, settings, is_simulated=False)
    files = {flow: path for flow, path in (("a", send_a), ("b", send_b)) if path}
    with progress_in_rounds() as on_progress:
        results = controller.run(loaded, out, files, on_progress)
    _finish(results, as_json)


@wplnc.command()
@_scenario_options
@_OUT
@_JSON
def simulate(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Run SCENARIO at symbol level with ideal links, on all cores."""
    loaded = _load(scenario, settings, is_simulated=True)
    with progress_in_rounds() as on_progress:
        results = simulation.simulate(loaded, out, on_progress)
    _finish(results, as_json)


@wplnc.command()
@_scenario_options
@_JSON
def rates(scenario: str | None, settings: tuple[str, ...], as_json: bool) -> None:
    """Show the bounds for SCENARIO; with adaptive=true, for the best modulation."""
    loaded = scenarios.load(scenario, settings)
    bounds = bounds_of(loaded)
    if as_json:
        click.echo(json.dumps(bounds, indent=2))
    else:
        display.print_bounds(bounds, is_best=loaded.adaptive)


@wplnc.command()
@_scenario_options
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
@_OUT
@_JSON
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
    plan = sweeps.make_plan(document)
    _warn(plan.warnings)
    with live_progress("starting") as show:
        folder, summary = sweeps.sweep(
            plan, out, scheduler, lambda done, of: show(done / of, f"{done} of {of} points")
        )
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_sweep(summary, folder)
        if summary["status"] == "complete":
            click.echo(f"The report is {_report([folder])}")
    again = shlex.join(["wplnc", *sys.argv[1:], *([] if out else ["--out", str(folder)])])
    _exit_as(summary, f"; to go on: {again}")


@wplnc.command()
@click.argument("folders", nargs=-1, required=True, type=_ANY_PATH, metavar="DIR...")
@click.option(
    "--out",
    type=_ANY_PATH,
    metavar="DIR",
    help="Where it goes.  [default: DIR/report, or for several results/report-DATE-TIME]",
)
@click.option("--separate", is_flag=True, help="Do not overlay the folders.")
def report(folders: tuple[Path, ...], out: Path | None, separate: bool) -> None:
    """Make an HTML page of results, with PNG, PDF and CSV files."""
    click.echo(f"The report is {_report(folders, out, overlay=not separate)}")


@wplnc.command()
@_scenario_options
@click.option("--out", type=_ANY_PATH, metavar="FILE", required=True, help="A new JSON file.")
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
    decoder = scenarios.load(scenario, settings).decoder
    with live_progress("measuring") as show:
        measuring.save_margins(
            out, decoder, sorted(set(lengths)), words, lambda share: show(share, "measuring")
        )
    click.echo(f"The margins are in {out}")


@wplnc.command("list")
def list_scenarios() -> None:
    """Show the built-in scenarios."""
    builtin = scenarios.builtin_scenarios()
    display.print_scenarios(
        {name: scenarios.load(path).description for name, path in builtin.items()}
    )


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        wplnc(prog_name="wplnc", standalone_mode=False)
    except (BadInputError, click.ClickException) as error:
        text = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"wplnc: {' '.join(text.splitlines())}", err=True)
        sys.exit(_BAD_INPUT)
    except RunFailedError as error:
        click.echo(f"wplnc: {error}", err=True)
        sys.exit(_EXIT_STATUS["failed"])
    except click.Abort:
        sys.exit(_EXIT_STATUS["interrupted"])
