# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc replay`: finds the bursts in a recording, and decodes them as its node did."""

import functools
import json
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.wplnc import ldpc, schemes, waveform
from pydantic import ValidationError

from .. import scenario as scenarios
from ..control.commands import Message, Portable, as_text, first_complaint
from ..errors import BadInputError, RunFailedError
from ..network import make_format, make_scheme
from ..payloads import valid_parts
from ..results.place import claim, fresh_folder, save_summary, versions
from ..results.tally import Mean
from ..scenario import Scenario
from ..scenario.keys import FLOWS, NODES, Mode
from ..scenario.text import Document
from .sigmf import Recording, meta_path, open_recording

FORMAT = 1
_LONGEST_GAP_ROUNDS = 1000
_MOST_WAITING = 256


def replay(
    recording: Recording,
    scenario_name: str | None = None,
    settings: Sequence[str] = (),
    node: str | None = None,
    out: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> tuple[Path, Message]:
    """Returns the results folder and the summary. The recording's own scenario and node hold
    unless others are named."""
    scenario, matrix = _scenario_of(recording, scenario_name, settings)
    node = node or recording.fields.get("wplnc:node")
    if node not in NODES:
        raise BadInputError(f"say whose samples these are, with --node: {', '.join(NODES)}")
    receiver = _Receiver(recording, scenario, matrix, node)
    folder = claim(out or fresh_folder("replay"), scenario.as_plain())
    started, tally = time.monotonic(), _Tally()
    outcome: Message = {"status": "complete"}
    try:
        try:
            with (folder / "frames.jsonl").open("x") as file:
                for frame in receiver.frames(on_progress):
                    tally.add(frame)
                    file.write(json.dumps(frame) + "\n")
        except KeyboardInterrupt:
            outcome = {"status": "interrupted"}
        if not tally.frames and outcome["status"] == "complete":
            outcome = {"status": "failed", "error": _why_nothing(recording, receiver.training)}
        summary = {
            "format": FORMAT,
            "command": "replay",
            **outcome,
            "recording": str(recording.path),
            "node": node,
            **tally.as_summary(),
            "wall_seconds": round(time.monotonic() - started, 3),
            "versions": versions(),
            "scenario": scenario.as_plain(),
        }
        save_summary(folder, summary)
    except OSError as error:
        raise RunFailedError(f"cannot write {folder}: {error.strerror}") from None
    return folder, summary


def _why_nothing(recording: Recording, training_bursts: int) -> str:
    if training_bursts:
        return f"{recording.path} holds {training_bursts} training bursts and no frame"
    return (
        f"no whole burst in the {len(recording):,} samples of {recording.path}; check the kind "
        "of samples, the node, and the scenario's frame and waveform"
    )


def _scenario_of(
    recording: Recording, name: str | None, settings: Sequence[str]
) -> tuple[Scenario, ldpc.Code | None]:
    if name is not None or "wplnc:network" not in recording.fields:
        rate = recording.fields.get("core:sample_rate")
        own = [f"radio.sample_rate={rate}"] if rate else []
        return scenarios.load(name, [*own, *settings]), None
    try:
        network = Portable.model_validate(recording.fields["wplnc:network"])
        matrix = network.load_matrix()
    except ValidationError as error:
        raise BadInputError(f"the recording's scenario: {first_complaint(error)}") from None
    except ValueError as error:
        raise BadInputError(f"the recording's matrix: {error}") from None
    document = Document(network.scenario.as_plain())
    for setting in settings:
        document.set(setting)
    has_own_code = document.values["code"] == network.scenario.code
    return scenarios.check(document), matrix if has_own_code else None


class _Tally:
    def __init__(self) -> None:
        self.frames = 0
        self._decoded = 0
        self._unchecked = 0
        self._rounds: list[int] = []
        self._snr = Mean()

    def add(self, frame: Message) -> None:
        self.frames += 1
        self._decoded += frame["ok"] is True
        self._unchecked += frame["ok"] is None
        self._rounds = [self._rounds[0] if self._rounds else frame["round"], frame["round"]]
        for snr_db in frame["snr_db"]:
            if snr_db is not None:
                self._snr.add(10 ** (snr_db / 10))

    def as_summary(self) -> Message:
        first, last = self._rounds or (None, None)
        snr = self._snr.value
        return {
            "first_round": first,
            "last_round": last,
            "frames": self.frames,
            "frame_errors": self.frames - self._decoded - self._unchecked,
            "unchecked": self._unchecked,
            "not_detected": max(0, self._rounds[1] - self._rounds[0] + 1 - self.frames)
            if self._rounds
            else 0,
            "measured_snr_db": round(10 * np.log10(snr), 3) if snr else None,
        }


class _Receiver:
    def __init__(
        self, recording: Recording, scenario: Scenario, matrix: ldpc.Code | None, node: str
    ) -> None:
        self.training = 0
        self._recording = recording
        self._scenario = scenario
        self._node = node
        self._format = make_format(scenario)
        self._slot = "mac" if node == "relay" else "broadcast"
        self._scheme_in = functools.lru_cache(4)(
            lambda mode: make_scheme(scenario, mode, matrix)
        )
        self._overheard: dict[int, schemes.Observation] = {}
        self._side: Recording | None = None
        self._side_frames: dict[int, tuple[int, float]] = {}
        try:
            self._first_round = int(recording.fields.get("wplnc:first_round", 0))
            self._modes = _by_round(recording, "wplnc:mode", Mode.model_validate)
            self._open_side_information()
        except (ValueError, LookupError, TypeError) as error:
            raise BadInputError(f"the recording's annotations are damaged: {error!r}") from None
        if scenario.adaptive and not self._modes:
            raise BadInputError("the modes of an adaptive run are in its SigMF annotations")
        self._scheme_in(next(iter(self._modes.values()), None))

    def frames(self, on_progress: Callable[[float], None]) -> Iterator[Message]:
        format = self._format
        wanted = range(format.sources) if self._slot == "mac" else [waveform.RELAY]
        scanner, listener = waveform.Scanner(format, wanted), None
        if self._node.startswith("d") and self._scenario.hsi.via == "air":
            listener = waveform.Scanner(format, [1 - FLOWS.index(self._node[1:])])
        end = done = 0

        def scan(first: int, samples: np.ndarray) -> Iterator[Message]:
            for burst in listener.scan(first, samples) if listener else ():
                self._overheard[burst.round] = burst.observation
                if len(self._overheard) > _MOST_WAITING:
                    del self._overheard[next(iter(self._overheard))]
            for burst in scanner.scan(first, samples):
                self.training += burst.round < 0
                # The last symbol is followed by a few samples of its pulse alone.
                length = format.burst_samples(self._slot) - 2 * format.samples_per_symbol
                if burst.round >= 0 and burst.time + length <= end:
                    yield self._decode(burst)

        for lost, samples in self._recording.pieces():
            first = end + min(lost, _LONGEST_GAP_ROUNDS * format.round_samples)
            end, done = first + len(samples), done + len(samples)
            yield from scan(first, samples)
            on_progress(done / len(self._recording))
        yield from scan(end + 3 * format.round_samples, np.empty(0, np.complex64))

    def _decode(self, burst: waveform.Burst) -> Message:
        scheme = self._scheme_in(self._mode_in(burst.round))
        frame: Message = {
            "round": self._first_round + burst.round,
            "sample": round(burst.time),
            "snr_db": [sighting and round(sighting.snr_db, 2) for sighting in burst.sightings],
        }
        if self._node == "relay":
            return frame | {"ok": scheme.relay(burst.round, burst.observation)[1]}
        if self._node in FLOWS:
            return frame | {"ok": any(s and s.round is not None for s in burst.sightings)}
        side = self._side_information(burst.round)
        payload, valid = scheme.deliver(self._node[1:], burst.round, burst.observation, side)
        parts = valid_parts(payload, scheme.part_bytes, valid)
        texts = [None if part is None else as_text(part) for part in parts]
        return frame | {"ok": all(valid), "parts": texts}

    def _mode_in(self, round: int) -> Mode | None:
        if round in self._modes or not self._modes:
            return self._modes.get(round)
        return self._modes[min(self._modes, key=lambda known: abs(known - round))]

    def _open_side_information(self) -> None:
        path = self._recording.path
        stem = path.with_name(f"{path.stem}-hsi")
        if meta_path(stem).exists():
            side = self._side = open_recording(stem)
            starts = _by_round(side, "core:sample_start", int)
            noise_vars = _by_round(side, "wplnc:noise_var", float)
            self._side_frames = {round: (starts[round], noise_vars[round]) for round in starts}

    def _side_information(self, round: int) -> schemes.Observation:
        """All erased if the recording has none."""
        count = self._format.symbols
        if self._side is not None and round in self._side_frames:
            start, noise_var = self._side_frames[round]
            if len(symbols := self._side.read(start, count)) == count:
                gain = np.ones(1) if symbols.all() else symbols != 0
                return schemes.Observation(symbols, [gain], noise_var)
        nothing = schemes.Observation(np.zeros(count), [np.zeros(1)], 1)
        return self._overheard.pop(round, nothing)


def _by_round(recording: Recording, key: str, convert: Callable[[Any], Any]) -> dict[int, Any]:
    return {
        int(annotation["wplnc:round"]): convert(annotation[key])
        for annotation in recording.annotations
        if key in annotation
    }
