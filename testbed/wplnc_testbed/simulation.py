# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc simulate`: the kernels at symbol level, in one process and on all cores."""

import bisect
import os
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from gnuradio.wplnc import schemes

from .network import make_scheme
from .progress import OnProgress, quietly
from .results import FrameRecord, Results
from .results.record import LINK_OF_STAGE
from .scenario import Scenario
from .scenario.keys import FLOWS

_SYMBOLS_PER_TASK = 1 << 16


def simulate(
    scenario: Scenario, out: Path | None = None, on_progress: OnProgress = quietly
) -> Results:
    simulator = schemes.Simulator(make_scheme(scenario), scenario.seed)
    schedule = scenario.snr_schedule()

    def run_rounds(rounds: range) -> list[FrameRecord]:
        records: list[FrameRecord] = []
        for round in rounds:
            _, snrs = schedule[bisect.bisect(schedule, round, key=lambda entry: entry[0]) - 1]
            frames = simulator.run(round, snrs.mac, snrs.bc, snrs.hsi)
            records += (_record(round, *pair) for pair in zip(FLOWS, frames, strict=True))
        return records

    results = Results("simulate", scenario, out)
    workers = len(os.sched_getaffinity(0))
    step = max(1, _SYMBOLS_PER_TASK // scenario.frame.symbols)
    pending: deque[Future[list[FrameRecord]]] = deque()

    def collect() -> None:
        results.add(pending.popleft().result())
        on_progress(results, results.rounds / scenario.rounds)

    with results.recording(), ThreadPoolExecutor(workers) as pool:
        for first in range(0, scenario.rounds, step):
            pending.append(
                pool.submit(run_rounds, range(first, min(first + step, scenario.rounds)))
            )
            if len(pending) > 2 * workers:
                collect()
        while pending:
            collect()
    return results


def _record(round: int, flow: str, frame: dict[str, Any]) -> FrameRecord:
    lost_at = None
    if not frame["complete"]:
        lost_at = "relay" if frame["relay_ok"] is False else frame["loss"]
    return FrameRecord(
        round,
        flow,
        frame["complete"],
        frame["undetected_error"],
        frame["correct_bytes"],
        lost_at,
        LINK_OF_STAGE.get(lost_at or ""),
        frame["relay_ok"],
        frame["mac"],
        frame["bc"],
        frame["hsi"],
    )
