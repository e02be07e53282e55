# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands, their options and the exit status."""

import json
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import click
from wplnc_testbed import scenario as scenarios
from wplnc_testbed import simulation
from wplnc_testbed.errors import BadInputError
from wplnc_testbed.network import ignored_keys
from wplnc_testbed.results import Results
from wplnc_testbed.run import controller

from . import display

_EXIT_STATUS = {"complete": 0, "failed": 1, "interrupted": 130}
_BAD_INPUT = 2
_ANY_PATH = click.Path(path_type=Path, readable=False)


def _scenario_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option(
            "--json", "as_json", is_flag=True, help="Print summary.json and no table."
        ),
        click.option(
            "--out",
            type=_ANY_PATH,
            metavar="DIR",
            help="A new folder for the results.  [default: results/COMMAND-DATE-TIME]",
        ),
        click.option(
            "--set",
            "settings",
            multiple=True,
            metavar="KEY=VALUE",
            help="Change a scenario key, as in snr_db.mac=12. Can be repeated.",
        ),
        click.argument("scenario", required=False),
    ):
        command = option(command)
    return command


def _load(
    name: str | None, settings: tuple[str, ...], is_simulated: bool
) -> scenarios.Scenario:
    scenario = scenarios.load(name, settings)
    for warning in ignored_keys(scenario, is_simulated):
        click.echo(f"wplnc: warning: {warning}", err=True)
    return scenario


def _finish(results: Results, as_json: bool) -> NoReturn:
    summary = results.summary
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_summary(summary, results.folder)
    if summary["status"] != "complete":
        click.echo(f"wplnc: {summary.get('error', summary['status'])}", err=True)
    sys.exit(_EXIT_STATUS[summary["status"]])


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
    with display.live_progress() as on_progress:
        results = controller.run(loaded, out, files, on_progress)
    _finish(results, as_json)


@wplnc.command()
@_scenario_options
def simulate(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Run SCENARIO at symbol level with ideal links, on all cores."""
    loaded = _load(scenario, settings, is_simulated=True)
    with display.live_progress() as on_progress:
        results = simulation.simulate(loaded, out, on_progress)
    _finish(results, as_json)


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
    except click.Abort:
        sys.exit(_EXIT_STATUS["interrupted"])
