# SPDX-License-Identifier: GPL-3.0-or-later
"""Decodes the bursts in a recording as its node did."""

import functools
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from gnuradio.wplnc import _native, schemes
from gnuradio.wplnc._matrices import Matrix
from gnuradio.wplnc.network import Destination, Forwarder, Reception

from ..adaptive.table import ModeTable
from ..base.errors import BadInputError
from ..control.commands import Message, as_text
from ..scenario import Scenario
from ..scenario.keys import Mode
from ..system import make_scheme, network_on_air
from .bursts import Bursts, Copies, first_of
from .off_air import OffAir, erased
from .tuner import Tuner

_LONGEST_GAP_ROUNDS = 1000


class Receiver:
    def __init__(
        self, tuner: Tuner, scenario: Scenario, matrix: Matrix | None, node: str
    ) -> None:
        recording = tuner.recording
        self._tuner = tuner
        self._node = node
        self._format = format = tuner.format
        self._network = network_on_air(scenario, format)
        heard = self._network.receptions_at(node)
        if not heard:
            raise BadInputError(f"node {node} listens in no slot, so it has nothing to decode")
        self._receptions = [each for each in heard if each.has_data] or heard[:1]
        self._first = next(each for each in self._receptions if each.kind != "hsi")
        others = [e for e in self._receptions if e.is_on_air and e != self._first]
        self.bursts = Bursts(
            tuner, self._network, self._first, others, self._receptions[-1].slot
        )
        self.excused: Counter[str] = Counter()
        """The frames that are left unchecked, by the fault of the files."""
        self._scheme_in = functools.lru_cache(4)(
            lambda mode: make_scheme(scenario, mode, matrix)
        )
        self._delivery_lag = self._network.delivery_lag(format)
        self._under_way: deque[tuple[int, Callable[[], Message]]] = deque()
        """Rounds whose frames need later ones, each with what then finishes it."""
        self._first_processor: _native.NodeProcessor | None = None
        self._last_round = -1
        try:
            self._first_round = int(recording.fields.get("wplnc:first_round", 0))
            self._modes = recording.by_round("wplnc:mode", Mode.model_validate)
            self._off_air = OffAir(recording)
        except (ValueError, LookupError, TypeError, OverflowError) as error:
            reason = str(error).partition("\n")[0]
            raise BadInputError(
                f"the annotations of {recording.path}, or of its side information, are "
                f"damaged: {reason}"
            ) from None
        self._table = ModeTable(scenario) if scenario.adaptive and format.link_headers else None
        self._announced = self._table.mode(0) if self._table else None
        if scenario.adaptive and not (self._modes or self._table):
            raise BadInputError("the modes of an adaptive run are in its SigMF annotations")
        self._scheme_in(next(iter(self._modes.values()), self._announced))

    def frames(self, on_progress: Callable[[float], None]) -> Iterator[Message]:
        for copies in self.bursts.scan(on_progress):
            yield from self._decode(copies)

    def _decode(self, copies: Copies) -> Iterator[Message]:
        burst = first_of(copies)
        round, estimates = burst.round, burst.sightings
        frame: Message = {
            "round": self._first_round + round,
            "sample": int(burst.time / float(self._tuner.ratio) + 0.5),
            "snr_db": [estimate and np.round(estimate.snr_db, 2) for estimate in estimates],
        }
        fault = ""
        if self.bursts.is_damaged(burst):
            fault = (
                f"{self._tuner.recording.path} is damaged: it has samples that are not numbers"
            )
        if not self._first.has_data:
            has_header = any(each and each.round is not None for each in estimates)
            yield self._judged(frame | {"ok": has_header}, fault)
            return
        for number in (each.mode for each in estimates if each and each.mode is not None):
            with suppress(ValueError):  # as after a lost header, the last mode then holds
                self._announced = self._table.mode(number) if self._table else None
        processor, has_own_data = self._processor(round)
        lacks = "" if has_own_data else self._off_air.lacks
        checks = []
        for each in self._receptions:
            heard = self._combined(copies) if each == self._first else self._take(each, round)
            if heard is None:
                heard = self._fitted(erased(self._format.symbols), each.kind, round)
                lacks = self._off_air.lacks
            checks.append(processor.receive(each.slot, heard))
        # What fails a check of its own was lost on the air, whatever the other files lack.
        fault = fault or ("" if False in checks else lacks)
        if not self._network.flows_to(self._node):
            ok = False if False in checks else None if None in checks else True
            yield self._judged(frame | {"ok": ok}, fault)
        elif not has_own_data:
            # Taking the wrong word away would leave a sum that passes its CRC.
            yield self._judged(frame | {"ok": False}, fault)
        else:
            self._under_way.append(
                (round, lambda: self._judged(frame | self._delivery(processor), fault))
            )
        while self._under_way and self._under_way[0][0] + self._delivery_lag <= round:
            yield self._under_way.popleft()[1]()

    def _judged(self, frame: Message, fault: str) -> Message:
        """A fault of the files is no error of the channel."""
        if not fault or frame["ok"] is not False:
            return frame
        self.excused[fault] += 1
        return frame | {"ok": None}

    def _combined(self, copies: Copies) -> schemes.Observation:
        round, kind = first_of(copies).round, self._first.kind
        heard = {n: self._fitted(each.observation, kind, round) for n, each in copies.items()}
        if (antennas := self._tuner.recording.channels) == 1:
            return heard[0]
        one = heard[min(heard)]
        missed = erased(len(one.symbols), len(one.gains), one.fft_size)
        return _native.combine_antennas([heard.get(n, missed) for n in range(antennas)])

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
                if (own := self._off_air.side_information(round, is_own=True)) is None:
                    return False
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

    def _take(self, reception: Reception, round: int) -> schemes.Observation | None:
        """None if it came off the air, and the files lack it."""
        if reception.is_on_air:
            format = self._format
            symbols = format.broadcast_symbols if reception.kind == "bc" else format.symbols
            found = self.bursts.other(reception.slot, round)
            found = found or erased(symbols, len(reception.senders))
        else:
            found = self._off_air.side_information(round, is_own=False)
        return found and self._fitted(found, reception.kind, round)

    def _mode_in(self, round: int) -> Mode | None:
        if round in self._modes or not self._modes:
            return self._modes.get(round, self._announced)
        return self._modes[min(self._modes, key=lambda known: abs(known - round))]
