# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up one node as a controller would, and runs it until it is interrupted."""

import gc
import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, NoReturn

from gnuradio.wplnc._link import standing_alone
from gnuradio.wplnc._watchdog import StalledError

from ..adaptive import first_mode_of
from ..adaptive.table import ModeTable
from ..base.errors import BadInputError, RunFailedError, as_bad_input
from ..control import commands, reports
from ..node.node import Node
from ..radios import driver_of
from ..results.place import claim, fresh_folder
from ..run.flowgraphs import Flowgraphs
from ..run.steering import Steering
from ..scenario import Scenario, network_of
from ..scenario.keys import Mode
from ..scenario.schemes import code_files
from ..system import make_format, make_scheme, network_on_air, window_of
from ..system.frames import check_room, with_long_crc
from .knobs import Knobs
from .pcap import Pcap
from .status import Meter, Status
from .tun import Tun
from .watcher import NodeWatcher

_SECONDS_BETWEEN_STATUSES = 1
_SECONDS_TO_WAIT = 0.1
_log = logging.getLogger(__name__)


class Attachments(NamedTuple):
    air: str | None = None
    tun: str | None = None
    pcap: Path | None = None
    out: Path | None = None


class _Port:
    def __init__(self, given: Attachments) -> None:
        self.is_ip = given.tun is not None
        self._tun = tun = None if given.tun is None else Tun(given.tun)
        self._pcap = Pcap(given.pcap, self.is_ip) if given.pcap else None
        if tun and tun.is_new:
            _log.info(
                "made interface %s, which lasts as long as this node. Give it an address: "
                "ip address add ADDRESS/24 dev %s; ip link set %s up",
                *[tun.name] * 3,
            )

    def read(self) -> bytes | None:
        return self._tun.read() if self._tun else None

    def write(self, packet: bytes) -> None:
        if self._tun:
            self._tun.write(packet)

    def note(self, packet: bytes) -> None:
        if self._pcap:
            self._pcap.write(packet)

    def close(self) -> None:
        if self._pcap:
            self._pcap.close()


def on_the_wall_clock(scenario: Scenario) -> Scenario:
    """As `wplnc air` serves its air."""
    if not driver_of(scenario).has_air:
        return scenario
    return scenario.model_copy(update={"air": scenario.air.model_copy(update={"paced": True})})


def join(
    scenario: Scenario,
    name: str,
    given: Attachments,
    show: Callable[[Status], None],
    steering: Steering | None = None,
    watcher: NodeWatcher | None = None,
) -> NoReturn:
    """It leaves with KeyboardInterrupt, once its radio has stopped."""
    scenario = with_long_crc(on_the_wall_clock(scenario))
    check_link(scenario)
    _check_node(scenario, name, given)
    _check_radio(scenario, name, given.air)
    steering, watcher = steering or Steering(), watcher or NodeWatcher()
    setup = _configure(scenario, given.air, bool(watcher.seconds_between_views))
    knobs = Knobs(scenario, name, network_on_air(scenario, setup.format), setup.format)
    loop = _Loop(knobs, partial(_meter, scenario, name, setup), show, steering, watcher)
    flowgraphs = Flowgraphs(scenario)
    port, folder = _Port(given), Path()
    if name in scenario.record.nodes or name in scenario.flowgraphs:
        folder = claim(given.out or fresh_folder("join"), scenario.as_plain()).absolute()
        flowgraphs.save(folder)
    own = folder / "flowgraphs" / name if name in scenario.flowgraphs else None
    paths = {key: str(file.path) for key, file in code_files(scenario).items()}

    def run_node(restarts: int) -> None:
        update = {"restarts": restarts, "format": replace(setup.format, loop=knobs.has_loop)}
        with as_bad_input():
            node = Node(
                name, setup.model_copy(update=update), folder / "recordings", own, paths, port
            )
        try:
            if restarts == 0:
                watcher.begin(knobs)
            _start(node, scenario, knobs.gain)
            loop.run(node)
        finally:
            node.close()

    try:
        with steering._attached(knobs.check):
            restarts = 0
            while True:
                run_node(restarts)
                restarts += 1
                gc.collect()  # its sockets and its radio must be free for the next
    except StalledError as error:
        advice = f"; is 'wplnc air' serving on {given.air}, and is no other node {name}?"
        advice *= bool(given.air)
        raise RunFailedError(f"node {name} has stopped: {error}{advice}") from None
    finally:
        port.close()


def check_link(scenario: Scenario) -> None:
    if not scenario.link.is_on_air:
        raise BadInputError(
            "link.control is controller, and a node that joins has none; set it to air for "
            "every node and for the air, as scenario two-way-ip does"
        )
    if not all(each.is_on_air for each in network_of(scenario).receptions):
        raise BadInputError(
            "hsi.via is udp, and nodes that join have no path but the air; set it to air"
        )


def _check_node(scenario: Scenario, name: str, given: Attachments) -> None:
    network = network_of(scenario)
    if name not in network.nodes:
        raise BadInputError(f"--as is {name}; the scenario has {', '.join(network.nodes)}")
    flows = [*filter(None, [network.flow_from(name)]), *network.flows_to(name)]
    for option in ("tun", "pcap"):
        if getattr(given, option) is not None and not flows:
            raise BadInputError(
                f"--{option} is for a terminal; {name} forwards sums of packets, and cannot "
                "read them"
            )
    for flow in scenario.traffic.keys() & flows if given.tun else ():
        raise BadInputError(f"flow {flow.upper()} has both --tun and traffic.{flow}")


def _check_radio(scenario: Scenario, name: str, air: str | None) -> None:
    driver = driver_of(scenario)
    with as_bad_input():
        driver.check_alone(name)
    if driver.has_air and air is None:
        raise BadInputError(
            "the scenario's radios are emulated; start 'wplnc air' with it, and give its "
            "address in --air"
        )
    if air is not None and not driver.has_air:
        raise BadInputError("--air is for emulated radios, and the scenario's are real")
    if air is not None and not re.fullmatch(r"tcp://[\w.-]+:\d+(#[a-p]+)?|ipc://[^,=]+", air):
        raise BadInputError(
            f"--air is {air}; it must be as 'wplnc air' prints it, like tcp://127.0.0.1:5555"
        )


def _configure(scenario: Scenario, air: str | None, is_watched: bool) -> commands.Configure:
    mode = first_mode_of(scenario)
    check_room(scenario, mode)
    setup = commands.Configure(
        network=commands.Portable.of(scenario),
        mode=mode,
        format=standing_alone(make_format(scenario)),
        window=window_of(scenario),
        first_round=0,
        restarts=0,
        listen="127.0.0.1",
        is_watched=is_watched,
    )
    return setup.model_copy(update={"air": air})


def _start(node: Node, scenario: Scenario, gain: commands.Gain | None) -> None:
    start = commands.Start(gain=gain)
    if radio := node.ready().radio:
        node.obey(commands.ZeroClock(at_pps=False))  # a GPSDO's time is far too large
        start = commands.Start(
            seconds=driver_of(scenario).seconds_to_start,
            sample_rate=radio["sample_rate"],
            gain=gain,
        )
    started = node.obey(start)
    if isinstance(started, reports.Started) and started.recording:
        _log.info("recording to %s", started.recording)


def _meter(scenario: Scenario, name: str, setup: commands.Configure) -> Meter:
    network = network_on_air(scenario, setup.format)
    own = network.flow_from(name)

    @lru_cache(16)
    def mode_of(number: int) -> tuple[Mode, int]:
        mode = ModeTable(scenario).mode(number) if scenario.adaptive else setup.mode
        scheme = make_scheme(scenario, mode)
        sizes = [sum(scheme.part_bytes_of(flow)) for flow in ([own] if own else network.flows)]
        return mode, sum(sizes) // len(sizes)

    return Meter(name, network, setup.format, mode_of)


class _Loop:
    """Takes a node's reports, shows them, and follows the steering."""

    def __init__(
        self,
        knobs: Knobs,
        make_meter: Callable[[], Meter],
        show: Callable[[Status], None],
        steering: Steering,
        watcher: NodeWatcher,
    ) -> None:
        self._knobs, self._make_meter, self._show = knobs, make_meter, show
        self._steering, self._watcher = steering, watcher
        self._complaints: set[str] = set()

    def run(self, node: Node) -> None:
        """Until the closed loop is switched, for which the node must start anew."""
        had_loop, between_views = self._knobs.has_loop, self._watcher.seconds_between_views
        meter, *of_views = meters = [self._make_meter() for _ in range(1 + bool(between_views))]
        shown = viewed = time.monotonic()
        while self._knobs.has_loop == had_loop:
            for report in node.take_reports(_SECONDS_TO_WAIT):
                self._check(report)
                for each in meters:
                    each.observe(report)
            now = time.monotonic()
            if now - shown >= _SECONDS_BETWEEN_STATUSES:
                shown = now
                self._show(meter.take(node.link_state))
            if between_views and now - viewed >= between_views:
                viewed, view = now, node.obey(commands.Look())
                assert isinstance(view, reports.View)
                self._watcher.add_view(view, of_views[0].take(node.link_state))
            self._steer(node)

    def _check(self, report: reports.Report) -> None:
        if isinstance(report, reports.BlockError):
            if report.in_user_code or report.block.startswith("air_"):
                raise RunFailedError(report.text)
            if report.block not in self._complaints:  # GNU Radio logs each of them
                self._complaints.add(report.block)
                _log.warning("block %s: %s", report.block, report.text)
        elif isinstance(report, reports.Unwritable):
            raise RunFailedError(f"cannot write its recording: {os.strerror(report.errno)}")

    def _steer(self, node: Node) -> None:
        steering, round = self._steering, node.link_state.get("round", 0)
        if round != steering.rounds:
            steering._after_round(round, None)
        if steering.is_stopped:
            raise KeyboardInterrupt
        for request in steering._take():
            self._knobs.turn(request.change)
            if gain := self._knobs.gain:
                node.obey(gain)
            _log.info("from round %d: %s", round + 1, request.change)
            self._watcher.add_change(request.at(round + 1))
            request.outcome.set_result(round + 1)
