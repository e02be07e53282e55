# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario on the testbed, round by round."""

import secrets
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from .. import air_model
from ..adaptive import Adapter
from ..errors import BadInputError, RunFailedError
from ..network import make_scheme, window_of
from ..progress import OnProgress, quietly
from ..results import FrameRecord, Results, RoundRecord
from ..results.wording import TITLES
from ..scenario import Scenario
from ..scenario.keys import FLOWS, Mode
from .files import File
from .processes import Message, Processes
from .rounds import Reports, Rounds, make_record, make_training_record, snapshots_in
from .transfer import RANGE_HEADER_BYTES


def run(
    scenario: Scenario,
    out: Path | None = None,
    send: Mapping[str, Path] | None = None,
    on_progress: OnProgress = quietly,
    most_errors: int | None = None,
) -> Results:
    """`send` has a file for flow "a", "b" or both; the run then lasts until they are whole.

    Without files it ends early once a flow has `most_errors` frame errors.
    """
    files = {flow: File.checked(flow, path) for flow, path in (send or {}).items()}
    if files and scenario.code == "none" and scenario.frame.crc is None:
        # With 16 bits, one wrong frame in 65536 would spoil the file.
        frame = scenario.frame.model_copy(update={"crc": 32})
        scenario = scenario.model_copy(update={"frame": frame})
    adapter = Adapter(scenario, window_of(scenario)) if scenario.adaptive else None
    largest_part = max(make_scheme(scenario, adapter.mode if adapter else None).part_bytes)
    if files and not adapter and largest_part <= RANGE_HEADER_BYTES:
        raise BadInputError(
            f"frame.symbols is {scenario.frame.symbols}, which holds {largest_part} bytes "
            f"in one piece; a file needs over {RANGE_HEADER_BYTES}"
        )
    air_model.link_names(scenario)

    results = Results("run", scenario, out)
    with results.recording():
        try:
            with Processes(results.folder / "logs") as processes:
                _Controller(scenario, files, adapter, results, processes).run(
                    on_progress, most_errors
                )
        finally:
            for file in files.values():
                file.partial_path(results.folder).unlink(missing_ok=True)
            results.details["files"] = {flow: file.as_summary() for flow, file in files.items()}
    return results


class _Controller:
    def __init__(
        self,
        scenario: Scenario,
        files: dict[str, File],
        adapter: Adapter | None,
        results: Results,
        processes: Processes,
    ) -> None:
        self._scenario = scenario
        self._files = files
        self._results = results
        self._processes = processes
        self._adapter = adapter
        self._mode = adapter.mode if adapter else scenario.mode
        self._modes_in_flight: dict[int, Mode] = {}
        self._window = window_of(scenario)
        self._first_round = -scenario.waveform.training_rounds
        # Side information by UDP has no training, and its SNR is the controller's to set.
        self._first_hsi_db = scenario.snr_schedule()[0][1].hsi
        self._rounds = Rounds(self._first_round, scenario.hsi.via, files)
        self._radio_events: defaultdict[str, Counter[str]] = defaultdict(Counter)
        results.details["radio_events"] = self._radio_events

    def run(self, on_progress: OnProgress, most_errors: int | None) -> None:
        self._start_nodes()
        for round in range(self._first_round + self._window):
            self._release(round, {})
        while not self._is_finished(most_errors):
            round, reports = self._next_round()
            frames = self._record(round, reports)
            if self._adapter:
                self._adapter.observe(frames)
            if round + self._window >= 0:
                self._release(round + self._window, reports)
            if round >= 0:
                on_progress(self._results, self._share_done())
        self._keep_whole_files()

    def _start_nodes(self) -> None:
        """Listeners first, as the others need the ports that the system gave them."""
        self._processes.start(TITLES)
        if self._files:
            (self._results.folder / "received").mkdir()
        common: Message = {
            "scenario": self._scenario.as_plain(),
            "mode": self._mode.model_dump(),
        }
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

    def _record(self, round: int, reports: Reports) -> list[FrameRecord]:
        if round < 0:
            return [
                make_training_record(round, flow, reports, self._first_hsi_db) for flow in FLOWS
            ]
        frames = [make_record(round, flow, reports) for flow in FLOWS]
        self._results.add(
            RoundRecord(frames, self._modes_in_flight.pop(round), snapshots_in(reports))
        )
        if self._scenario.hsi.via == "udp":
            self._results.details["datagrams"] = {
                flow: reports[f"d{flow}", "side_information"]["datagrams"] for flow in FLOWS
            }
        for flow, file in self._files.items():
            file.count(reports[f"d{flow}", "verdict"]["file_bytes"])
        return frames

    def _release(self, round: int, earlier: Reports) -> None:
        """Lets the sources send. Modes and acknowledgements are tied to a stated round, so
        that the run does not depend on when they arrive."""
        if self._adapter and self._adapter.choose(round) != self._mode:
            self._switch(round, self._adapter.mode)
        self._modes_in_flight[round] = self._mode
        for flow in FLOWS:
            command: Message = {"kind": "send", "round": round}
            if verdict := earlier.get((f"d{flow}", "verdict")):
                command["acknowledge"] = {key: verdict[key] for key in ("round", "part_valid")}
            self._processes.send(flow, command)

    def _switch(self, round: int, mode: Mode) -> None:
        """Every node confirms before the first frame in the new mode is sent."""
        self._mode = mode
        for name in air_model.NODES:
            self._processes.send(
                name, {"kind": "switch", "round": round, "mode": mode.model_dump()}
            )
        self._processes.expect("switched", air_model.NODES)

    def _share_done(self) -> float:
        if not self._files:
            return self._results.rounds / self._scenario.rounds
        return min(f.received_bytes / f.size if f.size else 1 for f in self._files.values())

    def _is_stuck(self, file: File) -> bool:
        return file.rounds_without_progress >= self._scenario.transfer.patience

    def _is_finished(self, most_errors: int | None) -> bool:
        if not self._files:
            has_enough = (
                most_errors is not None and self._results.most_frame_errors >= most_errors
            )
            return has_enough or self._results.rounds >= self._scenario.rounds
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
