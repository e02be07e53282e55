# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc doctor`: checks the installation and a scenario, and says how to mend each finding."""

import importlib.util
import os
import secrets
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import zmq
from gnuradio.wplnc import installation, schemes

from .. import scenario as scenarios
from ..adaptive import first_mode_of
from ..base.errors import BadInputError, RunFailedError
from ..control.cluster import Cluster
from ..radios import driver_of
from ..results.place import versions
from ..results.wording import title_of
from ..run.course import checked_plan
from ..run.flowgraphs import Flowgraphs
from ..run.launch import Launch, Plan
from ..scenario import Scenario, family_of
from ..scenario.keys import Mode
from ..scenario.loading import Source
from ..scenario.text import Settings
from ..system import make_scheme
from ..system.warnings import warnings_for
from .finding import Finding
from .trial import trial

_BYTES_PER_ROUND = 400
_SAMPLE_BYTES = {"cf32": 8, "ci16": 4}


def examine(name: Source, settings: Settings | None, open_devices: bool) -> Iterator[Finding]:
    """Only with `open_devices` does it reach hosts and radios. It never transmits."""
    scenario, refusal = Scenario(), None
    needs: Sequence[str] = ()
    try:
        scenario = scenarios.load(name, settings)
        needs = driver_of(scenario).needs
        plan = checked_plan(scenario)
        Flowgraphs(scenario)
        mode = first_mode_of(scenario)
        make_scheme(scenario, mode)
    except (BadInputError, schemes.UserCodeError) as error:
        refusal = Finding("problem", "The scenario cannot run", str(error))
    yield from installation_findings(scenario, needs)
    if refusal:
        yield refusal
        return
    yield Finding("ok", "The scenario is valid")
    for warning in warnings_for(scenario, is_simulated=False):
        yield Finding(
            "warning",
            warning,
            "remove it from the scenario" if "no effect" in warning else None,
        )
    yield from trial(plan)
    yield from _disk(plan)
    yield from _hosts(scenario)
    yield from _radio_settings(plan)
    if open_devices:
        yield from _devices(plan, mode)
    elif scenario.hosts or plan.driver.is_hardware:
        yield Finding("ok", "Hosts and radios were left alone; --devices opens them")


def _need(is_there: bool, is_needed: bool, what: str, remedy: str) -> Finding:
    if is_there:
        return Finding("ok", f"{what} is installed")
    return Finding("problem" if is_needed else "warning", f"{what} is missing", remedy)


def installation_findings(scenario: Scenario, needs: Sequence[str]) -> Iterator[Finding]:
    found = (
        "gr-wplnc {gr-wplnc} on GNU Radio {gnuradio}, Python {python}, NumPy {numpy}, {simd}"
    )
    yield Finding("ok", found.format(**versions()))
    yield _need(
        importlib.util.find_spec("gnuradio.uhd") is not None,
        "gr-uhd" in needs,
        "gr-uhd",
        "install a GNU Radio that was built with UHD, such as Debian's package gnuradio",
    )
    yield _need(
        any(installation.UHD_MODULES.glob("*.so")),
        "The virtual USRP" in needs,
        "The virtual USRP",
        "install libuhd-dev, and build gr-wplnc again",
    )
    yield _need(
        zmq.has("curve"), bool(scenario.hosts), "CURVE", "install a libzmq built with libsodium"
    )


def _disk(plan: Plan) -> Iterator[Finding]:
    scenario = plan.scenario
    remote = {node for host in scenario.hosts.values() for node in host.nodes}
    recorded = len(set(scenario.record.nodes) - remote)
    samples = recorded * plan.format.round_samples
    needed = scenario.rounds * (
        _BYTES_PER_ROUND + samples * _SAMPLE_BYTES[scenario.record.samples]
    )
    free = shutil.disk_usage(".").free
    text = (
        f"The results need about {needed / 1e6:,.1f} MB, and {free / 1e6:,.0f} MB are free here"
    )
    if needed > free:
        yield Finding("warning", text, "record fewer nodes or rounds, or put --out elsewhere")
    else:
        yield Finding("ok", text)


def _hosts(scenario: Scenario) -> Iterator[Finding]:
    if any(host.ssh for host in scenario.hosts.values()):
        ssh = shlex.split(os.environ.get("WPLNC_SSH", "ssh"))[0]
        yield _need(bool(shutil.which(ssh)), True, ssh, "install openssh-client")
    for key in sorted({host.key for host in scenario.hosts.values() if host.key}):
        if Path(key).stat().st_mode & 0o077:
            yield Finding("warning", f"Others can read {key}", f"chmod 600 {shlex.quote(key)}")


def _radio_settings(plan: Plan) -> Iterator[Finding]:
    if plan.driver.is_hardware and not (
        plan.format.shared_clock or plan.format.coherent_sources
    ):
        yield Finding(
            "warning",
            "The radios run on their own clocks, so the sources' phase cannot be held",
            "give them all 10 MHz and PPS, or put the sources on the two channels of one radio"
            + ", or use adaptive=true for rates that allow for it"
            * (family_of(plan.scenario).can_adapt and not plan.scenario.adaptive),
        )
    for advice in plan.driver.advice():
        yield Finding("warning", *advice)


def _devices(plan: Plan, mode: Mode) -> Iterator[Finding]:
    scenario = plan.scenario
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            Cluster(scenario, plan.processes, Path(folder), secrets.token_hex()) as nodes,
        ):
            radios = Launch(nodes, plan, mode, 0, 0, {}).radios
    except RunFailedError as error:
        yield Finding("problem", "The nodes do not come up", str(error))
        return
    for name, host in scenario.hosts.items():
        yield Finding("ok", f"Host {name} runs {', '.join(host.nodes)}")
    for node, radio in radios.items():
        title = title_of(node)[0].upper() + title_of(node)[1:]
        yield Finding(
            "ok", f"{title} has {radio['model']} {radio['serial']}, locked and in time"
        )
    if not radios:
        yield Finding("ok", "The emulated radios come up")
