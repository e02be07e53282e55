# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario on the testbed until it is done, restarting the nodes if it says so."""

import logging
import secrets
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..base.errors import BadInputError, FaultError, RunFailedError
from ..control.cluster import Cluster
from ..results import Results
from ..results.progress import OnProgress, quietly
from ..scenario import Scenario, network_of
from ..scenario.change_keys import Change
from ..system.frames import with_long_crc
from .course import Course, adapter_for
from .course import checked_plan as checked_plan
from .flowgraphs import Flowgraphs
from .flows import File, Flow
from .session import Session
from .steering import Steering
from .watcher import Watcher

_LONGEST_PAUSE_SECONDS = 60
_TRAFFIC_COUNTS = ("taken", "dropped", "delivered")
_LINK_COUNTS = ("new_bytes", "repeated_bytes", "delivered_bytes")
_log = logging.getLogger(__name__)


def run(
    scenario: Scenario,
    out: Path | None = None,
    send: Mapping[str, Path] | None = None,
    on_progress: OnProgress = quietly,
    most_errors: int | None = None,
    steering: Steering | None = None,
) -> Results:
    """`send` has a file for some of the flows; the run then lasts until they are whole.

    Without files it ends early once a flow has `most_errors` frame errors.
    """
    return Controller(scenario, send or {}, on_progress, most_errors, steering).run(out)


class Controller:
    """It checks all input when it is made, and starts nothing before run()."""

    def __init__(
        self,
        scenario: Scenario,
        send: Mapping[str, Path],
        on_progress: OnProgress,
        most_errors: int | None,
        steering: Steering | None,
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
        self._course = Course(scenario, self._files)
        self._adapter = adapter_for(self._course.plan_at(0).scenario)
        self._is_steered = steering is not None
        self._steering = steering or Steering()
        self._on_progress = on_progress
        self._most_errors = most_errors
        self._identity = secrets.token_hex(16)
        self._has_started = False
        self._flowgraphs = Flowgraphs(scenario)

    def run(self, out: Path | None, watcher: Watcher | None = None) -> Results:
        self._watcher = watcher or Watcher()
        with self._steering._attached(self._check):
            return self._record(out)

    def _record(self, out: Path | None) -> Results:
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
                self._save_length()
        return results

    def _run_sessions(self) -> None:
        results, faults, pause_seconds = self._results, self._scenario.faults, 0
        while True:
            rounds_before = results.rounds
            try:
                while not self._run_session():
                    self._begin_stage()
                return
            except FaultError as fault:
                self._watcher.add_fault(fault)
                when = time.strftime("%Y-%m-%dT%H:%M:%S%z")
                results.details["faults"].append(
                    {"round": results.rounds, "time": when, "text": str(fault)}
                )
                # What has never worked will not work the next time.
                may_restart = faults.action == "restart" and self._has_started
                if not may_restart or len(results.details["faults"]) > faults.restarts:
                    raise
                _log.warning("%s; restarting from round %d", fault, results.rounds)
            self._prepare_restart()
            is_getting_on = results.rounds > rounds_before
            pause_seconds = 0 if is_getting_on else 2 * pause_seconds + 1
            time.sleep(min(pause_seconds, _LONGEST_PAUSE_SECONDS))

    def _prepare_restart(self) -> None:
        for flow in self._flows.values():
            flow.abandon()
        self._results.restarts += 1

    def _begin_stage(self) -> None:
        """Another scheme or loop has other slots and other blocks, so the nodes start anew."""
        stage = self._course.plan_at(self._results.rounds).scenario
        self._adapter = adapter_for(stage)
        self._results.begin_stage(stage)
        self._prepare_restart()

    def _run_session(self) -> bool:
        """Returns whether the run is over, and not just one of its stages."""
        results, watcher = self._results, self._watcher
        plan = self._course.plan_at(results.rounds)
        watcher.begin_session(plan)
        paths = {k: path for file in self._files.values() for k, path in file.paths().items()}
        with Cluster(
            plan.scenario, plan.processes, results.folder, self._identity, paths
        ) as nodes:
            session = Session(nodes, plan, self._flows, self._adapter, results, watcher)
            session.start()
            self._has_started = True
            for round in session.rounds():
                self._describe_flows()
                results.add(round)
                watcher.add_round(round)
                self._on_progress(results, self._share_done())
                self._steering._after_round(results.rounds, round)
                if self._is_finished() or self._course.starts_stage(results.rounds):
                    break
                self._steer(session)
        return self._is_finished()

    def _check(self, changes: Sequence[Change]) -> None:
        """As if they came now."""
        round = max(self._steering.rounds + 1, self._course.latest_round)
        self._course.check([each.model_copy(update={"round": round}) for each in changes])

    def _steer(self, session: Session) -> None:
        if not (requests := self._steering._take()):
            return
        course = self._course
        try:
            round = max(session.open_round(), course.latest_round)
            for request in requests:
                try:
                    course.add(request.at(round))
                except BadInputError as error:  # the scenario's own changes came between
                    _log.warning("%s is left out: %s", request.change, error)
                    request.outcome.set_exception(error)
                else:
                    self._watcher.add_change(request.at(round), course.scenario)
                    request.outcome.set_result(round)
        finally:
            for request in (each for each in requests if not each.outcome.done()):
                request.outcome.set_exception(BadInputError("a fault came first; try again"))
        try:
            session.retune(course.scenario.snr_steps(), round)
        finally:  # after a fault too, as the restarted nodes will have the changes
            self._results.revise(course.scenario)

    def _save_length(self) -> None:
        """A steered run is often stopped by hand, and its scenario shall end there too."""
        if self._is_steered and not self._files and (rounds := self._results.rounds):
            self._results.revise(self._course.scenario.model_copy(update={"rounds": rounds}))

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
            if self._steering.is_stopped and not all(file.is_whole for file in files):
                raise KeyboardInterrupt
            return all(f.is_whole or f.rounds_without_progress >= patience for f in files)
        most = self._most_errors
        has_enough = most is not None and results.most_frame_errors >= most
        return (
            has_enough or self._steering.is_stopped or results.rounds >= self._scenario.rounds
        )
