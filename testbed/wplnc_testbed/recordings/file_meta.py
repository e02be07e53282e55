# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the files of GNU Radio's File Meta Sink, with their headers inline or detached."""

import io
import math
from collections.abc import Iterator
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import pmt
from gnuradio.blocks import parse_file_metadata

from ..base.errors import BadInputError
from .folders import Folder
from .recording import Recording, Segment, sample_bytes

_HEADER_BYTES = parse_file_metadata.HEADER_LENGTH
_LARGEST_EXTRA = 1 << 14
_KEYS = (b"strt", b"bytes", b"rx_rate", b"rx_time", b"cplx", b"type", b"size", b"version")
_DATATYPES = {
    "bytes": "ci8", "short": "ci16_le", "int": "ci32_le", "long": "ci32_le", "float": "cf32_le",
    "double": "cf64_le",
}  # fmt: skip

Header = dict[str, Any]


def has_header(head: bytes) -> bool:
    """Also a damaged one, which must not pass for samples."""
    return sum(key in head[:_HEADER_BYTES] for key in _KEYS) > len(_KEYS) // 2


def open_file_meta(folder: Folder, path: Path, headers_path: Path) -> Recording:
    stream, size = folder.open(path), folder.size(path)
    headers = list(
        _headers(folder.open(headers_path), headers_path, path == headers_path, size)
    )
    if not headers:
        raise BadInputError(f"{headers_path} is damaged: it has no whole header")
    end = headers[-1]["start"] + headers[-1]["nbytes"]
    headers = [each for each in headers if each["nbytes"]] or headers[:1]
    first = headers[0]
    datatype = _DATATYPES.get(first["type"])
    if not datatype or first["size"] % sample_bytes(datatype):
        raise BadInputError(
            f"{path} has items of {first['size']} bytes, of type {first['type']}; they must be "
            "complex, or vectors of I and Q"
        )
    for key in ("rx_rate", "type", "size"):
        if any(each[key] != first[key] for each in headers):
            raise BadInputError(f"{headers_path}: its {key} changes midway; it must have one")
    step = sample_bytes(datatype)
    losses = [0, *(_lost(*pair, step) for pair in pairwise(headers))]
    segments = [
        Segment(h["start"], max(0, min(h["nbytes"], size - h["start"])), lost, h["frequency"])
        for h, lost in zip(headers, losses, strict=True)
    ]
    damage = []
    if end > size:
        damage.append(
            f"{path} is cut short: it has {size:,} bytes, and its headers state {end:,}"
        )
    elif end < size:
        damage.append(
            f"{headers_path} is cut short: its headers cover {end:,} of {size:,} bytes"
        )
    # The block's default rate is 1.
    rate = first["rx_rate"] if first["rx_rate"] > 1 else None
    return Recording(path, stream, datatype, segments, 1, rate, damage=damage)


def _headers(stream: IO[bytes], path: Path, is_inline: bool, size: int) -> Iterator[Header]:
    """Each with the byte of the samples' file at which its segment starts."""
    at = start = 0
    while header := _header_at(stream, path, at):
        at += header["hdr_len"]
        start = at if is_inline else start
        stream.seek(at)
        if not header["nbytes"] and not has_header(stream.read(_HEADER_BYTES)):
            # A sink that was never closed has not filled in its last segment's size.
            header["nbytes"] = max(0, size - start)
        yield header | {"start": start}
        start += header["nbytes"]
        if is_inline and (at := start) >= size:
            return


def _header_at(stream: IO[bytes], path: Path, at: int) -> Header | None:
    """None at the end of the file, and where that cuts a header short."""
    stream.seek(at)
    if len(fixed := stream.read(_HEADER_BYTES)) < _HEADER_BYTES:
        return None
    try:
        if not all(key in fixed for key in _KEYS):
            raise ValueError
        # The parser prints its complaint and exits.
        with redirect_stderr(io.StringIO()):
            header = parse_file_metadata.parse_header(pmt.deserialize_str(fixed))
            if not (0 <= header["extra_len"] <= _LARGEST_EXTRA and header["size"] > 0):
                raise ValueError
            if len(extra := stream.read(header["extra_len"])) < header["extra_len"]:
                return None
            tags: Header = {}
            if b"rx_freq" in extra:
                parse_file_metadata.parse_extra_dict(pmt.deserialize_str(extra), tags)
        frequency = float(pmt.to_python(tags["rx_freq"])) if "rx_freq" in tags else None
        if not math.isfinite(header["rx_rate"] * header["rx_time"] + (frequency or 0)):
            raise ValueError
    except (SystemExit, ValueError, TypeError, LookupError, RuntimeError, ArithmeticError):
        raise BadInputError(f"{path} is damaged: there is no header at byte {at:,}") from None
    return header | {"frequency": frequency}


def _lost(before: Header, after: Header, step: int) -> int:
    """After an overflow a radio states its time anew."""
    whole, fraction = (after[key] - before[key] for key in ("rx_time_secs", "rx_time_fracs"))
    return max(0, round((whole + fraction) * before["rx_rate"]) - before["nbytes"] // step)
