# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's files. SciPy reads them, but unpacks without a limit and crashes on a damaged tag,
so it gets only one variable at a time, unpacked and checked."""

import io
import struct
import zlib
from inspect import signature
from typing import Any

from .arrays import name_of_matrix
from .matrix import check_size
from .packing import LARGEST_FILE, check_unpacked

_HEADER_BYTES, _TAG_BYTES = 128, 8
_NAME_BYTES = 1024
"""A variable's class, shape and name lie within so many bytes."""
_MOST_VARIABLES = 10_000
_COMPRESSED = (b"\x0f\0\0\0", b"\0\0\0\x0f")
_TYPES_OF_NUMBERS = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)
_CLASSES_OF_NUMBERS = range(5, 16)
_OTHER_CLASSES = ("char", "cell", "struct", "object", "function", "opaque")


def from_mat(data: bytes) -> Any:
    from scipy.io import loadmat, matlab, whosmat

    version, _ = matlab.matfile_version(io.BytesIO(data))
    if version > 1:
        raise ValueError("MATLAB's format 7.3 is HDF5; use save('H.mat', 'H', '-v7')")
    # Version 4 has no header, no tags and no compression.
    header = data[:_HEADER_BYTES] if version else b""
    order = "<" if header.endswith(b"IM") else ">"
    found = {}
    for element in _elements(data, order) if version else [data]:
        start = _inflated(element, _NAME_BYTES) if version else element
        for name, shape, kind in whosmat(io.BytesIO(header + start)):
            if kind not in _OTHER_CLASSES:
                found[name] = shape, element
    name = name_of_matrix({name: shape for name, (shape, _) in found.items()})
    shape, element = found[name]
    check_size(shape, 0)
    if version:
        element = _inflated(element, LARGEST_FILE + 1)
        check_unpacked(len(element))
        _check_tags(element, order)
    # From 1.15 it would convert a sparse matrix before its indices have been checked.
    options = {"spmatrix": False} if "spmatrix" in signature(loadmat).parameters else {}
    return loadmat(io.BytesIO(header + element), variable_names=[name], **options)[name]


def _elements(data: bytes, order: str) -> list[bytes]:
    """The variables. Each begins with a tag of its type and its size."""
    elements, start = [], _HEADER_BYTES
    while start < len(data):
        _, size = struct.unpack_from(f"{order}II", data, start)
        elements.append(data[start : start + _TAG_BYTES + size])
        start += _TAG_BYTES + size
        if start > len(data):
            raise ValueError("the file is cut short")
        if len(elements) > _MOST_VARIABLES:
            raise ValueError(f"it has over {_MOST_VARIABLES} variables; save H alone")
    return elements


def _inflated(element: bytes, most: int) -> bytes:
    if not element.startswith(_COMPRESSED):
        return element[:most]
    return zlib.decompressobj().decompress(element[_TAG_BYTES:], most)


def _check_tags(element: bytes, order: str) -> None:
    """The flags are followed by the shape, the name, and up to four arrays of numbers."""
    (flags,) = struct.unpack_from(f"{order}I", element, 2 * _TAG_BYTES)
    types: list[int] = []
    start = 3 * _TAG_BYTES
    while len(types) < 6 and start + _TAG_BYTES <= len(element):
        first, size = struct.unpack_from(f"{order}II", element, start)
        types.append(first & 0xFFFF)
        # Up to four bytes lie in the tag itself, with their size beside the type.
        start += _TAG_BYTES + (0 if first >> 16 else size + -size % 8)
    if flags & 0xFF not in _CLASSES_OF_NUMBERS or set(types) - set(_TYPES_OF_NUMBERS):
        raise ValueError("the file is damaged")
