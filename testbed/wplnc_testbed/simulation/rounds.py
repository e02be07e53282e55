# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's simulated rounds, in order."""

import functools
import itertools
import json
import math
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from ..adaptive import Adapter, Measurement
from ..base.machine import cores
from ..results import FrameRecord, Results, RoundRecord
from ..results.progress import OnProgress, quietly
from ..results.record import LINK_OF_LOSS
from ..scenario import Scenario, mode_of, network_of
from ..scenario.keys import Mode
from ..scenario.schemes import check_unchanged, hashes_of, runs_python
from ..scenario.snr_keys import Snrs, snrs_at
from ..scenario.stages import stages_of
from ..system import lead_of, make_format, make_scheme, make_simulator
from .processes import process_pool

_SYMBOLS_PER_TASK = 1 << 16


def simulate(
    scenario: Scenario, out: Path | None = None, on_progress: OnProgress = quietly
) -> Results:
    simulation = Simulation(scenario)
    results = Results("simulate", scenario, out)
    with (
        results.recording(),
        process_pool(runs_python(scenario)) as processes,
        closing(simulation.rounds(cores(), processes)) as rounds,
    ):
        if queues := network_of(scenario).queues(scenario.seed):
            results.details["queues"] = queues
        later_stages = dict(stages_of(scenario)[1:])
        for round in rounds:
            if stage := later_stages.get(results.rounds):
                results.begin_stage(stage)
            results.add(round)
            on_progress(results, results.rounds / scenario.rounds)
    return results


class Simulation:
    """Its rounds depend on the scenario alone, however many workers compute them."""

    def __init__(self, scenario: Scenario) -> None:
        stages = [each for each in stages_of(scenario) if each[0] < scenario.rounds]
        ends = [first for first, _ in stages[1:]] + [scenario.rounds]
        self._stages = [
            _Stage(stage, range(first, end))
            for (first, stage), end in zip(stages, ends, strict=True)
        ]

    def rounds(
        self, threads: int, processes: Executor | None = None
    ) -> Generator[RoundRecord, None, None]:
        for stage in self._stages:
            yield from stage.rounds(threads, processes)


class _Stage:
    def __init__(self, scenario: Scenario, rounds: range) -> None:
        self._scenario = scenario
        self._rounds = rounds
        self._snr_steps = scenario.snr_steps()
        self._window = lead_of(scenario)
        self._adapter = (
            Adapter(scenario, make_format(scenario), self._window)
            if scenario.adaptive
            else None
        )
        self._link = _Link(scenario, self._adapter.mode if self._adapter else mode_of(scenario))

    def rounds(
        self, threads: int, processes: Executor | None = None
    ) -> Generator[RoundRecord, None, None]:
        if self._adapter:
            # As on the testbed: training rounds first, and each mode chosen a window ahead.
            training, step, depth = self._scenario.waveform.training_rounds, 1, self._window
        else:
            # Enough tasks that no thread waits for a slow one at the head of the queue.
            training, depth = 0, 4 * threads
            step = max(1, _SYMBOLS_PER_TASK // self._scenario.frame.symbols)
        pending: deque[Future[list[RoundRecord]]] = deque()
        with nullcontext(processes) if processes else ThreadPoolExecutor(threads) as pool:
            for start in itertools.chain(range(-training, 0), self._rounds[::step]):
                if len(pending) == depth:
                    yield from self._collect(pending.popleft())
                rounds = range(start, min(start + step, self._rounds.stop))
                snrs = {n: snrs_at(self._snr_steps, max(n, self._rounds.start)) for n in rounds}
                pending.append(pool.submit(self._link_for(start).run, snrs))
            while pending:
                yield from self._collect(pending.popleft())

    def _link_for(self, round: int) -> "_Link":
        if self._adapter and round >= 0 and self._adapter.choose() != self._link.mode:
            self._link = _Link(self._scenario, self._adapter.mode)
        return self._link

    def _collect(self, task: Future[list[RoundRecord]]) -> Iterator[RoundRecord]:
        for round in task.result():
            if self._adapter:
                mode = round.mode if round.frames[0].round >= 0 else None
                self._adapter.observe(
                    Measurement(
                        round.frames,
                        round.responses or {},
                        round.snrs_db or {},
                        round.gains,
                        mode,
                    )
                )
            if round.frames[0].round >= 0:
                yield round


class _Link:
    def __init__(self, scenario: Scenario, mode: Mode) -> None:
        self.mode = mode
        self._scenario = scenario
        self._hashes = hashes_of(scenario)
        self._phase_deg = math.remainder(scenario.relative_phase_deg, 360)
        self._is_swept = scenario.phase == "sweep"
        scheme = make_scheme(scenario, mode)
        self._flows = list(network_of(scenario).flows)
        self._payload_bytes = {flow: sum(scheme.part_bytes_of(flow)) for flow in self._flows}
        self._simulator = make_simulator(scenario, scheme)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process builds its own, once. The SNRs come with each task."""
        plain = self._scenario.model_copy(update={"changes": []}).as_plain()
        return _Rebuilt, (json.dumps([plain, self.mode.model_dump(), self._hashes]),)

    def run(self, rounds: dict[int, Snrs]) -> list[RoundRecord]:
        results = self._simulator.run_many(
            [(round, snrs.mac, snrs.bc, snrs.hsi) for round, snrs in rounds.items()]
        )
        return list(map(self._record_round, rounds, results))

    def _record_round(self, round: int, result: dict[str, Any]) -> RoundRecord:
        frames = [self._record(round, flow, result[flow]) for flow in self._flows]
        snapshots = {name: symbols.tobytes() for name, symbols in result["snapshots"].items()}
        responses = {link: each.tobytes() for link, each in result.get("responses", {}).items()}
        return RoundRecord(
            frames,
            self.mode,
            snapshots,
            None,
            responses,
            result["snrs_db"],
            result.get("gains"),
        )

    def _record(self, round: int, flow: str, frame: dict[str, Any]) -> FrameRecord:
        lost_at = None if frame["complete"] else frame["loss"]
        payload, raw, relay, relay_raw = frame["bit_errors"]
        return FrameRecord(
            round,
            flow,
            frame["complete"],
            frame["undetected_error"],
            frame["correct_bytes"],
            self._payload_bytes[flow],
            lost_at,
            LINK_OF_LOSS.get(lost_at or ""),
            frame["relay_ok"],
            frame["mac"],
            frame["bc"],
            frame["hsi"],
            residual_phase_deg=self._phase_deg if flow == "b" else 0 - self._phase_deg,
            swept=self._is_swept,
            bit_errors=payload[1],
            raw_bits=raw[0],
            raw_bit_errors=raw[1],
            relay_bits=relay[0],
            relay_bit_errors=relay[1],
            relay_raw_bits=relay_raw[0],
            relay_raw_bit_errors=relay_raw[1],
        )


class _Rebuilt:
    """Builds its link in run(), so that the pool passes an error on to the caller."""

    def __init__(self, as_json: str) -> None:
        self._as_json = as_json

    def run(self, rounds: dict[int, Snrs]) -> list[RoundRecord]:
        return _link_from(self._as_json).run(rounds)


@functools.lru_cache(8)
def _link_from(as_json: str) -> _Link:
    plain, mode, hashes = json.loads(as_json)
    scenario = Scenario.model_validate(plain)
    check_unchanged(scenario, hashes)
    return _Link(scenario, Mode.model_validate(mode))
