# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads WAV files, whose channels are I and Q in turn."""

import io
import re
import struct
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from ..base.errors import BadInputError
from .recording import Recording, Segment, as_datatype

_LARGEST_IN_MEMORY = 64 << 20
_LARGEST_NOTES = 1 << 20


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def open_wav(path: Path, stream: IO[bytes], head: bytes) -> Recording:
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            rate, parts = _read(path)
    # SciPy's reader trips in all these ways over a header that is cut or wrong.
    except (ValueError, TypeError, ArithmeticError, UnboundLocalError, struct.error) as error:
        raise BadInputError(
            f"{path} is damaged, or is a WAV file of another kind: {error}"
        ) from None
    channels = parts.shape[1] if parts.ndim > 1 else 1
    if channels % 2:
        raise BadInputError(f"{path} has {channels} channels of sound; I and Q need two")
    order = "_be" if parts.dtype.str.startswith(">") else "_le"
    if not (datatype := as_datatype(f"c{parts.dtype.kind}{8 * parts.itemsize}{order}")):
        raise BadInputError(f"{path} has integers of over 32 bits")
    first_byte = getattr(parts, "offset", None)
    segment = Segment(first_byte or 0, parts.nbytes, 0, _frequency(path, head[:first_byte]))
    is_cut = any("EOF" in str(each.message) for each in complaints)
    # A recorder that is killed leaves the sizes at 0, and past 4 GiB they wrap round.
    if (unstated := path.stat().st_size - parts.nbytes) > _LARGEST_NOTES or not parts.size:
        raise BadInputError(
            f"{path} is damaged or empty: its header leaves {unstated:,} bytes without samples"
        )
    return Recording(
        path,
        stream if first_byte else io.BytesIO(parts.tobytes()),
        datatype,
        [segment],
        channels // 2,
        float(rate) or None,
        damage=[f"{path} is cut short: its header states more"] * is_cut,
    )


def _read(path: Path) -> tuple[int, np.ndarray]:
    """The map only tells where the samples lie, and is never touched."""
    from scipy.io import wavfile

    with suppress(ValueError):
        return wavfile.read(path, mmap=True)
    if path.stat().st_size > _LARGEST_IN_MEMORY:
        raise ValueError(
            f"one of over {_LARGEST_IN_MEMORY >> 20} MiB must be whole, with "
            "8, 16, 32 or 64 bits"
        )
    return wavfile.read(path)


def _frequency(path: Path, head: bytes) -> float | None:
    """From the chunk `auxi`, where it follows two dates of 16 bytes, or else from the name."""
    if chunk := re.search(rb"(?s)auxi....[^<].{31}(....)", head):
        return float(int.from_bytes(chunk[1], "little")) or None
    if name := re.search(r"_(\d+)(k?)Hz", path.name):
        return float(name[1]) * (1e3 if name[2] else 1)
    return None
