# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario on the testbed until it is done, restarting the nodes if it says so."""

import logging
import secrets
import time
from collections.abc import Mapping
from pathlib import Path

from ..adaptive import Adapter, first_mode_of
from ..base.errors import BadInputError, FaultError, RunFailedError
from ..control.agent import check_for_agent
from ..control.cluster import Cluster, check_hosts
from ..results import Results
from ..results.progress import OnProgress, quietly
from ..scenario import Scenario, network_of
from ..system import check_radios, lead_of, make_format
from ..system.frames import check_room, with_long_crc
from .flowgraphs import Flowgraphs
from .flows import File, Flow
from .launch import Plan
from .session import Session

_LONGEST_PAUSE_SECONDS = 60
_TRAFFIC_COUNTS = ("taken", "dropped", "delivered")
_LINK_COUNTS = ("new_bytes", "repeated_bytes", "delivered_bytes")
_log = logging.getLogger(__name__)


def checked_plan(scenario: Scenario) -> Plan:
    """With the checks that a run needs beyond a scenario's own rules."""
    plan = Plan(scenario)
    check_radios(scenario, plan.format)
    check_hosts(scenario)
    for host in scenario.hosts.values():
        for node in host.nodes:
            check_for_agent(plan.portable, node)
    return plan


def run(
    scenario: Scenario,
    out: Path | None = None,
    send: Mapping[str, Path] | None = None,
    on_progress: OnProgress = quietly,
    most_errors: int | None = None,
) -> Results:
    """`send` has a file for some of the flows; the run then lasts until they are whole.

    Without files it ends early once a flow has `most_errors` frame errors.
    """
    controller = _Controller(scenario, send or {}, on_progress, most_errors)
    return controller.run(out)


class _Controller:
    def __init__(
        self,
        scenario: Scenario,
        send: Mapping[str, Path],
        on_progress: OnProgress,
        most_errors: int | None,
    ) -> None:
        flows = list(network_of(scenario).flows)
        for flow in send.keys() - flows:
            raise BadInputError(
                f"--send-{flow}: topology {scenario.topology} has only {', '.join(flows)}"
            )
        self._files = {flow: File(flow, path) for flow, path in send.items()}
        for flow in self._files.keys() & scenario.traffic.keys():
            raise BadInputError(
                f"flow {flow.upper()} has both --send-{flow} and traffic.{flow}"
            )
        self._flows = {flow: self._files.get(flow) or Flow() for flow in flows}
        if send or scenario.traffic or scenario.link.is_on_air:
            scenario = with_long_crc(scenario)
        self._scenario = scenario
        is_adapted_here = scenario.adaptive and not scenario.link.is_on_air
        self._adapter = (
            Adapter(scenario, make_format(scenario), lead_of(scenario))
            if is_adapted_here
            else None
        )
        self._on_progress = on_progress
        self._most_errors = most_errors
        self._identity = secrets.token_hex(16)
        self._has_started = False
        check_room(scenario, first_mode_of(scenario), self._files)
        self._plan = checked_plan(scenario)
        self._flowgraphs = Flowgraphs(scenario)

    def run(self, out: Path | None) -> Results:
        results = self._results = Results("run", self._scenario, out)
        results.details |= {"radio_events": {}, "faults": []}
        self._describe_flows()
        with results.recording():
            try:
                self._flowgraphs.save(results.folder)
                for file in self._files.values():
                    file.begin(results.folder / "received")
                self._run_sessions()
                if failures := list(filter(None, map(File.keep, self._files.values()))):
                    raise RunFailedError("; ".join(failures))
            finally:
                for file in self._files.values():
                    file.discard_partial()
                self._describe_flows()
        return results

    def _run_sessions(self) -> None:
        results, faults, pause_seconds = self._results, self._scenario.faults, 0
        while True:
            rounds_before = results.rounds
            try:
                return self._run_session()
            except FaultError as fault:
                when = time.strftime("%Y-%m-%dT%H:%M:%S%z")
                results.details["faults"].append(
                    {"round": results.rounds, "time": when, "text": str(fault)}
                )
                # What has never worked will not work the next time.
                may_restart = faults.action == "restart" and self._has_started
                if not may_restart or results.restarts == faults.restarts:
                    raise
                _log.warning("%s; restarting from round %d", fault, results.rounds)
            for flow in self._flows.values():
                flow.abandon()
            results.restarts += 1
            is_getting_on = results.rounds > rounds_before
            pause_seconds = 0 if is_getting_on else 2 * pause_seconds + 1
            time.sleep(min(pause_seconds, _LONGEST_PAUSE_SECONDS))

    def _run_session(self) -> None:
        scenario, results = self._scenario, self._results
        paths = {k: path for file in self._files.values() for k, path in file.paths().items()}
        processes = self._plan.processes
        with Cluster(scenario, processes, results.folder, self._identity, paths) as nodes:
            session = Session(nodes, self._plan, self._flows, self._adapter, results)
            session.start()
            self._has_started = True
            for round in session.rounds():
                self._describe_flows()
                results.add(round)
                self._on_progress(results, self._share_done())
                if self._is_finished():
                    return

    def _describe_flows(self) -> None:
        details = self._results.details
        details["files"] = {name: file.as_summary() for name, file in self._files.items()}
        details["traffic"] = {
            name: {key: self._flows[name].count(f"{key}_packets") for key in _TRAFFIC_COUNTS}
            for name in self._scenario.traffic
        }
        if self._scenario.link.is_on_air:
            details["link"] = {
                name: {key: flow.count(key) for key in _LINK_COUNTS}
                for name, flow in self._flows.items()
            }

    def _share_done(self) -> float:
        if not self._files:
            return self._results.rounds / self._scenario.rounds
        return min(f.received_bytes / f.size if f.size else 1 for f in self._files.values())

    def _is_finished(self) -> bool:
        results, patience = self._results, self._scenario.transfer.patience
        if self._files:
            files = self._files.values()
            return all(f.is_whole or f.rounds_without_progress >= patience for f in files)
        most = self._most_errors
        has_enough = most is not None and results.most_frame_errors >= most
        return has_enough or results.rounds >= self._scenario.rounds
