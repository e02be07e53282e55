# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `snr_db` and `changes`, and the SNRs that they give in each round."""

import bisect
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from .values import Decibels, Round, Section, Whole

MOST_CHANGES = 5000
"""In a file: with their defaults filled in, more would not fit in the one that a run saves.
The scenario that restarted nodes get has an entry for each step, and may have more."""
_MOST_STEPS = 100_000
EBN0 = "ebn0_db"


class _ByKind(Section):
    @model_validator(mode="before")
    @classmethod
    def _all_for_the_rest(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "all" not in given:
            return given
        own = {kind: db for kind, db in given.items() if kind != "all" and db is not None}
        return dict.fromkeys(cls.model_fields, given["all"]) | own


class Snrs(_ByKind):
    mac: Decibels = 15
    bc: Decibels = 15
    hsi: Decibels = 5


class Ebn0(Section):
    """A scenario that is checked has SNRs in this key's place."""

    ebn0_db: Annotated[Decibels, Field(ge=-60, le=60)]


def snrs_at(snr_steps: list[tuple[int, Snrs]], round: int) -> Snrs:
    """Training rounds, which are negative, have the SNRs of round 0."""
    return snr_steps[bisect.bisect(snr_steps, max(round, 0), key=lambda entry: entry[0]) - 1][1]


class SomeSnrs(_ByKind):
    mac: Decibels | None = None
    bc: Decibels | None = None
    hsi: Decibels | None = None


class Change(Section):
    round: Round
    snr_db: SomeSnrs
    over: Annotated[Whole, Field(ge=1, le=10**4)] = 1


def _few_enough(changes: list[Change]) -> list[Change]:
    if (steps := sum(change.over for change in changes)) > _MOST_STEPS:
        raise ValueError(f"it takes {steps} steps in all, and may take {_MOST_STEPS}")
    return changes


Changes = Annotated[list[Change], AfterValidator(_few_enough)]


def steps_of(first: Snrs, changes: list[Change]) -> list[tuple[int, Snrs]]:
    updates: dict[int, dict[str, float]] = {0: {}}
    for link, first_db in first:
        for round, snr_db in _steps_of_link(link, first_db, changes):
            updates.setdefault(round, {})[link] = snr_db
    steps, current = [], first
    for round in sorted(updates):
        current = current.model_copy(update=updates[round])
        steps.append((round, current))
    return steps


def _steps_of_link(
    link: str, first_db: float, changes: list[Change]
) -> list[tuple[int, float]]:
    """A change cuts short an earlier one that is still under way."""
    steps = [(-1, first_db)]
    for change in sorted(changes, key=lambda change: change.round):
        if (goal := getattr(change.snr_db, link)) is None:
            continue
        while steps[-1][0] >= change.round:
            steps.pop()
        start, count = steps[-1][1], change.over
        steps += [
            (change.round + i, goal + (start - goal) * (count - 1 - i) / count)
            for i in range(count)
        ]
    return steps[1:]
