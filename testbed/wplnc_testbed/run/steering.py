# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes to a run that is under way, from the live page or from Python."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, NamedTuple

from pydantic import ValidationError

from ..base.errors import BadInputError
from ..results import RoundRecord
from ..scenario.change_keys import Change
from ..scenario.mistakes import explain
from ..scenario.text import Document

_ENDED = "the run has ended"


class Request(NamedTuple):
    change: Change
    """The run has yet to choose its round."""
    outcome: Future[int]

    def at(self, round: int) -> Change:
        return self.change.model_copy(update={"round": round})


class Steering:
    """Changes one run while it is under way. Its methods may be called from any thread.

    `on_round` is called with this object after every round, and the run waits for it. `rounds`
    counts the rounds that are done. `last` has the latest round's `frames` and `mode`, and is
    None on a node that joins.
    """

    def __init__(self, on_round: Callable[["Steering"], object] | None = None) -> None:
        self.rounds = 0
        self.last: RoundRecord | None = None
        self.is_stopped = False
        self._on_round = on_round
        self._lock = threading.Lock()
        self._requests: list[Request] = []
        self._check: Callable[[Sequence[Change]], object] = lambda changes: None
        self._has_ended = False

    def change(
        self,
        *,
        snr_db: Mapping[str, float] | None = None,
        scheme: str | None = None,
        adaptive: bool | None = None,
        loop: bool | None = None,
    ) -> Future[int]:
        """Asks for a change, and returns a future of the round from which it holds; do not wait
        for that in `on_round`. `snr_db` has any of mac, bc and hsi. A change that does not fit
        raises BadInputError, and leaves the run as it was."""
        keys: dict[str, Any] = {"snr_db": snr_db, "scheme": scheme, "adaptive": adaptive}
        request = Request(_parse(keys | {"loop": loop}), Future())
        request.outcome.set_running_or_notify_cancel()  # it cannot be taken back
        self._check([each.change for each in (*self._requests, request)])
        with self._lock:
            if self._has_ended:
                raise BadInputError(_ENDED)
            self._requests.append(request)
        return request.outcome

    def stop(self) -> None:
        """Ends the run after the round that is under way."""
        self.is_stopped = True

    # The rest is for the run.

    @contextmanager
    def _attached(self, check: Callable[[Sequence[Change]], object]) -> Iterator[None]:
        """`check` raises BadInputError if these changes would not fit."""
        if self._has_ended:
            raise BadInputError("this Steering has had its run; make another for the next")
        try:
            self._check = check
            check([each.change for each in self._requests])
            yield
        finally:
            self._has_ended = True
            for request in self._take():
                request.outcome.set_exception(BadInputError(_ENDED))

    def _after_round(self, rounds: int, last: RoundRecord | None) -> None:
        self.rounds, self.last = rounds, last
        if self._on_round:
            self._on_round(self)

    def _take(self) -> list[Request]:
        with self._lock:
            requests, self._requests = self._requests, []
        return requests


def _parse(keys: dict[str, Any]) -> Change:
    keys = {key: value for key, value in keys.items() if value is not None}
    if "loop" in keys:
        keys["loop"] = {"enabled": keys["loop"]}
    try:
        change = Change.model_validate({"round": 1, "snr_db": {}} | keys)
    except ValidationError as error:
        raise BadInputError(explain(error.errors()[0], Document(keys))) from None
    if not str(change):
        raise BadInputError("a change needs snr_db, scheme, adaptive or loop")
    return change
