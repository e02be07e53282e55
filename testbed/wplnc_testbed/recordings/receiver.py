# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the bursts in a recording, and decodes them as its node did."""

import functools
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from gnuradio.wplnc import _native, ldpc, schemes, waveform
from gnuradio.wplnc.network import Destination, Forwarder, Reception

from ..adaptive.table import ModeTable
from ..base.errors import BadInputError
from ..control.commands import Message, as_text
from ..scenario import Scenario
from ..scenario.keys import Mode
from ..system import make_format, make_scheme, network_on_air
from .off_air import OffAir, erased
from .sigmf import Recording

_LONGEST_GAP_ROUNDS = 1000
_MOST_WAITING_ROUNDS = 256
_ROUNDS_OF_SCANNER_LAG = 3


class Receiver:
    """A frame is one burst in the node's first slot, with those of its other slots."""

    def __init__(
        self, recording: Recording, scenario: Scenario, matrix: ldpc.Code | None, node: str
    ) -> None:
        self.training = 0
        self._recording = recording
        self._node = node
        self._format = format = make_format(scenario)
        self._network = network_on_air(scenario, format)
        heard = self._network.receptions_at(node)
        if not heard:
            raise BadInputError(f"node {node} listens in no slot, so it has nothing to decode")
        self._receptions = [each for each in heard if each.has_data] or heard[:1]
        self._first = next(each for each in self._receptions if each.kind != "hsi")
        self._others = [e for e in self._receptions if e.is_on_air and e != self._first]
        last = self._receptions[-1].slot
        self._lag = format.lag(last) - format.lag(self._first.slot)
        # The last symbol is followed by a few samples of its pulse alone.
        self._frame_samples = (
            format.data_time(0, last)
            - format.data_time(0, self._first.slot)
            + format.burst_samples(
                "broadcast" if self._network.slots[last].is_broadcast else "mac"
            )
            - 2 * format.samples_per_symbol
        )
        if format.flexible and self._first.kind == "bc":  # the shorter of its two lengths
            self._frame_samples = (
                format.burst_samples("broadcast", format.longest_mac_symbols // 2)
                - 2 * format.samples_per_symbol
            )
        self._scheme_in = functools.lru_cache(4)(
            lambda mode: make_scheme(scenario, mode, matrix)
        )
        self._other_bursts: dict[tuple[int, int], schemes.Observation] = {}
        """By slot and round."""
        self._delivery_lag = self._network.delivery_lag(format)
        self._under_way: deque[tuple[int, Callable[[], Message]]] = deque()
        """Rounds whose frames need later ones, each with what then finishes it."""
        self._first_processor: _native.NodeProcessor | None = None
        self._last_round = -1
        try:
            self._first_round = int(recording.fields.get("wplnc:first_round", 0))
            self._modes = recording.by_round("wplnc:mode", Mode.model_validate)
            self._off_air = OffAir(recording, format.symbols)
        except (ValueError, LookupError, TypeError) as error:
            raise BadInputError(f"the recording's annotations are damaged: {error!r}") from None
        self._table = ModeTable(scenario) if scenario.adaptive and format.link_headers else None
        self._announced = self._table.mode(0) if self._table else None
        if scenario.adaptive and not (self._modes or self._table):
            raise BadInputError("the modes of an adaptive run are in its SigMF annotations")
        self._scheme_in(next(iter(self._modes.values()), self._announced))

    def frames(self, on_progress: Callable[[float], None]) -> Iterator[Message]:
        scanner, round_samples = self._scanner(self._first), self._format.round_samples
        others = {each.slot: self._scanner(each) for each in self._others}
        lag = self._lag + _ROUNDS_OF_SCANNER_LAG if others else 0
        most_waiting = len(others) * (_MOST_WAITING_ROUNDS + lag)
        waiting: deque[waveform.Burst] = deque()
        end = done = 0

        def scan(first: int, samples: np.ndarray, keep: int) -> Iterator[Message]:
            for slot, other in others.items():
                for burst in other.scan(first, samples):
                    self._other_bursts[slot, burst.round] = burst.observation
                    if len(self._other_bursts) > most_waiting:
                        del self._other_bursts[next(iter(self._other_bursts))]
            for burst in scanner.scan(first, samples):
                self.training += burst.round < 0
                waiting.extend([burst] * (burst.round >= 0))
            while len(waiting) > keep:
                if (burst := waiting.popleft()).time + self._frame_samples <= end:
                    yield from self._decode(burst)

        for lost, samples in self._recording.pieces():
            first = end + min(lost, _LONGEST_GAP_ROUNDS * round_samples)
            end, done = first + len(samples), done + len(samples)
            yield from scan(first, samples, lag)
            on_progress(done / len(self._recording))
        last = end + _ROUNDS_OF_SCANNER_LAG * round_samples
        yield from scan(last, np.empty(0, np.complex64), 0)

    def _scanner(self, reception: Reception) -> waveform.Scanner:
        return waveform.Scanner(
            self._format, self._network.preambles_in(reception), reception.slot
        )

    def _decode(self, burst: waveform.Burst) -> Iterator[Message]:
        round, estimates = burst.round, burst.sightings
        frame: Message = {
            "round": self._first_round + round,
            "sample": int(burst.time + 0.5),
            "snr_db": [estimate and np.round(estimate.snr_db, 2) for estimate in estimates],
        }
        if not self._first.has_data:
            yield frame | {"ok": any(each and each.round is not None for each in estimates)}
            return
        for number in (each.mode for each in estimates if each and each.mode is not None):
            with suppress(ValueError):  # as after a lost header, the last mode then holds
                self._announced = self._table.mode(number) if self._table else None
        processor, has_own_data = self._processor(round)
        heard = (
            (each, burst.observation if each == self._first else self._take(each, round))
            for each in self._receptions
        )
        checks = [processor.receive(e.slot, self._fitted(o, e.kind, round)) for e, o in heard]
        if not self._network.flows_to(self._node):
            yield frame | {"ok": False if False in checks else None if None in checks else True}
        elif not has_own_data:
            # Taking the wrong word away would leave a sum that passes its CRC.
            yield frame | {"ok": False if False in checks else None}
        else:
            self._under_way.append((round, lambda: frame | self._delivery(processor)))
        while self._under_way and self._under_way[0][0] + self._delivery_lag <= round:
            yield self._under_way.popleft()[1]()

    def _delivery(self, processor: _native.NodeProcessor) -> Message:
        flows = self._network.flows_to(self._node)
        parts = [part for flow in flows for part in processor.deliver(flow)[0]]
        texts = [None if part is None else as_text(part) for part in parts]
        return {"ok": None not in parts, "parts": texts}

    def _processor(self, round: int) -> tuple[_native.NodeProcessor, bool]:
        """With the node's own data, and whether the recording has that."""
        scheme = self._scheme_in(self._mode_in(round))
        if self._delivery_lag and self._first_processor:
            # The node has also sent in the rounds of which it heard nothing.
            for missed in range(max(self._last_round + 1, round - _LONGEST_GAP_ROUNDS), round):
                self._give_own_data(self._first_processor.later(missed), scheme, missed)
            processor = self._first_processor.later(round)
        else:
            processor = self._first_processor = _native.Protocol(scheme).processor(
                self._network.compiled, self._node, round
            )
        self._last_round = round
        return processor, self._give_own_data(processor, scheme, round)

    def _give_own_data(self, processor: _native.NodeProcessor, scheme: Any, round: int) -> bool:
        for role in self._network.roles_of(self._node):
            if isinstance(role, Destination) and role.side == "own":
                own = self._off_air.side_information(round, is_own=True)
                processor.receive(0, self._fitted(own, "hsi", round))
            elif isinstance(role, Forwarder) and role.flow:
                if (payload := self._off_air.payload(round, scheme.payload_bytes)) is None:
                    return False
                processor.originate(payload)
        return True

    def _fitted(self, heard: schemes.Observation, kind: str, round: int) -> schemes.Observation:
        """A flexible burst may be longer than its frame."""
        if not self._format.flexible:
            return heard
        scheme = self._scheme_in(self._mode_in(round))
        return _native.resized(
            heard, 1, scheme.broadcast_symbols if kind == "bc" else scheme.mac_symbols
        )

    def _take(self, reception: Reception, round: int) -> schemes.Observation:
        if not reception.is_on_air:
            return self._off_air.side_information(round, is_own=False)
        format = self._format
        symbols = format.broadcast_symbols if reception.kind == "bc" else format.symbols
        found = self._other_bursts.pop((reception.slot, round), None)
        return found or erased(symbols, len(reception.senders))

    def _mode_in(self, round: int) -> Mode | None:
        if round in self._modes or not self._modes:
            return self._modes.get(round, self._announced)
        return self._modes[min(self._modes, key=lambda known: abs(known - round))]
