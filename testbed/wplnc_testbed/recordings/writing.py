# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF. The metadata is valid JSON after each write, so a kill leaves it whole."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

FORMAT = "1.0.0"
"""Of the keys in the namespace wplnc."""
FULL_SCALE = 32767

_END = b"\n]}\n"


def data_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.sigmf-data")


def meta_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.sigmf-meta")


def payloads_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}-sent.jsonl")


def side_information_stem(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}-hsi")


def antenna_stem(stem: Path, number: int) -> Path:
    """Antennas count from 1."""
    return stem.with_name(f"{stem.name}-antenna{number}") if number > 1 else stem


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
