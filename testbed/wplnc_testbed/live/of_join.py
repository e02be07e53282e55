# SPDX-License-Identifier: GPL-3.0-or-later
"""A node that joins, with its page. It knows of the others only what it hears."""

import math
from collections.abc import Callable
from typing import NoReturn

from .. import join as joining
from ..base.errors import RunFailedError
from ..control.reports import View
from ..join.knobs import WHY_SHARED, Knobs
from ..join.watcher import NodeWatcher
from ..results.wording import title_of
from ..run.steering import Steering
from ..scenario import Scenario, family_of, network_of
from ..scenario.change_keys import Change
from .board import SECONDS_BETWEEN_VIEWS, Board, rounded
from .controls import scheme_label
from .layout import drawing_of
from .server import serving

_SLIDER_SPAN_DB = 30


def join(
    scenario: Scenario,
    name: str,
    given: joining.Attachments,
    show: Callable[[joining.Status], None],
    steering: Steering | None = None,
    port: int = 0,
    on_address: Callable[[str], object] = print,
) -> NoReturn:
    """As the plain one."""
    board, steering = Board(), steering or Steering()
    with serving(board, steering, port) as address:
        watcher = _JoinWatcher(board, scenario, name, lambda: on_address(address))
        try:
            joining.join(scenario, name, given, show, steering, watcher)
        except KeyboardInterrupt:
            board.set_states("unknown", {name: "stopped"})
            board.show(status="complete", ending={})
            raise
        except RunFailedError as error:
            board.set_states("unknown", {name: "failed"})
            board.show(status="failed", fault=str(error), ending={})
            raise


class _JoinWatcher(NodeWatcher):
    seconds_between_views = SECONDS_BETWEEN_VIEWS

    def __init__(
        self, board: Board, scenario: Scenario, node: str, on_begin: Callable[[], object]
    ) -> None:
        self._board, self._scenario, self._node = board, scenario, node
        self._on_begin = on_begin
        self._frames = self._errors = 0.0

    def begin(self, knobs: Knobs) -> None:
        self._knobs, scenario = knobs, self._scenario
        network, radio = network_of(scenario), scenario.radio
        is_relay = any(len(each.senders) > 1 for each in network.receptions_at(self._node))
        facts = (
            f"{scenario.topology} network, as {title_of(self._node)} sees it",
            f"{radio.sample_rate / 1e6:g} MS/s at {radio.frequency_hz / 1e6:g} MHz",
        )
        self._board.show(
            network=drawing_of(network),
            title=family_of(scenario).title,
            subtitle=" · ".join(facts),
            sample_rate=radio.sample_rate,
            phase_title="B against A" if is_relay else "of the burst that it hears",
            sent_title="payload rate",
        )
        self._board.set_states("unknown", {self._node: "starting"})
        self._show_controls()
        self._on_begin()

    def add_view(self, view: View, status: joining.Status) -> None:
        board = self._board
        board.add_view(self._node, view)
        heard = {n: "not heard" if db is None else "heard" for n, db in view.snr_db.items()}
        is_joined = status.state == "joined"
        own = "running" if is_joined else status.state
        board.set_states("unknown", heard | {self._node: own})
        board.show(status=status.state)
        if not is_joined:
            return  # it has no count of the rounds that the others share
        if status.loss is not None:
            self._frames += 1
            self._errors += status.loss
        board.show(round=status.round, frames=self._frames, frame_errors=self._errors)
        board.add_point(
            {
                "round": status.round,
                "snr_db": {
                    f"from {title_of(n)}": rounded(db) for n, db in status.snr_db.items()
                },
                "phase_deg": rounded(view.phase_deg),
                "mode": status.mode,
                "sent_kbps": rounded(status.payload_bps / 1000),
                "kbps": {
                    "in": rounded(status.received_bps / 1000),
                    "out": rounded(status.sent_bps / 1000),
                },
                "lost": {"lost": rounded(100 * status.loss)} if status.loss else {},
            }
        )

    def add_change(self, change: Change) -> None:
        self._board.add_event(change.round, "stage", str(change))
        self._show_controls()

    def _show_controls(self) -> None:
        knobs, scheme = self._knobs, self._scenario.scheme
        highest_db = math.floor(2 * knobs.highest_db) / 2
        slider = {
            "kind": knobs.kind,
            "name": "By this node's amplitude",
            "value": knobs.snr_db,
            "min": highest_db - _SLIDER_SPAN_DB,
            "max": highest_db,
        }
        choices = [{"value": scheme, "label": scheme_label(scheme)}]
        self._board.show(
            sliders=[slider] if knobs.kind else [],
            switches={
                "scheme": {"value": scheme, "choices": choices, "why": WHY_SHARED},
                "adaptive": {"value": self._scenario.adaptive, "why": WHY_SHARED},
                "loop": {"value": knobs.has_loop, "why": knobs.why_loop_fixed},
            },
        )
