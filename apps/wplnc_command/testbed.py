# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands for radios, hosts and recordings."""

import json
import shlex
import sys
from pathlib import Path
from typing import Any

import click
from gnuradio.wplnc.installation import UHD_MODULES
from wplnc_testbed import api
from wplnc_testbed.control import agent

from . import display
from .common import ANY_PATH, JSON, OUT, SCENARIOS, SETTINGS, exit_as, finish, scenario_options
from .live import announcer, live_options


@click.command()
@scenario_options
@OUT
@JSON
@click.option("--send-a", type=ANY_PATH, metavar="FILE", help="Send it to DIR/received/a.")
@click.option("--send-b", type=ANY_PATH, metavar="FILE", help="Send it to DIR/received/b.")
@click.option("--send-c", type=ANY_PATH, metavar="FILE", help="The same for a third source.")
@click.option("--send-d", type=ANY_PATH, metavar="FILE", help="The same for a fourth.")
@live_options
def run(
    scenario: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    live: bool,
    live_port: int | None,
    **send: Path | None,
) -> None:
    """Run SCENARIO with a process for each node, on USRPs or emulated radios.

    With a file the run lasts until it is whole; without, for the scenario's rounds. With
    --live and a scenario that states none, it lasts until it is stopped.
    """
    files = {option[-1]: path for option, path in send.items() if path}
    results = api.run(
        scenario,
        settings,
        out=out,
        send=files,
        live=live,
        live_port=live_port,
        on_address=announcer(as_json),
        check=False,
    )
    finish(results, as_json)


@click.command()
@click.argument("recording", type=ANY_PATH)
@SETTINGS
@click.option(
    "--scenario",
    metavar="SCENARIO",
    shell_complete=SCENARIOS,
    help="[default: the recording's own]",
)
@click.option("--node", metavar="NODE", help="Whose samples they are.")
@click.option("--samples", metavar="KIND", help="Of a raw file: cf32, ci16, cu8, ci8, ...")
@click.option("--sample-rate", metavar="RATE", help="[default: its own, or the scenario's]")
@click.option("--frequency", metavar="HZ", help="Of its centre. [default: likewise]")
@click.option("--swap-iq", is_flag=True, help="If its spectrum is inverted.")
@click.option("--channel", type=int, metavar="N", help="Only this one, from 0.")
@OUT
@JSON
def replay(
    recording: Path,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Decode RECORDING again, perhaps with other receiver settings.

    It may be SigMF, WAV, a File Meta Sink's file or raw samples, at any sample rate and centre
    frequency that cover the bursts.
    """
    result = api.replay(recording, settings, out=out, check=False, **options)
    if as_json:
        click.echo(json.dumps(result.summary, indent=2))
    else:
        display.print_replay(result.summary, result.folder)
    exit_as(result.summary)


@click.command("node")
@click.option(
    "--listen",
    default=f"127.0.0.1:{agent.PORT}",
    show_default=True,
    metavar="HOST[:PORT]",
    help="Off loopback it needs --key.",
)
@click.option(
    "--key", metavar="FILE", help="The agent.key from 'wplnc keys'; - for standard input."
)
@click.option(
    "--out",
    type=ANY_PATH,
    default="results",
    show_default=True,
    metavar="DIR",
    help="For recordings.",
)
def serve_nodes(listen: str, key: str | None, out: Path) -> None:
    """Run nodes on this host, for any scenario that names it."""
    api.node(listen, key=key, out=out, on_ready=lambda at: click.echo(f"{agent.LISTENING}{at}"))


@click.command()
@click.argument("folder", type=ANY_PATH, metavar="DIR")
def keys(folder: Path) -> None:
    """Make the keys that a controller and its agents need off loopback."""
    ours, theirs = api.keys(folder)
    click.echo(f"Name {ours} in the scenario, as each host's key.")
    click.echo(f"Copy {theirs} to each host, for 'wplnc node --key'.")


@click.command()
@scenario_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any]"
)
@click.option(
    "--socket",
    type=ANY_PATH,
    metavar="FILE",
    help="Listen on a Unix socket instead, which other network namespaces reach too.",
)
def air(
    scenario: str | None, settings: tuple[str, ...], port: int, socket: Path | None
) -> None:
    """Serve SCENARIO's air on the wall clock, for 'wplnc join' or your own flowgraphs."""

    def show(air: dict[str, Any]) -> None:
        rate, megahertz = air["sample_rate"], air["frequency_hz"] / 1e6
        where = f"at {megahertz:.9g} MHz, on {air['address']}"
        click.echo(f"The air has {rate:.9g} samples a second {where}")
        click.echo(f"export UHD_MODULE_PATH={shlex.quote(str(UHD_MODULES))}")
        for device in air["devices"].values():
            click.echo(device)

    api.air(scenario, settings, port=port, socket=socket, on_ready=show)


@click.command()
@scenario_options
@click.option(
    "--devices",
    is_flag=True,
    help="Also open the scenario's hosts and radios, and set their clocks. Nothing transmits.",
)
@JSON
def doctor(
    scenario: str | None, settings: tuple[str, ...], devices: bool, as_json: bool
) -> None:
    """Check the installation and SCENARIO, and say how to mend what is wrong."""
    show = (lambda finding: None) if as_json else display.print_finding
    findings = api.doctor(scenario, settings, devices=devices, on_finding=show)
    if as_json:
        plain = [finding._asdict() for finding in findings]
        click.echo(json.dumps({"format": 1, "findings": plain}, indent=2))
    sys.exit(any(finding.level == "problem" for finding in findings))


@click.command()
@scenario_options
@OUT
@JSON
def survey(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Measure each of SCENARIO's links alone, and say which gains to set. It transmits."""
    result = api.survey(scenario, settings, out=out, check=False)
    if as_json:
        click.echo(json.dumps(result.summary, indent=2))
    else:
        display.print_survey(result.summary, result.folder)
    exit_as(result.summary)


COMMANDS = (run, replay, serve_nodes, keys, air, doctor, survey)
