# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's samples lie, whichever program wrote it."""

import io
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import sigmf
from sigmf.sigmffile import dtype_info

from ..base.errors import BadInputError
from .folders import Folder, reading

_SAMPLES_AT_ONCE = 1 << 18
_TYPES = "f32|f64|i32|i16|u32|u16|i8|u8"
KINDS_OF_SAMPLES = ", ".join(f"c{each}" for each in _TYPES.split("|"))
_OTHER_NAMES = {
    "fc32": "cf32", "fc64": "cf64", "sc16": "ci16", "cs16": "ci16", "sc8": "ci8", "cs8": "ci8",
}  # fmt: skip


def as_datatype(name: str) -> str | None:
    """SigMF's name for complex samples, which are little-endian unless they say otherwise."""
    name = name.strip().lower()
    match = re.fullmatch(f"(c(?:{_TYPES}))(_le|_be)?", _OTHER_NAMES.get(name, name))
    if not match:
        return None
    return match[1] if match[1].endswith("8") else match[1] + (match[2] or "_le")


def sample_bytes(datatype: str) -> int:
    return dtype_info(datatype)["sample_size"]


class Segment(NamedTuple):
    """Samples that follow each other, both in the file and in time."""

    first_byte: int
    bytes: int
    lost: int = 0
    """The samples that the radio dropped before it."""
    frequency: float | None = None
    """Of its centre, in Hz."""


class Piece(NamedTuple):
    lost: int
    frequency: float | None
    samples: np.ndarray
    """By time and channel."""


@dataclass(frozen=True)
class Recording:
    path: Path
    """Of the samples."""
    stream: IO[bytes]
    datatype: str
    segments: list[Segment]
    interleaved: int = 1
    """The channels in this file."""
    sample_rate: float | None = None
    is_raw: bool = False
    """Nothing in or beside the file describes it."""
    swaps_iq: bool = False
    chosen: int | None = None
    """The one channel to read, from 0."""
    further: tuple["Recording", ...] = ()
    """The channels that have files of their own."""
    fields: dict[str, Any] = field(default_factory=dict)
    annotations: list[dict[str, Any]] = field(default_factory=list)
    place: tuple[Folder, Path] | None = None
    """The folder and the stem by which the files beside it are found."""
    damage: list[str] = field(default_factory=list)
    """A sentence for each fault that leaves the rest readable."""

    @property
    def channels(self) -> int:
        every = self.interleaved + sum(each.channels for each in self.further)
        return every if self.chosen is None else 1

    @cached_property
    def step(self) -> int:
        """The bytes from one sample of a channel to the next."""
        return sample_bytes(self.datatype) * self.interleaved

    @cached_property
    def starts(self) -> list[int]:
        """The first sample of each segment, and then the end of the last."""
        return [0, *accumulate(segment.bytes // self.step for segment in self.segments)]

    def __len__(self) -> int:
        return min([self.starts[-1], *map(len, self.further)])

    def read(self, first: int, count: int) -> np.ndarray:
        """By time and channel, as far as the recording reaches. Full scale is 1."""
        end = min(first + count, len(self))
        if not 0 <= first < end:
            return np.empty((0, self.channels), np.complex64)
        described = {"core:datatype": self.datatype, "core:num_channels": self.interleaved}
        # A piece at a time, as its own reader maps a whole file and skips only one header.
        piece = sigmf.SigMFFile(global_info=described)
        data = io.BytesIO(b"".join(self._bytes(first, end)))
        piece.set_data_file(data_buffer=data, skip_checksum=True)
        with np.errstate(all="ignore"):
            own = piece.read_samples().reshape(-1, self.interleaved)
        others = [each.read(first, end - first) for each in self.further]
        samples = np.hstack([own, *others]) if others else own
        samples = samples if self.chosen is None else samples[:, [self.chosen]]
        # Q + jI is the conjugate but for a phase, which the receiver estimates.
        return samples.conj() if self.swaps_iq else samples

    def _bytes(self, first: int, end: int) -> Iterator[bytes]:
        while first < end:
            index = bisect_right(self.starts, first) - 1
            size = (min(end, self.starts[index + 1]) - first) * self.step
            with reading(self.path):
                skipped = (first - self.starts[index]) * self.step
                self.stream.seek(self.segments[index].first_byte + skipped)
                data = self.stream.read(size)
            if len(data) < size:
                raise BadInputError(f"{self.path} is damaged: it ends before its stated size")
            yield data
            first += size // self.step

    def pieces(self, first: int = 0, count: int | None = None) -> Iterator[Piece]:
        """The samples in order, in pieces of bounded size."""
        end = len(self) if count is None else min(first + count, len(self))
        most, lost = _SAMPLES_AT_ONCE // max(self.channels, self.interleaved), 0
        for index, segment in enumerate(self.segments):
            start, stop = max(first, self.starts[index]), min(end, self.starts[index + 1])
            lost += segment.lost * (self.starts[index] > first)
            for at in range(start, stop, most):
                yield Piece(lost, segment.frequency, self.read(at, min(most, stop - at)))
                lost = 0

    def excerpt(self, places: list[int], count: int) -> "Recording":
        """In memory, with a segment of up to `count` samples from each place on."""
        data, segments = io.BytesIO(), []
        for first in places:
            size = data.write(b"".join(self._bytes(first, min(first + count, len(self)))))
            frequency = self.segments[bisect_right(self.starts[:-1], first) - 1].frequency
            segments.append(Segment(data.tell() - size, size, 0, frequency))
        further = tuple(each.excerpt(places, count) for each in self.further)
        return replace(self, stream=data, segments=segments, further=further)

    def by_round(self, key: str, convert: Callable[[Any], Any]) -> dict[int, Any]:
        """From the annotations that have this key."""
        return {int(a["wplnc:round"]): convert(a[key]) for a in self.annotations if key in a}
