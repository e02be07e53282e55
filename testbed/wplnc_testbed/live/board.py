# SPDX-License-Identifier: GPL-3.0-or-later
"""All that the page shows. The run writes it, the server reads it, and neither waits long."""

import itertools
import math
import threading
import time
from collections import deque
from typing import Any

from ..control.reports import View

SECONDS_BETWEEN_VIEWS = 0.25
_MOST_POINTS = 2400
_MOST_EVENTS = 100
_SECONDS_TO_SILENCE = 2
_TROUBLING_LOSS = 0.1


class Board:
    """What it is given must not change afterwards."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._fields: dict[str, Any] = {"status": "starting", "round": 0}
        self._points: deque[dict[str, Any]] = deque(maxlen=_MOST_POINTS)
        self._point_count = 0
        self._events: deque[dict[str, Any]] = deque(maxlen=_MOST_EVENTS)
        self._views: dict[str, tuple[float, View]] = {}
        self._states: dict[str, str] = {}
        self._usual_state = "starting"

    def show(self, **fields: Any) -> None:
        with self._lock:
            self._fields |= fields

    def add_point(self, point: dict[str, Any]) -> None:
        with self._lock:
            self._points.append(point)
            self._point_count += 1

    def add_event(self, round: int, kind: str, text: str) -> None:
        with self._lock:
            self._events.append({"round": round, "kind": kind, "text": text})

    def add_view(self, node: str, view: View) -> None:
        with self._lock:
            self._views[node] = time.monotonic(), view

    def set_states(self, usual: str, states: dict[str, str] | None = None) -> None:
        """Of all nodes, but for those named. "running" leaves it to what each one reports."""
        with self._lock:
            self._usual_state, self._states = usual, states or {}

    def read(self, first_point: int = 0) -> dict[str, Any]:
        """`next_point` in the answer is the `first_point` of the next call."""
        with self._lock:
            new = max(0, self._point_count - first_point)
            names = [node["name"] for node in self._fields.get("network", {}).get("nodes", [])]
            return self._fields | {
                "points": list(itertools.islice(reversed(self._points), new))[::-1],
                "next_point": self._point_count,
                "events": list(self._events),
                "views": {node: view.model_dump() for node, (_, view) in self._views.items()},
                "states": {name: self._state_of(name) for name in names},
            }

    def _state_of(self, node: str) -> str:
        if (state := self._states.get(node, self._usual_state)) != "running":
            return state
        if node not in self._views:
            return "running"
        seen, view = self._views[node]
        # Against the others, as a controller that is busy hears from none.
        if max(when for when, _ in self._views.values()) - seen > _SECONDS_TO_SILENCE:
            return "silent"
        if view.snr_db and all(snr_db is None for snr_db in view.snr_db.values()):
            return "no signal"
        return "losing frames" if (view.loss or 0) > _TROUBLING_LOSS else "running"


def rounded(value: float | None) -> float | None:
    """JSON has no infinity, and the page needs few digits."""
    return round(value, 3) if value is not None and math.isfinite(value) else None


def gamma(kind: str) -> str:
    return f"γ_{kind.upper()}"
