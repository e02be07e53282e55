# SPDX-License-Identifier: GPL-3.0-or-later
"""What the page offers to change in a run. A control with a `why` cannot be moved."""

from typing import Any

from gnuradio.wplnc import registry
from gnuradio.wplnc._user_code import CodeFile

from ..scenario import Scenario, family_of
from ..scenario.change_keys import Change
from ..scenario.consistency import stage_conflicts


def schemes_for(scenario: Scenario) -> list[dict[str, str]]:
    """Those that fit the scenario's other keys, with its own first."""

    def fits(name: str) -> bool:
        changed = scenario.model_copy(update={"changes": [Change(round=1, scheme=name)]})
        return next(stage_conflicts(changed), None) is None

    names = dict.fromkeys([scenario.scheme, *filter(fits, registry.names())])
    return [{"value": name, "label": scheme_label(name)} for name in names]


def scheme_label(name: str) -> str:
    return file.name if (file := CodeFile.parse(name)) else name


def switches_of(stage: Scenario, schemes: list[dict[str, str]]) -> dict[str, Any]:
    family = family_of(stage)
    why = "does nothing but adapt" if family.entry.always_adapts else family.why_fixed
    return {
        "scheme": {"value": stage.scheme, "choices": schemes},
        "adaptive": {
            "value": stage.adaptive,
            "why": why and f"scheme {scheme_label(stage.scheme)} {why}",
        },
        "loop": {"value": stage.loop.enabled},
    }
