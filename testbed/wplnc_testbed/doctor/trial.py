# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario briefly on emulated radios, for its losses and for the host's load."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..base.errors import BadInputError, RunFailedError
from ..base.machine import cores
from ..results.record import LOSS_NAMES
from ..run import controller
from ..run.launch import Plan
from ..scenario import Scenario, family_of
from .finding import Finding

_TRIAL_SAMPLES = 2_000_000
_USABLE_SHARE = 0.6
"""Of the cores. Nearer to their limit, the delays in queues make bursts late."""
_MOST_CORES_FOR_A_NODE = 1.5


def trial(plan: Plan) -> Iterator[Finding]:
    scenario, family = plan.scenario, family_of(plan.scenario)
    rounds = min(200, max(4, _TRIAL_SAMPLES // plan.format.round_samples))
    try:
        summary, cpu_seconds = _rehearse(
            plan, rounds if plan.driver.is_real_time else min(rounds, 20)
        )
        overhead_seconds = _rehearse(plan, 1)[1] if plan.driver.is_real_time else 0
    except (BadInputError, RunFailedError) as error:
        yield Finding("problem", "A trial on emulated radios fails", str(error))
        return
    flows = summary["flows"].values()
    frames = sum(flow["frames"] for flow in flows)
    losses = sum((Counter(flow["lost_at"]) for flow in flows), Counter())
    clocks = "a shared clock" if plan.format.shared_clock else "their own clocks"
    text = (
        f"{frames - losses.total()} of {frames} frames arrived on emulated radios with {clocks}"
    )
    if 4 * losses.total() > frames:
        remedy = "lower the rates" + " below those of 'wplnc rates'" * family.has_bound
        remedy += ", or set adaptive=true" * (family.can_adapt and not scenario.adaptive)
        if summary["cause"] != "low_snr":
            remedy = summary["diagnosis"]
        place = LOSS_NAMES[losses.most_common(1)[0][0]]
        yield Finding("warning", f"{text}; most were lost {place}", remedy)
    else:
        yield Finding("ok", text)
    if plan.driver.is_real_time:
        yield _capacity(plan, max(1e-6, cpu_seconds - overhead_seconds) / (rounds - 1))


def _capacity(plan: Plan, cpu_seconds_per_round: float) -> Finding:
    usable = _USABLE_SHARE * min(cores(), _MOST_CORES_FOR_A_NODE * len(plan.network.nodes))
    highest = plan.format.round_samples * usable / cpu_seconds_per_round
    text = f"With all nodes, this host holds the scenario up to about {highest / 1e6:.2g} MS/s"
    if highest < plan.format.sample_rate:
        return Finding("warning", text, "lower radio.sample_rate, or use more hosts")
    return Finding("ok", text)


def _rehearse(plan: Plan, rounds: int) -> tuple[dict[str, Any], float]:
    """The summary, and the CPU time of all processes, which other work on the host spares."""
    scenario, usual = plan.driver.rehearsal(), Scenario()
    local = {
        key: getattr(usual, key) for key in ("hosts", "traffic", "record", "faults", "changes")
    }
    timing = {key: getattr(plan.format, key) for key in ("guard_symbols", "relay_delay")}
    local |= {"rounds": rounds, "waveform": scenario.waveform.model_copy(update=timing)}
    before = sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as folder:
        summary = controller.run(scenario.model_copy(update=local), Path(folder)).summary
    if summary["status"] == "interrupted":
        raise KeyboardInterrupt
    if summary["status"] != "complete":
        raise RunFailedError(summary["error"])
    return summary, sum(os.times()[:4]) - before
