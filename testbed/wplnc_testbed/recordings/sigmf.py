# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF files. The metadata is valid JSON after each write, so a killed run leaves it whole."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import BadInputError

FORMAT = "1.0.0"
"""Of the keys in the namespace wplnc."""
FULL_SCALE = 32767

_PART_TYPES: dict[str, np.dtype] = {"cf32": np.dtype("<f4"), "ci16": np.dtype("<i2")}
_RAW_SUFFIXES = {
    ".cf32": "cf32", ".fc32": "cf32", ".cfile": "cf32", ".ci16": "ci16", ".sc16": "ci16",
    ".cs16": "ci16",
}  # fmt: skip
_END = b"\n]}\n"
_SAMPLES_AT_ONCE = 1 << 18


def data_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.sigmf-data")


def meta_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.sigmf-meta")


def payloads_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}-sent.jsonl")


class Metadata:
    """Annotations are appended in place and not kept, so a long recording takes no memory."""

    def __init__(
        self, stem: Path, samples: str, sample_rate: float | None, fields: dict[str, Any]
    ) -> None:
        self._path = meta_path(stem)
        self._global = (
            {
                "core:datatype": f"{samples}_le",
                "core:version": "1.2.0",
                "core:recorder": "gr-wplnc",
                "core:extensions": [{"name": "wplnc", "version": FORMAT, "optional": True}],
            }
            | ({"core:sample_rate": sample_rate} if sample_rate else {})
            | fields
        )
        self._captures: list[dict[str, Any]] = []
        self._last_start: int | None = None
        head = self._head()
        self._head_bytes = len(head)
        self._file = self._path.open("x+b", buffering=0)
        self._file.write(head + _END)

    def capture(
        self, start: int, time: int | None = None, frequency: float | None = None
    ) -> None:
        """`time` is in samples on the radio's clock."""
        fields = {
            "core:sample_start": start,
            "core:global_index": time,
            "core:frequency": frequency,
        }
        self._captures.append(
            {key: value for key, value in fields.items() if value is not None}
        )
        head, unfinished = self._head(), self._path.with_suffix(".partial")
        with unfinished.open("wb") as file:
            file.write(head)
            self._file.seek(self._head_bytes)
            shutil.copyfileobj(self._file, file)
        unfinished.rename(self._path)
        self._file.close()
        self._file, self._head_bytes = self._path.open("r+b", buffering=0), len(head)

    def annotate(self, start: int, count: int, label: str, fields: dict[str, Any]) -> None:
        # They must be in order, which a burst that a gap cut short could upset.
        start = max(start, self._last_start or 0)
        annotation = {
            "core:sample_start": start,
            "core:sample_count": count,
            "core:label": label,
        }
        text = ("\n" if self._last_start is None else ",\n") + json.dumps(annotation | fields)
        end = self._file.seek(0, os.SEEK_END)
        # The room is taken first, and as blanks, in case the disk is full.
        if self._file.write(b" " * len(text)) < len(text):
            self._file.write(b" ")
        os.pwrite(self._file.fileno(), text.encode() + _END, end - len(_END))
        self._last_start = start

    def _head(self) -> bytes:
        text = json.dumps({"global": self._global, "captures": self._captures}, indent=1)
        return text.removesuffix("\n}").encode() + b',\n "annotations": ['


@dataclass(frozen=True)
class Recording:
    path: Path
    """Of the samples."""
    samples: str
    fields: dict[str, Any] = field(default_factory=dict)
    captures: list[dict[str, Any]] = field(default_factory=list)
    annotations: list[dict[str, Any]] = field(default_factory=list)

    def __len__(self) -> int:
        return self.path.stat().st_size // (2 * _PART_TYPES[self.samples].itemsize)

    def read(self, first: int, count: int) -> np.ndarray:
        kind = _PART_TYPES[self.samples]
        parts = np.fromfile(self.path, kind, 2 * count, offset=2 * first * kind.itemsize)
        if self.samples == "ci16":
            parts = parts * np.float32(1 / FULL_SCALE)
        return parts[: parts.size // 2 * 2].astype(np.float32, copy=False).view(np.complex64)

    def by_round(self, key: str, convert: Callable[[Any], Any]) -> dict[int, Any]:
        """From the annotations that have this key."""
        return {int(a["wplnc:round"]): convert(a[key]) for a in self.annotations if key in a}

    def pieces(self) -> Iterator[tuple[int, np.ndarray]]:
        """The samples in order, each piece with how many were lost before it."""
        size = len(self)
        gaps = {0: 0}
        for before, after in pairwise(self.captures):
            if "core:global_index" in before and "core:global_index" in after:
                kept = after["core:sample_start"] - before["core:sample_start"]
                lost = after["core:global_index"] - before["core:global_index"] - kept
                gaps[min(after["core:sample_start"], size)] = max(0, lost)
        for start, end in pairwise([*sorted(gaps), size]):
            for first in range(start, end, _SAMPLES_AT_ONCE):
                count = min(_SAMPLES_AT_ONCE, end - first)
                yield gaps[start] if first == start else 0, self.read(first, count)


def open_recording(path: Path, samples: str | None = None) -> Recording:
    """Either file of a SigMF pair, their common stem, or a raw file of these `samples`."""
    stem = path.with_suffix("") if path.suffix in (".sigmf-meta", ".sigmf-data") else path
    try:
        if meta_path(stem).exists() or path.suffix == ".sigmf-meta":
            recording = _open_sigmf(stem)
            if samples not in (None, recording.samples):
                raise BadInputError(
                    f"--samples is {samples}, but {path} has {recording.samples}"
                )
        else:
            path.stat()
            if not (samples := samples or _RAW_SUFFIXES.get(path.suffix.lower())):
                raise BadInputError(
                    f"{path} has no SigMF metadata; give --samples cf32 or ci16"
                )
            recording = Recording(path, samples)
        recording.path.open("rb").close()
    except OSError as error:
        raise BadInputError(f"{error.filename}: {error.strerror}") from None
    return recording


def _open_sigmf(stem: Path) -> Recording:
    path = meta_path(stem)
    try:
        meta = json.loads(path.read_bytes())
        fields = meta["global"]
        datatype = fields["core:datatype"]
        versions = {e["name"]: e["version"] for e in fields.get("core:extensions", [])}
        captures = [
            {key: int(c[key]) for key in ("core:sample_start", "core:global_index") if key in c}
            for c in sorted(meta.get("captures", []), key=lambda c: c["core:sample_start"])
            if c["core:sample_start"] >= 0
        ]
        annotations = [dict(annotation) for annotation in meta.get("annotations", [])]
    except json.JSONDecodeError as error:
        raise BadInputError(f"{path} line {error.lineno}: this is not JSON") from None
    except KeyError as error:
        raise BadInputError(f"{path} is not SigMF metadata: it lacks {error}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise BadInputError(
            f"{path} is not SigMF metadata: a value is of the wrong kind"
        ) from None
    if datatype not in ("cf32_le", "ci16_le"):
        raise BadInputError(
            f"{path} has samples of {datatype}; they must be cf32_le or ci16_le"
        )
    if fields.get("core:num_channels", 1) != 1:
        raise BadInputError(
            f"{path} has {fields['core:num_channels']} channels; it must have 1"
        )
    if versions.get("wplnc", FORMAT) != FORMAT:
        raise BadInputError(
            f"{path} has format {versions['wplnc']}; this version reads {FORMAT}"
        )
    return Recording(
        data_path(stem), datatype.removesuffix("_le"), fields, captures, annotations
    )
