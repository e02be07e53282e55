# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario for its summary alone."""

import tempfile
from pathlib import Path
from typing import Any

from wplnc_testbed import scenario, simulation
from wplnc_testbed.run import controller


def summary_of(command: str, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    loaded = scenario.load(name, [f"{key}={value}" for key, value in settings.items()])
    with tempfile.TemporaryDirectory() as folder:
        if command == "run":
            summary = controller.run(loaded, Path(folder)).summary
        else:
            summary = simulation.simulate(loaded, Path(folder)).summary
    if summary["status"] != "complete":
        raise SystemExit(summary.get("error", summary["status"]))
    return summary


def mean_fer(summary: dict[str, Any]) -> float:
    return sum(flow["fer"] for flow in summary["flows"].values()) / len(summary["flows"])
