# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands for a network without a controller."""

import contextlib
import json
import signal
import subprocess
import sys
from pathlib import Path

import click
from rich.live import Live
from rich.text import Text
from wplnc_testbed import api
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import RunFailedError
from wplnc_testbed.join import Status, on_the_wall_clock
from wplnc_testbed.system.warnings import warnings_for

from .common import ANY_PATH, SCENARIOS, SETTINGS
from .display import console
from .lab import ADDRESSES, Lab
from .live import announcer, live_options
from .transfers import transfer

_STATUSES_IN_A_LINE = 5


@click.command()
@click.argument("scenario", shell_complete=SCENARIOS)
@SETTINGS
@click.option("--as", "node", required=True, metavar="NODE", help="Such as a, b or relay.")
@click.option("--air", metavar="ADDRESS", help="Of 'wplnc air', for emulated radios.")
@click.option("--tun", metavar="NAME", help="Carry the IP packets of this interface.")
@click.option("--pcap", type=ANY_PATH, metavar="FILE", help="Write the packets, for Wireshark.")
@click.option(
    "--out",
    type=ANY_PATH,
    metavar="DIR",
    help="A new folder for a recording.  [default: results/join-DATE-TIME]",
)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object each second.")
@live_options
def join(
    scenario: str,
    settings: tuple[str, ...],
    node: str,
    air: str | None,
    tun: str | None,
    pcap: Path | None,
    out: Path | None,
    as_json: bool,
    live: bool,
    live_port: int | None,
) -> None:
    """Run one node of SCENARIO by itself, until it gets a signal. It transmits."""
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup leaves it
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    terminal = console()
    line = Live(console=terminal, auto_refresh=False)
    is_live = terminal.is_terminal and not as_json
    states: list[str] = []

    def show(status: Status) -> None:
        if as_json:
            click.echo(json.dumps(status._asdict()))
        elif is_live:
            line.update(Text(str(status)), refresh=True)
        else:
            if states[-1:] != [status.state] or len(states) == _STATUSES_IN_A_LINE:
                click.echo(str(status))
                states.clear()
            states.append(status.state)

    with contextlib.suppress(KeyboardInterrupt), line if is_live else contextlib.nullcontext():
        api.join(
            scenario,
            settings,
            node=node,
            air=air,
            tun=tun,
            pcap=pcap,
            out=out,
            on_status=show,
            live=live,
            live_port=live_port,
            on_address=announcer(as_json),
        )


@click.command("ip-demo")
@click.argument("scenario", default="two-way-ip", shell_complete=SCENARIOS)
@SETTINGS
@click.option(
    "--seconds",
    type=click.IntRange(1, 3600),
    default=10,
    show_default=True,
    help="Of the TCP transfer.",
)
def ip_demo(scenario: str, settings: tuple[str, ...], seconds: int) -> None:
    """Ping and send TCP both ways through the relay, with no hardware and no root.

    It starts SCENARIO, by default two-way-ip, in network namespaces of its own.
    """
    loaded = on_the_wall_clock(scenarios.load(scenario, settings))
    for warning in warnings_for(loaded, is_simulated=False):
        click.echo(f"wplnc: warning: {warning}", err=True)
    with Lab(loaded, [scenario, *(f"--set={each}" for each in settings)]) as lab:
        click.echo("The relay and terminals A and B each get a network namespace of their own.")
        click.echo("Nothing joins them but the emulated air.\n")
        lab.start_all()
        for node, other in ("ab", "ba"):
            click.echo(f"From {node.upper()}:")
            ping = lab.at(node, "ping", "-c4", "-i0.3", "-w20", ADDRESSES[other])
            if subprocess.run(ping, stdout=sys.stdout, check=False).returncode:
                raise RunFailedError(f"the pings did not come back. {lab.status(node)}")
            click.echo()
        click.echo(f"TCP both ways at once, for {seconds} s:")
        for source, bps in transfer(lab, "ab", seconds).items():
            share = f"{bps / lab.status(source).payload_bps:.0%} of the payload rate"
            click.echo(f"From {source.upper()}: {bps / 1000:.0f} kbit/s, {share}")
        click.echo()
        for node in lab.nodes:
            click.echo(str(lab.status(node)))


COMMANDS = (join, ip_demo)
