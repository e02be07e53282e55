# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens before and after each call."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from .. import scenario as scenarios
from ..base.errors import RunFailedError
from ..scenario.loading import Source
from ..scenario.text import Settings
from ..system.warnings import warnings_for
from ._results import Result

AnyResult = TypeVar("AnyResult", bound=Result)
_log = logging.getLogger(__name__)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _log.warning("%s", warning)


def loaded(name: Source, settings: Settings | None, is_simulated: bool) -> scenarios.Scenario:
    scenario = scenarios.load(name, settings)
    warn(warnings_for(scenario, is_simulated))
    if scenario.sweep:
        warn(["the scenario's sweep applies to 'wplnc sweep' only"])
    return scenario


def as_path(given: str | Path | None) -> Path | None:
    return None if given is None else Path(given).expanduser()


def checked(result: AnyResult, check: bool) -> AnyResult:
    kept = f"the results so far are in {result.folder}"
    if check and result.summary["status"] == "failed":
        raise RunFailedError(f"{result.summary.get('error', 'it failed')}\n({kept})")
    if check and result.summary["status"] == "interrupted":
        warn([f"interrupted; {kept}"])
    return result


@contextmanager
def script_hidden(has_workers: bool) -> Iterator[None]:
    """A spawned worker imports the caller's script, and would run one without a guard again."""
    script = sys.modules["__main__"]
    if has_workers and hasattr(script, "__file__"):
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script
