# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses only every second, fourth or eighth round while the hosts cannot keep up."""

from collections import deque

from ..control.commands import Thin

_LONGEST_PERIOD = 32
_LEAST_EVIDENCE_ROUNDS = 8
_FIRST_CALM_SECONDS = 1
_LONGEST_CALM_SECONDS = 60


class Thinning:
    """All nodes rest in the same rounds, so those that are left arrive whole, and their
    feedback keeps the loop locked. A single stall changes nothing."""

    def __init__(self, window: int, round_seconds: float) -> None:
        self._window = window
        self._round_seconds = round_seconds
        self._firsts: list[float] = [-float("inf")]
        self._periods = [1]
        self._troubles: deque[bool] = deque()
        self._calm_seconds = _FIRST_CALM_SECONDS
        self._last_trouble = -float("inf")

    def is_in_use(self, round: int) -> bool:
        return round % self._periods[-1 if round >= self._firsts[-1] else 0] == 0

    def observe(self, round: int, had_trouble: bool) -> Thin | None:
        """Takes the rounds in use. A change holds from the next that is released."""
        period = self._periods[-1]
        if round < self._firsts[-1]:
            return None
        self._troubles.append(had_trouble)
        evidence = max(_LEAST_EVIDENCE_ROUNDS, self._window // period)
        if len(self._troubles) > evidence:
            self._troubles.popleft()
        if had_trouble:
            self._last_trouble = round
        # Two rounds in use must be in flight, so that the later can vouch for the earlier.
        may_double = 2 * period <= min(_LONGEST_PERIOD, self._window // 2)
        if may_double and 2 * sum(self._troubles) > evidence:
            if len(self._periods) > 1 and self._periods[-2] > period:
                self._calm_seconds = min(_LONGEST_CALM_SECONDS, 2 * self._calm_seconds)
            return self._change(round, 2 * period)
        calm_rounds = round - max(self._last_trouble, self._firsts[-1])
        if period > 1 and calm_rounds * self._round_seconds > self._calm_seconds:
            return self._change(round, period // 2)
        return None

    def _change(self, round: int, period: int) -> Thin:
        first = round + self._window
        self._firsts, self._periods = [self._firsts[-1], first], [self._periods[-1], period]
        self._troubles.clear()
        return Thin(round=first, period=period)
