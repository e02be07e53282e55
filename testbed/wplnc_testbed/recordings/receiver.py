# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the bursts in a recording, and decodes them as its node did."""

import functools
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio.wplnc import ldpc, schemes, topologies, waveform

from ..control.commands import Message, as_text
from ..errors import BadInputError
from ..network import make_format, make_scheme
from ..payloads import valid_parts
from ..scenario import Scenario
from ..scenario.keys import KNOWN_SIDE_DB, Mode
from .sigmf import Recording, meta_path, open_recording

_LONGEST_GAP_ROUNDS = 1000
_MOST_WAITING = 256
_ROUNDS_OF_SCANNER_LAG = 3


def _exact(symbols: np.ndarray) -> schemes.Observation:
    return schemes.Observation(symbols, [np.ones(1)], 10 ** (-KNOWN_SIDE_DB / 10))


class Receiver:
    def __init__(
        self, recording: Recording, scenario: Scenario, matrix: ldpc.Code | None, node: str
    ) -> None:
        self.training = 0
        self._recording = recording
        self._scenario = scenario
        self._node = node
        self._format = make_format(scenario)
        self._roles = scenario.roles
        self._destination = scenario.roles.destination_at(node)
        self._slot = "mac" if node in scenario.roles.relays else "broadcast"
        self._scheme_in = functools.lru_cache(4)(
            lambda mode: make_scheme(scenario, mode, matrix)
        )
        self._other_bursts: dict[tuple[int, int], schemes.Observation] = {}
        """By transmitter and round."""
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
        scanner = waveform.Scanner(format, wanted)
        others = {
            sender: waveform.Scanner(format, [sender]) for sender in self._other_senders()
        }
        # A further relay's burst comes after the first one's.
        lag = _ROUNDS_OF_SCANNER_LAG if others else 0
        waiting: deque[waveform.Burst] = deque()
        end = done = 0

        def scan(first: int, samples: np.ndarray, keep: int) -> Iterator[Message]:
            for sender, other in others.items():
                for burst in other.scan(first, samples):
                    self._other_bursts[sender, burst.round] = burst.observation
                    if len(self._other_bursts) > _MOST_WAITING:
                        del self._other_bursts[next(iter(self._other_bursts))]
            for burst in scanner.scan(first, samples):
                self.training += burst.round < 0
                # The last symbol is followed by a few samples of its pulse alone.
                length = format.burst_samples(self._slot) - 2 * format.samples_per_symbol
                if burst.round >= 0 and burst.time + length <= end:
                    waiting.append(burst)
            while len(waiting) > keep:
                yield self._decode(waiting.popleft())

        for lost, samples in self._recording.pieces():
            first = end + min(lost, _LONGEST_GAP_ROUNDS * format.round_samples)
            end, done = first + len(samples), done + len(samples)
            yield from scan(first, samples, lag)
            on_progress(done / len(self._recording))
        last = end + _ROUNDS_OF_SCANNER_LAG * format.round_samples
        yield from scan(last, np.empty(0, np.complex64), 0)

    def _other_senders(self) -> list[int]:
        destination = self._destination
        if destination and destination.side == "overheard" and self._scenario.hsi.via == "air":
            return [topologies.SOURCES.index(destination.other_source)]
        further = range(1, self._format.relays if destination else 1)
        return [waveform.RELAY + relay for relay in further]

    def _decode(self, burst: waveform.Burst) -> Message:
        round, scheme = burst.round, self._scheme_in(self._mode_in(burst.round))
        frame: Message = {
            "round": self._first_round + round,
            "sample": int(burst.time + 0.5),
            "snr_db": [
                sighting and np.round(sighting.snr_db, 2) for sighting in burst.sightings
            ],
            "ok": any(sighting and sighting.round is not None for sighting in burst.sightings),
        }
        heard = [burst.observation]
        if self._slot == "mac":
            number = self._roles.relays.index(self._node)
            answer, frame["ok"] = scheme.relay(round, burst.observation, number)
            heard = [_exact(answer)]
        if not self._destination:
            return frame
        further = range(1, self._format.relays)
        heard += [self._take(waveform.RELAY + relay, round) for relay in further]
        side = self._side_information(self._destination, round)
        known = self._destination.other_source if side else None
        parts = []
        for flow in self._destination.flows:
            payload, valid = scheme.deliver(flow, round, heard, side, known)
            parts += valid_parts(payload, scheme.part_bytes_of(flow), valid)
        texts = [None if part is None else as_text(part) for part in parts]
        return frame | {"ok": None not in parts, "parts": texts}

    def _take(self, sender: int, round: int) -> schemes.Observation:
        """All erased if the recording has none."""
        nothing = schemes.Observation(np.zeros(self._format.symbols), [np.zeros(1)], 1)
        return self._other_bursts.pop((sender, round), nothing)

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

    def _side_information(
        self, destination: topologies.Destination, round: int
    ) -> schemes.Observation | None:
        if destination.side == "none":
            return None
        count = self._format.symbols
        if self._side is not None and round in self._side_frames:
            start, noise_var = self._side_frames[round]
            if len(symbols := self._side.read(start, count)) == count:
                if destination.side == "own":
                    return _exact(symbols)
                gain = np.ones(1) if symbols.all() else symbols != 0
                return schemes.Observation(symbols, [gain], noise_var)
        return self._take(topologies.SOURCES.index(destination.other_source), round)


def _by_round(recording: Recording, key: str, convert: Callable[[Any], Any]) -> dict[int, Any]:
    return {
        int(annotation["wplnc:round"]): convert(annotation[key])
        for annotation in recording.annotations
        if key in annotation
    }
