# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario on the testbed, round by round."""

import math
import secrets
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from .. import air_model
from ..errors import BadInputError, RunFailedError
from ..network import make_format, make_scheme
from ..progress import OnProgress, quietly
from ..results import Results
from ..scenario import Scenario
from ..scenario.keys import FLOWS
from .files import File
from .processes import TITLES, Message, Processes
from .rounds import Reports, Rounds, make_record
from .transfer import RANGE_HEADER_BYTES

_ROUNDS_IN_FLIGHT = 6


def run(
    scenario: Scenario,
    out: Path | None = None,
    send: Mapping[str, Path] | None = None,
    on_progress: OnProgress = quietly,
) -> Results:
    """`send` has a file for flow "a", "b" or both; the run then lasts until they are whole."""
    files = {flow: File.checked(flow, path) for flow, path in (send or {}).items()}
    if files and scenario.code == "none" and scenario.frame.crc is None:
        # With 16 bits, one wrong frame in 65536 would spoil the file.
        frame = scenario.frame.model_copy(update={"crc": 32})
        scenario = scenario.model_copy(update={"frame": frame})
    largest_part = max(make_scheme(scenario).part_bytes)
    if files and largest_part <= RANGE_HEADER_BYTES:
        raise BadInputError(
            f"frame.symbols is {scenario.frame.symbols}, which holds {largest_part} bytes "
            f"in one piece; a file needs over {RANGE_HEADER_BYTES}"
        )
    air_model.link_names(scenario)

    results = Results("run", scenario, out)
    with results.recording():
        try:
            with Processes(results.folder / "logs") as processes:
                _Controller(scenario, files, results, processes, on_progress).run()
        finally:
            for file in files.values():
                file.partial_path(results.folder).unlink(missing_ok=True)
            results.details["files"] = {flow: file.as_summary() for flow, file in files.items()}
    return results


def _window(scenario: Scenario) -> int:
    """Round n is sent once round n - window has arrived, which bounds every queue.

    A destination that has not found the relay yet counts rounds on its own clock, and the
    sources must be let far enough ahead for that.
    """
    format = make_format(scenario)
    offset_samples = air_model.largest_clock_offset_seconds(scenario) * format.sample_rate
    return (
        _ROUNDS_IN_FLIGHT
        + format.relay_delay
        + math.ceil(2 * offset_samples / format.round_samples)
    )


class _Controller:
    def __init__(
        self,
        scenario: Scenario,
        files: dict[str, File],
        results: Results,
        processes: Processes,
        on_progress: OnProgress,
    ) -> None:
        self._scenario = scenario
        self._files = files
        self._results = results
        self._processes = processes
        self._on_progress = on_progress
        self._window = _window(scenario)
        self._rounds = Rounds(scenario.hsi.via, files)
        self._radio_events: defaultdict[str, Counter[str]] = defaultdict(Counter)
        results.details["radio_events"] = self._radio_events

    def run(self) -> None:
        self._start_nodes()
        for round in range(self._window):
            for flow in FLOWS:
                self._processes.send(flow, {"kind": "send", "round": round})
        while not self._is_finished():
            round, reports = self._next_round()
            self._record(round, reports)
            self._acknowledge(round, reports)
        self._keep_whole_files()

    def _start_nodes(self) -> None:
        """Listeners first, as the others need the ports that the system gave them."""
        self._processes.start(TITLES)
        if self._files:
            (self._results.folder / "received").mkdir()
        common: Message = {"scenario": self._scenario.as_plain()}
        common["air"] = self._configure({"air": common})["air"]["endpoint"]
        # Flow A's destination overhears source B, and the other way round.
        streams = {flow: secrets.randbits(63) for flow in FLOWS}
        others = dict(zip(FLOWS, reversed(FLOWS), strict=True))

        setups = {"relay": common}
        for flow in FLOWS:
            setups[f"d{flow}"] = common | {"stream": streams[others[flow]]}
            if file := self._files.get(flow):
                path = str(file.partial_path(self._results.folder))
                setups[f"d{flow}"]["file"] = {"path": path, "size": file.size}
        listeners = self._configure(setups)

        setups = {}
        for flow in FLOWS:
            port = listeners[f"d{others[flow]}"]["port"]
            setups[flow] = common | {"stream": streams[flow], "side_information_port": port}
            if file := self._files.get(flow):
                setups[flow]["file"] = {"path": str(file.path), "size": file.size}
        self._configure(setups)

    def _configure(self, setups: dict[str, Message]) -> dict[str, Message]:
        for name, setup in setups.items():
            self._processes.send(name, setup)
        return self._processes.expect("ready", setups)

    def _next_round(self) -> tuple[int, Reports]:
        while (whole := self._rounds.take()) is None:
            node, report = self._processes.receive()
            if report["kind"] == "radio":
                self._radio_events[node].update(report["events"])
            else:
                self._rounds.add(node, report)
        return whole

    def _record(self, round: int, reports: Reports) -> None:
        self._results.add(make_record(round, flow, reports) for flow in FLOWS)
        if self._scenario.hsi.via == "udp":
            self._results.details["datagrams"] = {
                flow: reports[f"d{flow}", "side_information"]["datagrams"] for flow in FLOWS
            }
        for flow, file in self._files.items():
            file.count(reports[f"d{flow}", "verdict"]["file_bytes"])
        self._on_progress(self._results, self._share_done())

    def _acknowledge(self, round: int, reports: Reports) -> None:
        """Tied to a stated round, so that the run does not depend on when it arrives."""
        for flow in FLOWS:
            part_valid = reports[f"d{flow}", "verdict"]["part_valid"]
            acknowledgement = {"round": round, "part_valid": part_valid}
            self._processes.send(
                flow,
                {"kind": "send", "round": round + self._window, "acknowledge": acknowledgement},
            )

    def _share_done(self) -> float:
        if not self._files:
            return self._results.rounds / self._scenario.rounds
        return min(f.received_bytes / f.size if f.size else 1 for f in self._files.values())

    def _is_stuck(self, file: File) -> bool:
        return file.rounds_without_progress >= self._scenario.transfer.patience

    def _is_finished(self) -> bool:
        if not self._files:
            return self._results.rounds >= self._scenario.rounds
        is_settled = (file.is_whole or self._is_stuck(file) for file in self._files.values())
        return self._results.rounds > 0 and all(is_settled)

    def _keep_whole_files(self) -> None:
        failures = []
        for flow, file in self._files.items():
            if not file.is_whole:
                failures.append(
                    f"the link cannot carry {file.path.name}: flow {flow.upper()} delivered "
                    f"nothing in {file.rounds_without_progress} rounds, after "
                    f"{file.received_bytes} of {file.size} bytes"
                )
                continue
            ends = (flow, f"d{flow}")
            for name in ends:
                self._processes.send(name, {"kind": "digest"})
            digests = {
                answer["sha256"] for answer in self._processes.expect("digest", ends).values()
            }
            if len(digests) > 1:
                failures.append(
                    f"{file.path.name} arrived with another SHA-256: it changed while it was "
                    "being sent, or a wrong frame passed its CRC"
                )
                continue
            folder = self._results.folder
            file.partial_path(folder).rename(file.final_path(folder))
            file.sha256 = digests.pop()
        if failures:
            raise RunFailedError("; ".join(failures))
