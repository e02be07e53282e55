# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node knew besides its samples, from the files beside its recording."""

import json
from collections.abc import Iterator

import numpy as np
from gnuradio.wplnc import schemes
from gnuradio.wplnc.registry._family import KNOWN_SIDE_DB

from ..base.errors import BadInputError
from ..control.commands import as_bytes
from .sigmf import Recording, meta_path, open_recording, payloads_path


def erased(symbols: int, senders: int = 1) -> schemes.Observation:
    return schemes.Observation(np.zeros(symbols), [np.zeros(1)] * senders, 1)


class OffAir:
    def __init__(self, recording: Recording, symbols: int) -> None:
        self._symbols = symbols
        self._stem = recording.path.with_suffix("")
        self._side: Recording | None = None
        self._side_frames: dict[int, tuple[int, int, float]] = {}
        self._payloads = self._read_payloads()
        self._payload: tuple[float, bytes] = (-1, b"")
        if meta_path(stem := self._stem.with_name(f"{self._stem.name}-hsi")).exists():
            side = self._side = open_recording(stem)
            starts = side.by_round("core:sample_start", int)
            noise_vars = side.by_round("wplnc:noise_var", float)
            counts = side.by_round("core:sample_count", int)
            self._side_frames = {n: (starts[n], counts[n], noise_vars[n]) for n in starts}

    def side_information(self, round: int, is_own: bool) -> schemes.Observation:
        """Symbols that came by UDP, or the node's own. All erased if the recording has none."""
        if self._side is not None and round in self._side_frames:
            start, count, noise_var = self._side_frames[round]
            if len(symbols := self._side.read(start, count)) == count:
                if is_own:
                    return schemes.Observation(
                        symbols, [np.ones(1)], 10 ** (-KNOWN_SIDE_DB / 10)
                    )
                gain = np.ones(1) if symbols.all() else symbols != 0
                return schemes.Observation(symbols, [gain], noise_var)
        return erased(self._symbols)

    def payload(self, round: int, size: int) -> bytes | None:
        """What the node sent, if the recording has it. Rounds must not go back."""
        while self._payload[0] < round:
            self._payload = next(self._payloads, (np.inf, b""))
        found, payload = self._payload
        return payload if (found, len(payload)) == (round, size) else None

    def _read_payloads(self) -> Iterator[tuple[float, bytes]]:
        if not (path := payloads_path(self._stem)).exists():
            return
        with path.open("rb") as file:
            # A run that was killed may have cut its last line short.
            for number, line in enumerate((each for each in file if each.endswith(b"\n")), 1):
                try:
                    sent = json.loads(line)
                    yield int(sent["round"]), as_bytes(sent["payload"])
                except (ValueError, LookupError, TypeError):
                    raise BadInputError(f"{path} line {number} is damaged") from None
