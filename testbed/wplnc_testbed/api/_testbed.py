# SPDX-License-Identifier: GPL-3.0-or-later
"""The calls for radios, hosts and recordings."""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gnuradio.wplnc.air import VIRTUAL_USRP

from .. import scenario as scenarios
from ..base.errors import BadInputError
from ..control import agent
from ..control.keys import Key, save_keys
from ..doctor import Finding, examine
from ..join import Attachments, Status, on_the_wall_clock
from ..join import join as join_network
from ..node.air import make_server
from ..run import controller
from ..run.steering import Steering
from ..scenario.loading import Source
from ..scenario.testbed_keys import split_address
from ..scenario.text import Settings
from ..survey import survey as survey_links
from ..system import make_format
from ..system.warnings import warnings_for
from ._calls import as_path, checked, loaded, warn
from ._progress import Progress, in_rounds, showing
from ._results import Replay, Run, Survey


def run(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    out: str | Path | None = None,
    send: Mapping[str, str | Path] | None = None,
    steering: Steering | None = None,
    live: bool = False,
    live_port: int | None = None,
    on_address: Callable[[str], object] = print,
    progress: Progress = True,
    check: bool = True,
) -> Run:
    """Runs the scenario on USRPs or emulated radios, with a process for each node, and returns
    a Run. `send` maps flows to files, and the run then lasts until those have arrived whole.
    `live` serves a web page, whose address goes to `on_address`; a scenario that states no
    rounds then runs until it is stopped."""
    port = _port_for(live, live_port)
    given = loaded(scenario, set, is_simulated=False)
    files = {flow: Path(path) for flow, path in sorted((send or {}).items())}
    with in_rounds(progress) as on_progress:
        if live:
            from ..live import run as run_live  # its server is slow to import

            results = run_live(
                given, as_path(out), files, on_progress, steering, port, on_address
            )
        else:
            results = controller.run(given, as_path(out), files, on_progress, None, steering)
    return checked(Run(results.summary, results.folder), check)


def _port_for(live: bool, port: int | None) -> int:
    if port is not None and not live:
        raise BadInputError("--live-port is for the page, which needs --live")
    if not 0 <= (port or 0) < 2**16:
        raise BadInputError(f"--live-port is {port}; it must be a port up to 65535")
    return port or 0


def replay(
    recording: str | Path,
    set: Settings | None = None,
    *,
    scenario: Source = None,
    node: str | None = None,
    samples: str | None = None,
    sample_rate: float | str | None = None,
    frequency: float | str | None = None,
    swap_iq: bool = False,
    channel: int | None = None,
    out: str | Path | None = None,
    progress: Progress = True,
    check: bool = True,
) -> Replay:
    """Decodes a recording again: SigMF, WAV, a File Meta Sink's file, or raw `samples` such
    as cf32, ci16, cu8 or ci8. Its own scenario, node, sample rate and centre frequency hold
    unless others are given. Its channels are a relay's antennas, or `channel` picks one."""
    # Late, as the sigmf package is slow to import.
    from ..recordings import replay as replays
    from ..recordings.opening import open_recording
    from ..recordings.settling import as_given

    path, is_given = Path(recording).expanduser(), (sample_rate, frequency) != (None, None)
    with open_recording(path, samples, node) as opened, showing(progress) as show:
        folder, summary = replays.replay(
            as_given(opened, sample_rate, frequency, swap_iq, channel),
            scenario,
            set,
            node,
            as_path(out),
            lambda share: show(share, "decoding"),
            is_given,
        )
    return checked(Replay(summary, folder), check)


def doctor(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    devices: bool = False,
    on_finding: Callable[[Finding], None] = lambda finding: None,
) -> list[Finding]:
    """Checks the installation and the scenario, and returns a list of Findings. It opens radios
    only with `devices`."""
    findings = []
    for finding in examine(scenario, set, devices):
        findings.append(finding)
        on_finding(finding)
    return findings


def survey(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    out: str | Path | None = None,
    check: bool = True,
) -> Survey:
    """Measures each link alone, and says which gains to set. It transmits."""
    folder, summary = survey_links(scenarios.load(scenario, set), as_path(out))
    return checked(Survey(summary, folder), check)


def join(
    scenario: Source,
    set: Settings | None = None,
    *,
    node: str,
    air: str | None = None,
    tun: str | None = None,
    pcap: str | Path | None = None,
    out: str | Path | None = None,
    on_status: Callable[[Status], None] = print,
    steering: Steering | None = None,
    live: bool = False,
    live_port: int | None = None,
    on_address: Callable[[str], object] = print,
) -> None:
    """Runs one node with no controller, until it is interrupted. It transmits."""
    port = _port_for(live, live_port)
    given = on_the_wall_clock(scenarios.load(scenario, set))
    warn(warnings_for(given, is_simulated=False))
    with suppress(KeyboardInterrupt):
        attachments = Attachments(air, tun, as_path(pcap), as_path(out))
        if live:
            from ..live import join as join_live  # its server is slow to import

            join_live(given, node.lower(), attachments, on_status, steering, port, on_address)
        else:
            join_network(given, node.lower(), attachments, on_status, steering)


def air(
    scenario: Source = None,
    set: Settings | None = None,
    *,
    port: int = 0,
    socket: str | Path | None = None,
    on_ready: Callable[[dict[str, Any]], None] = print,
) -> None:
    """Serves the scenario's emulated air in real time, until KeyboardInterrupt. `on_ready` gets
    a dict with its `address`, `sample_rate` and `frequency_hz`, and the `devices` of its
    virtual USRPs."""
    given, path = scenarios.load(scenario, set), as_path(socket)
    if path and port:
        raise BadInputError("the air listens on --port or on --socket, and not on both")
    if path and path.exists() and not path.is_socket():  # ZMQ would delete it
        raise BadInputError(f"--socket: {path} exists and is no socket; choose another name")
    address = f"ipc://{path.absolute()}" if path else f"tcp://127.0.0.1:{port or '*'}"
    server = make_server(given, make_format(given), given.seed, address, paced=True)
    devices = {
        name: f"type={VIRTUAL_USRP},air={server.endpoint},node={name}"
        for name in scenarios.network_of(given).nodes
    }
    radio = {"sample_rate": given.radio.sample_rate, "frequency_hz": given.radio.frequency_hz}
    on_ready({"address": server.endpoint, **radio, "devices": devices})
    while True:
        server.serve(0.1)


def node(
    listen: str = f"127.0.0.1:{agent.PORT}",
    *,
    key: str | Path | None = None,
    out: str | Path = "results",
    on_ready: Callable[[str], None] = print,
) -> None:
    """Runs nodes on this host for any scenario that names it, until KeyboardInterrupt. `key` is
    the agents' key file, or - for standard input. `on_ready` gets the address on which it
    listens."""
    has_port = ":" in listen or listen.isdigit()
    try:
        host, port = split_address(listen if has_port else f"{listen}:{agent.PORT}", 0)
    except ValueError as error:
        raise BadInputError(f"--listen is {listen}; {error}") from None
    own = None
    if key == "-":
        own = Key.from_text(sys.stdin.buffer.readline(4096), "agent", "standard input")
    elif key:
        own = Key.load(Path(key), "agent")
    server = agent.Agent(host, port, own, Path(out))
    on_ready(server.address)
    server.serve(sys.stdin.fileno() if key == "-" else None)


def keys(folder: str | Path) -> tuple[Path, Path]:
    """Writes a key for the controller and one for its agents, and returns both paths. They need
    the keys on any address but loopback."""
    ours, theirs = save_keys(Path(folder))
    return ours, theirs
