# SPDX-License-Identifier: GPL-3.0-or-later
"""A run with its page."""

import math
import statistics
import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import FaultError
from ..control.reports import View
from ..results import Results, RoundRecord
from ..results.progress import OnProgress, quietly
from ..results.record import LOSS_NAMES
from ..results.wording import flow_table
from ..run.controller import Controller
from ..run.course import why_fixed
from ..run.launch import Plan
from ..run.steering import Steering
from ..run.watcher import Watcher
from ..scenario import Scenario, family_of, network_of
from ..scenario.change_keys import Change
from ..scenario.snr_keys import snrs_at
from ..scenario.stages import stage_at
from .board import SECONDS_BETWEEN_VIEWS, Board, gamma, rounded
from .controls import schemes_for, switches_of
from .layout import drawing_of
from .server import serving

_MOST_ROUNDS = 10**9
_FEWEST_POINTS = 200
"""Of a short run."""
_SLIDER_DB = (-10, 30)


def run(
    scenario: Scenario,
    out: Path | None = None,
    send: Mapping[str, Path] | None = None,
    on_progress: OnProgress = quietly,
    steering: Steering | None = None,
    port: int = 0,
    on_address: Callable[[str], object] = print,
) -> Results:
    """As the controller's. Unless the scenario states its rounds, it goes on until stopped."""
    is_endless = "rounds" not in scenario.model_fields_set and not send
    if is_endless:
        scenario = scenario.model_copy(update={"rounds": _MOST_ROUNDS})

    def tell(results: Results, share: float) -> None:
        on_progress(results, 0 if is_endless else share)

    steering = steering or Steering()
    controller = Controller(scenario, send or {}, tell, None, steering)
    board = Board()
    board.show(rounds=None if send or scenario.rounds == _MOST_ROUNDS else scenario.rounds)
    watcher = _RunWatcher(board, scenario)
    with serving(board, steering, port) as address:
        on_address(address)
        results = controller.run(out, watcher)
        watcher.end(results)
    return results


class _RunWatcher(Watcher):
    seconds_between_views = SECONDS_BETWEEN_VIEWS

    def __init__(self, board: Board, scenario: Scenario) -> None:
        self._board = board
        self._network = network_of(scenario)
        self._schemes = schemes_for(scenario)
        self._why_fixed = {kind: why_fixed(scenario, kind) for kind in self._network.link_kinds}
        self._scenario = scenario
        self._snr_steps = scenario.snr_steps()
        self._rounds = self._steered_round = self._frames = self._errors = 0
        self._round_seconds = 1.0
        self._recent: list[RoundRecord] = []
        self._rounds_in_a_point = max(1, scenario.rounds // _FEWEST_POINTS)
        self._point_due = 0.0
        self._is_starting = True
        self._failed: dict[str, str] = {}
        board.show(
            network=drawing_of(self._network),
            phase_title="B against A at the relay"
            if self._has_collisions
            else "at the receiver",
        )
        self._show_switches()

    @property
    def _has_collisions(self) -> bool:
        return any(len(each.senders) > 1 for each in self._network.receptions)

    def begin_session(self, plan: Plan) -> None:
        self._add_point()
        stage, radio = plan.scenario, plan.scenario.radio
        self._round_seconds, self._is_starting = plan.format.round_seconds, True
        place = "radios" if not plan.driver.has_air else "emulated air"
        facts = (
            f"{stage.topology} network",
            f"{place} in {'real' if plan.driver.is_real_time else 'virtual'} time",
            f"{radio.sample_rate / 1e6:g} MS/s at {radio.frequency_hz / 1e6:g} MHz",
        )
        self._board.show(
            status="restarting" if self._rounds else "starting",
            title=family_of(stage).title,
            subtitle=" · ".join(facts),
            sample_rate=radio.sample_rate,
        )
        self._board.set_states("starting", self._failed)
        self._show_switches()

    def add_round(self, round: RoundRecord) -> None:
        if self._is_starting:
            self._is_starting, self._failed = False, {}
            self._board.show(status="running", fault=None)
            self._board.set_states("running")
        self._rounds += 1
        self._recent.append(round)
        if len(self._recent) >= self._rounds_in_a_point or time.monotonic() > self._point_due:
            self._add_point()

    def add_view(self, node: str, view: View) -> None:
        self._board.add_view(node, view)
        if self._is_starting:
            self._board.set_states("training")

    def add_change(self, change: Change, scenario: Scenario) -> None:
        self._scenario, self._snr_steps = scenario, scenario.snr_steps()
        self._steered_round = change.round
        kind = "change" if change.is_of_snrs_alone else "stage"
        self._board.add_event(change.round, kind, str(change))
        self._show_switches()

    def add_fault(self, fault: FaultError) -> None:
        self._failed = {fault.where: "failed"}
        self._board.add_event(self._rounds, "fault", str(fault))
        self._board.show(status="restarting", fault=str(fault))
        self._board.set_states("stopped", self._failed)

    def end(self, results: Results) -> None:
        self._add_point()
        summary = results.summary
        self._board.set_states("stopped", self._failed)
        self._board.show(
            status=summary["status"],
            fault=summary.get("error"),
            ending={
                "table": flow_table(summary) if summary["rounds"] else [],
                "folder": str(results.folder),
            },
        )

    def _show_switches(self) -> None:
        """As they will be once the changes that were asked for hold."""
        stage = stage_at(self._scenario, max(self._rounds, self._steered_round))
        self._board.show(switches=switches_of(stage, self._schemes), sliders=self._sliders())

    def _sliders(self) -> list[dict[str, Any]]:
        snrs = snrs_at(self._snr_steps, max(self._rounds, self._steered_round))
        first = self._scenario.first_snrs
        return [
            {
                "kind": kind,
                "value": rounded(getattr(snrs, kind)),
                "min": min(_SLIDER_DB[0], math.floor(getattr(first, kind)) - 10),
                "max": max(_SLIDER_DB[1], math.ceil(getattr(first, kind)) + 10),
                "why": why,
            }
            for kind, why in self._why_fixed.items()
        ]

    def _add_point(self) -> None:
        self._point_due = time.monotonic() + SECONDS_BETWEEN_VIEWS
        rounds, self._recent = self._recent, []
        if not rounds:
            return
        frames = [frame for round in rounds for frame in round.frames]
        lost = Counter(
            LOSS_NAMES.get(frame.lost_at or "", "otherwise")
            for frame in frames
            if frame.is_error
        )
        self._frames += len(frames)
        self._errors += lost.total()
        kilobits = 8 / (1000 * len(rounds) * self._round_seconds)
        snrs, last = snrs_at(self._snr_steps, self._rounds - 1), rounds[-1].frames[-1]
        kinds, flows = self._network.link_kinds, self._network.flows
        delivered = {
            f"Flow {flow.upper()}": kilobits
            * sum(f.payload_bytes for f in frames if f.flow == flow and not f.is_error)
            for flow in flows
        }
        self._board.add_point(
            {
                "round": self._rounds - 1,
                "snr_db": {
                    gamma(kind): _mean([getattr(f, f"{kind}_snr_db") for f in frames])
                    for kind in kinds
                },
                "set_db": {gamma(kind): rounded(getattr(snrs, kind)) for kind in kinds},
                "phase_deg": rounded(
                    last.residual_phase_deg if self._has_collisions else last.mac_phase_deg
                ),
                "mode": rounds[-1].mode.name,
                "sent_kbps": rounded(
                    kilobits * sum(f.payload_bytes for f in frames) / len(flows)
                ),
                "kbps": {name: rounded(kbps) for name, kbps in delivered.items()},
                "lost": {name: rounded(100 * n / len(frames)) for name, n in lost.items()},
            }
        )
        self._board.show(
            round=self._rounds,
            frames=self._frames,
            frame_errors=self._errors,
            sliders=self._sliders(),
        )


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return rounded(statistics.fmean(known)) if known else None
