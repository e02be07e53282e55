# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells by its content which format a matrix file has."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from .._text import decode, read_bytes
from . import arrays, matlab, table
from .alist import from_listing
from .matrix import Matrix, MatrixError
from .packing import LARGEST_FILE, gunzipped

_BY_MAGIC = {
    b"\x93NUMPY": arrays.from_npy,
    b"PK\x03\x04": arrays.from_npz,
    b"MATLAB ": matlab.from_mat,
}


def as_matrix(given: Any) -> Matrix:
    """From a file or an array."""
    if isinstance(given, Matrix):
        return given
    return read(given) if isinstance(given, str | os.PathLike) else Matrix.of_array(given)


def read(path: str | os.PathLike[str]) -> Matrix:
    """Errors have the path."""
    try:
        return _read(os.fspath(path))
    except ValueError as error:
        raise MatrixError(str(error)) from None


def _read(name: str) -> Matrix:
    ending = PurePath(name.lower().removesuffix(".gz")).suffix
    data = read_bytes(name, LARGEST_FILE, "a matrix file")
    try:
        data = gunzipped(data)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    for magic, reader in _BY_MAGIC.items():
        if data.startswith(magic):
            return _from_library(reader, data, name)
    if ending == ".mat" and data[2:4] == b"\0\0":  # version 4 has no magic
        return _from_library(matlab.from_mat, data, name)

    try:
        return _from_text(decode(data), name, ending)
    except ValueError as error:
        if ending in (".alist", ".qc") and ", line 1:" not in str(error):
            raise
        raise ValueError(f"{str(error).rstrip('.')}. {arrays.FORMATS}") from None


def _from_text(text: str, name: str, ending: str) -> Matrix:
    if re.match(r"(?i)\s*%%MatrixMarket", text):
        return _from_library(arrays.from_matrix_market, text, name)
    if ending in (".alist", ".qc") or table.has_header(text):
        return from_listing(text, name)
    return _from_library(table.from_table, text, name)


def _from_library(reader: Callable[[Any], Any], content: bytes | str, name: str) -> Matrix:
    try:
        return replace(Matrix.of_array(reader(content)), name=name)
    except ValueError as error:
        reason = str(error)
    except ImportError:
        reason = "this format needs SciPy, which is not installed"
    except Exception as error:  # damage shows as any of a dozen kinds, which differ by release
        reason = f"the file is damaged ({error})"
    raise ValueError(f"{name}: {reason}")
