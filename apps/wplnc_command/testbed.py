# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands for radios, hosts and recordings."""

import json
import shlex
import sys
from pathlib import Path

import click
from gnuradio.wplnc.air import VIRTUAL_USRP
from gnuradio.wplnc.installation import UHD_MODULES
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.control import agent
from wplnc_testbed.control.keys import Key, save_keys
from wplnc_testbed.doctor import examine
from wplnc_testbed.node.air import make_server
from wplnc_testbed.recordings import replay as replays
from wplnc_testbed.recordings.sigmf import open_recording
from wplnc_testbed.run import controller
from wplnc_testbed.scenario.testbed_keys import split_address
from wplnc_testbed.survey import survey as survey_links
from wplnc_testbed.system import make_format

from . import display
from .common import ANY_PATH, JSON, OUT, SETTINGS, exit_as, finish, load, scenario_options
from .progress import live_progress, progress_in_rounds


@click.command()
@scenario_options
@OUT
@JSON
@click.option("--send-a", type=ANY_PATH, metavar="FILE", help="Send it to DIR/received/a.")
@click.option("--send-b", type=ANY_PATH, metavar="FILE", help="Send it to DIR/received/b.")
@click.option("--send-c", type=ANY_PATH, metavar="FILE", help="The same for a third source.")
@click.option("--send-d", type=ANY_PATH, metavar="FILE", help="The same for a fourth.")
def run(
    scenario: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    **send: Path | None,
) -> None:
    """Run SCENARIO with a process for each node, on USRPs or emulated radios.

    With a file the run lasts until it is whole; without, for the scenario's rounds.
    """
    loaded = load(scenario, settings, is_simulated=False)
    files = {option[-1]: path for option, path in sorted(send.items()) if path}
    with progress_in_rounds() as on_progress:
        results = controller.run(loaded, out, files, on_progress)
    finish(results, as_json)


@click.command()
@click.argument("recording", type=ANY_PATH)
@SETTINGS
@click.option("--scenario", metavar="SCENARIO", help="[default: the recording's own]")
@click.option("--node", metavar="NODE", help="Whose samples they are.")
@click.option("--samples", type=click.Choice(["cf32", "ci16"]), help="Of a raw file.")
@OUT
@JSON
def replay(
    recording: Path,
    settings: tuple[str, ...],
    scenario: str | None,
    node: str | None,
    samples: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Decode RECORDING again, SigMF or raw, perhaps with other receiver settings."""
    opened = open_recording(recording, samples)
    with live_progress("starting") as show:
        folder, summary = replays.replay(
            opened, scenario, settings, node, out, lambda share: show(share, "decoding")
        )
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_replay(summary, folder)
    exit_as(summary)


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
    has_port = ":" in listen or listen.isdigit()
    try:
        host, port = split_address(listen if has_port else f"{listen}:{agent.PORT}", 0)
    except ValueError as error:
        raise BadInputError(f"--listen is {listen}; {error}") from None
    loaded = None
    if key == "-":
        loaded = Key.from_text(sys.stdin.buffer.readline(4096), "agent", "standard input")
    elif key:
        loaded = Key.load(Path(key), "agent")
    server = agent.Agent(host, port, loaded, out)
    click.echo(f"{agent.LISTENING}{server.address}")
    server.serve(sys.stdin.fileno() if key == "-" else None)


@click.command()
@click.argument("folder", type=ANY_PATH, metavar="DIR")
def keys(folder: Path) -> None:
    """Make the keys that a controller and its agents need off loopback."""
    ours, theirs = save_keys(folder)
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
    loaded = scenarios.load(scenario, settings)
    if socket and port:
        raise BadInputError("the air listens on --port or on --socket, and not on both")
    if socket and socket.exists() and not socket.is_socket():  # ZMQ would delete it
        raise BadInputError(f"--socket: {socket} exists and is no socket; choose another name")
    address = f"ipc://{socket.absolute()}" if socket else f"tcp://127.0.0.1:{port or '*'}"
    server = make_server(loaded, make_format(loaded), loaded.seed, address, paced=True)
    rate, megahertz = loaded.radio.sample_rate, loaded.radio.frequency_hz / 1e6
    click.echo(
        f"The air has {rate:.9g} samples a second at {megahertz:.9g} MHz, on {server.endpoint}"
    )
    click.echo(f"export UHD_MODULE_PATH={shlex.quote(str(UHD_MODULES))}")
    for node in scenarios.network_of(loaded).nodes:
        click.echo(f"type={VIRTUAL_USRP},air={server.endpoint},node={node}")
    while True:
        server.serve(0.1)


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
    findings = []
    for finding in examine(scenario, settings, devices):
        findings.append(finding._asdict())
        if not as_json:
            display.print_finding(finding)
    if as_json:
        click.echo(json.dumps({"format": 1, "findings": findings}, indent=2))
    sys.exit(any(finding["level"] == "problem" for finding in findings))


@click.command()
@scenario_options
@OUT
@JSON
def survey(
    scenario: str | None, settings: tuple[str, ...], out: Path | None, as_json: bool
) -> None:
    """Measure each of SCENARIO's links alone, and say which gains to set. It transmits."""
    folder, summary = survey_links(scenarios.load(scenario, settings), out)
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        display.print_survey(summary, folder)
    exit_as(summary)


COMMANDS = (run, replay, serve_nodes, keys, air, doctor, survey)
