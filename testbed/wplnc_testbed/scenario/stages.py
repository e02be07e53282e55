# SPDX-License-Identifier: GPL-3.0-or-later
"""The stretches of a run in which the scheme, adaptation and the loop stay as they are."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gnuradio.wplnc import registry
from gnuradio.wplnc._user_code import CodeFile

from .change_keys import Change
from .keys import Scenario
from .schemes import family_of

_OF_THE_SCHEME = ("scheme", "modulation", "rate", "options")


def stages_of(scenario: Scenario) -> list[tuple[int, Scenario]]:
    """Each with its first round. It keeps the run's round numbers, and changes only SNRs."""
    of_snrs = [
        each
        if each.is_of_snrs_alone
        else Change(round=each.round, snr_db=each.snr_db, over=each.over)
        for each in scenario.changes
    ]
    first = scenario.model_copy(update={"changes": of_snrs})
    stages = [(0, first)]
    for _, change, stage in after_each_change(first, scenario.changes):
        if stages[-1][0] == change.round:
            stages.pop()
        if settings_of(stage) != settings_of(stages[-1][1]):
            stages.append((change.round, stage))
    return stages


def settings_of(stage: Scenario) -> tuple[str, bool, bool]:
    """What sets it apart from the other stages of its scenario."""
    return stage.scheme, stage.adaptive, stage.loop.enabled


def stage_at(scenario: Scenario, round: int) -> Scenario:
    return [stage for first, stage in stages_of(scenario) if first <= max(round, 0)][-1]


def after_each_change(
    first: Scenario, changes: list[Change]
) -> Iterator[tuple[int, Change, Scenario]]:
    """Those that change more than the SNRs, each between its index and its outcome."""
    stage = first
    for index, change in sorted(enumerate(changes), key=lambda entry: entry[1].round):
        if change.is_of_snrs_alone:
            continue
        if change.scheme:
            stage = _with_scheme(stage, change.scheme, first)
        if change.adaptive is not None:
            stage = stage.model_copy(update={"adaptive": change.adaptive})
        if change.loop:
            loop = stage.loop.model_copy(update={"enabled": change.loop.enabled})
            stage = stage.model_copy(update={"loop": loop})
        yield index, change, stage


def is_own_scheme(name: str, scenario: Scenario) -> bool:
    """A file may be named with its folder or without."""
    given, own = CodeFile.parse(name), CodeFile.parse(scenario.scheme)
    if given and own:
        return (given.path.name, given.name) == (own.path.name, own.name)
    return name == scenario.scheme


def _with_scheme(stage: Scenario, name: str, first: Scenario) -> Scenario:
    """The scenario's modulation and rates are those of its own scheme, and another has its
    defaults. Adaptation stays as it was, where the scheme allows that."""
    giver = first if is_own_scheme(name, first) else Scenario(scheme=name)
    keys: dict[str, Any] = {key: getattr(giver, key) for key in _OF_THE_SCHEME}
    stage = stage.model_copy(update=keys)
    adapts = stage.adaptive
    with suppress(ValueError):  # the checks of the stage say why the scheme does not fit
        adapts = adapts and family_of(stage).can_adapt
    return stage.model_copy(
        update={"adaptive": adapts or registry.describe(name).always_adapts}
    )
