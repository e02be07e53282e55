# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node knew besides its samples, from the files beside its recording."""

import json
from collections.abc import Iterator

import numpy as np
from gnuradio.wplnc import schemes
from gnuradio.wplnc.registry._family import KNOWN_SIDE_DB

from ..base.errors import BadInputError
from ..control.commands import as_bytes
from .folders import reading
from .recording import Recording
from .sigmf_files import open_pair
from .writing import meta_path, payloads_path, side_information_stem


def erased(symbols: int, senders: int = 1, fft_size: int = 0) -> schemes.Observation:
    return schemes.Observation(np.zeros(symbols), [np.zeros(1)] * senders, 1, fft_size=fft_size)


class OffAir:
    """Each method gives None for a round that the files lack, and `lacks` then names them."""

    def __init__(self, recording: Recording) -> None:
        assert recording.place
        self._folder, self._stem = recording.place
        self._side: Recording | None = None
        self._side_frames: dict[int, tuple[int, int, float]] = {}
        self._payloads = self._read_payloads()
        self._payload: tuple[float, bytes] = (-1, b"")
        self.lacks = ""
        """A sentence about the file that last fell short."""
        self._side_stem = side_information_stem(self._stem)
        if self._folder.has(meta_path(self._side_stem)):
            side = self._side = open_pair(self._folder, self._side_stem)
            starts = side.by_round("core:sample_start", int)
            noise_vars = side.by_round("wplnc:noise_var", float)
            counts = side.by_round("core:sample_count", int)
            self._side_frames = {n: (starts[n], counts[n], noise_vars[n]) for n in starts}

    def side_information(self, round: int, is_own: bool) -> schemes.Observation | None:
        """Symbols that came by UDP, or the node's own."""
        if self._side is None:
            what = "own symbols" if is_own else "side information"
            self.lacks = f"there is no {meta_path(self._side_stem)} with the node's {what}"
            return None
        if round not in self._side_frames:
            self.lacks = f"{meta_path(self._side_stem)} lacks some rounds"
            return None
        start, count, noise_var = self._side_frames[round]
        symbols = self._side.read(start, count)[:, 0]
        if len(symbols) != count or not (count and np.isfinite(symbols).all()):
            self.lacks = next(iter(self._side.damage), f"{self._side.path} is damaged")
            return None
        if is_own:
            return schemes.Observation(symbols, [np.ones(1)], 10 ** (-KNOWN_SIDE_DB / 10))
        gain = np.ones(1) if symbols.all() else symbols != 0
        return schemes.Observation(symbols, [gain], noise_var)

    def payload(self, round: int, size: int) -> bytes | None:
        """What the node sent. Rounds must not go back."""
        while self._payload[0] < round:
            self._payload = next(self._payloads, (np.inf, b""))
        found, payload = self._payload
        if (found, len(payload)) == (round, size):
            return payload
        self.lacks = f"{payloads_path(self._stem)} is missing, cut short or damaged"
        return None

    def _read_payloads(self) -> Iterator[tuple[float, bytes]]:
        if not self._folder.has(path := payloads_path(self._stem)):
            return
        with reading(path):
            # A run that was killed may have cut its last line short.
            for number, line in enumerate(self._folder.open(path), 1):
                try:
                    sent = json.loads(line)
                    yield int(sent["round"]), as_bytes(sent["payload"])
                except (ValueError, LookupError, TypeError, OverflowError):
                    if line.endswith(b"\n") and line.strip():
                        raise BadInputError(f"{path} line {number} is damaged") from None
