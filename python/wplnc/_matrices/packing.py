# SPDX-License-Identifier: GPL-3.0-or-later
"""Compressed matrices, which are unpacked in memory and never past the limit of a file."""

import gzip
import io
import zlib

from .. import _native

LARGEST_FILE: int = _native.SparseMatrix.largest_file


def check_unpacked(size: int) -> None:
    if size > LARGEST_FILE:
        raise ValueError(
            f"it unpacks to over {LARGEST_FILE} bytes, the limit of a matrix file; a sparse "
            "matrix or an alist is smaller"
        )


def gunzipped(data: bytes) -> bytes:
    """Other data stays as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged: {error}") from None
    check_unpacked(len(data))
    return data
