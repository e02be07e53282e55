# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's scenario as it gains changes, and the plan of each of its stages."""

from collections.abc import Collection, Sequence

from pydantic import TypeAdapter, ValidationError

from ..adaptive import Adapter, first_mode_of
from ..base.errors import BadInputError
from ..control.agent import check_for_agent
from ..control.cluster import check_hosts
from ..radios import driver_of
from ..scenario import Scenario, network_of
from ..scenario.change_keys import Change, Changes
from ..scenario.consistency import stage_conflicts
from ..scenario.schemes import check_unchanged, hashes_of
from ..scenario.snr_keys import MOST_CHANGES
from ..scenario.stages import stage_at, stages_of
from ..system import check_radios, lead_of, make_format
from ..system.frames import check_room
from .launch import Plan

_CHANGES = TypeAdapter[list[Change]](Changes)


def checked_plan(scenario: Scenario) -> Plan:
    """With the checks that a run needs beyond a scenario's own rules."""
    plan = Plan(scenario)
    check_radios(scenario, plan.format)
    check_hosts(scenario)
    for host in scenario.hosts.values():
        for node in host.nodes:
            check_for_agent(plan.portable, node)
    return plan


def adapter_for(stage: Scenario) -> Adapter | None:
    """Unless the relay chooses the modes."""
    if stage.adaptive and not stage.link.is_on_air:
        return Adapter(stage, make_format(stage), lead_of(stage))
    return None


def why_fixed(scenario: Scenario, kind: str) -> str | None:
    """The reason why a run cannot set the SNR of this kind of link, unless it can."""
    network = network_of(scenario)
    if kind not in network.link_kinds:
        return f"topology {scenario.topology} has no such link"
    is_overheard = any(each.is_on_air for each in network.data_receptions("hsi"))
    if kind == "hsi" and is_overheard and driver_of(scenario).is_hardware:
        return "radios overhear the very bursts that the relay gets, so γ_MAC sets it"
    return None


class Course:
    """`files` names the flows that carry one."""

    def __init__(self, scenario: Scenario, files: Collection[str]) -> None:
        self._files = files
        self._hashes = hashes_of(scenario)
        self._follow(scenario)
        self._plans = {first: self._plan_of(stage) for first, stage in stages_of(scenario)}
        self.latest_round = 0
        """Of the changes that were added."""

    def starts_stage(self, round: int) -> bool:
        return round in self._firsts

    def plan_at(self, round: int) -> Plan:
        first = max(each for each in self._firsts if each <= round)
        if first not in self._plans:
            stage = stage_at(self.scenario, round)
            check_unchanged(stage, self._hashes)
            self._plans[first] = Plan(stage)
        return self._plans[first]

    def check(self, changes: Sequence[Change]) -> Scenario:
        """Returns the scenario with them, or raises BadInputError. Any thread may call it."""
        scenario = self.scenario
        for change in changes:
            asked = {kind for kind, snr_db in change.snr_db if snr_db is not None}
            reasons = {kind: why_fixed(scenario, kind) for kind in sorted(asked)}
            if asked and all(reasons.values()):
                kind, reason = next(iter(reasons.items()))
                raise BadInputError(f"snr_db.{kind} cannot be set: {reason}")
        scenario = scenario.model_copy(update={"changes": [*scenario.changes, *changes]})
        if len(scenario.changes) > MOST_CHANGES:
            raise BadInputError(f"the run has {MOST_CHANGES} changes, which is all it can save")
        try:
            _CHANGES.validate_python(scenario.changes)
        except ValidationError:
            raise BadInputError("the run has all the steps of SNR that it can save") from None
        if restarts := [each.round for each in changes if not each.is_of_snrs_alone]:
            for _, text in stage_conflicts(scenario):
                raise BadInputError(text)
            for first, stage in stages_of(scenario):
                if first >= min(restarts):
                    self._plan_of(stage)
        return scenario

    def add(self, change: Change) -> None:
        self._follow(self.check([change]))
        self._plans = {}
        self.latest_round = change.round

    def _follow(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._firsts = {first for first, _ in stages_of(scenario)}

    def _plan_of(self, stage: Scenario) -> Plan:
        check_room(stage, first_mode_of(stage), self._files)
        return checked_plan(stage)
