# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that NumPy and SciPy read. Each reader returns an array or a sparse matrix, and checks
the sizes that a file declares before the library takes memory for them."""

import io
import zipfile
from collections.abc import Collection
from typing import Any

import numpy as np

from .matrix import check_size
from .packing import check_unpacked

FORMATS = (
    "A matrix file is an alist, a .qc file, a table of 0 and 1 in text, .npy, .npz, .mat or "
    "Matrix Market, and may be gzipped"
)
_USUAL_NAMES = ("H", "h", "pcm", "PCM")


def from_npy(data: bytes) -> Any:
    file = io.BytesIO(data)
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (
        np.lib.format.read_array_header_1_0(file)
        if is_first_version
        else np.lib.format.read_array_header_2_0(file)
    )
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled objects, which are never loaded; save a sparse matrix with "
            "scipy.sparse.save_npz"
        )
    if np.prod(shape, dtype=float) * max(1, dtype.itemsize) > len(data) - file.tell():
        raise ValueError(f"it is too short for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def from_npz(data: bytes) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {m.filename.removesuffix(".npy"): m for m in archive.infolist()}
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise ValueError(f"the archive is no .npz file. {FORMATS}")
        # Python bounds the output of only these two methods.
        if any(m.compress_type > zipfile.ZIP_DEFLATED for m in members.values()):
            raise ValueError("the archive is not compressed as NumPy does it")
        members = {name: members[name] for name in _usual(members) or members}
        check_unpacked(sum(member.file_size for member in members.values()))
        arrays = {}
        for name, member in members.items():
            with archive.open(member) as file:
                arrays[name] = from_npy(file.read(member.file_size))
    if {"format", "shape", "data"} <= arrays.keys():
        from scipy.sparse import load_npz

        check_size(tuple(arrays["shape"].tolist()), 0)
        return load_npz(io.BytesIO(data))
    return arrays[name_of_matrix({name: array.shape for name, array in arrays.items()})]


def from_matrix_market(text: str) -> Any:
    from scipy.io import mminfo, mmread

    # SciPy's releases differ in the blank lines and comments that they pass over.
    banner, *lines = filter(None, map(str.strip, text.split("\n")))
    lines = list(filter(None, (line.partition("%")[0] for line in lines)))
    data = "\n".join([banner, *lines, ""]).encode()
    rows, columns, entries, layout, _, symmetry = mminfo(io.BytesIO(data))
    check_size((rows, columns), entries if layout == "coordinate" else 0)
    is_whole = layout == "coordinate" or symmetry == "general"
    if entries != len(lines) - 1 if is_whole else entries > 4 * len(lines):
        raise ValueError(f"the header promises {entries} entries, and {len(lines) - 1} follow")
    return mmread(io.BytesIO(data))


def _usual(names: Collection[str]) -> list[str]:
    return [name for name in _USUAL_NAMES if name in names][:1]


def name_of_matrix(shapes: dict[str, tuple[int, ...]]) -> str:
    """The name of the variable that is H, or else of the only one that is a matrix."""
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    found = _usual(shapes) or matrices or list(shapes)
    if len(found) != 1:
        held = ", ".join(found[:10]) or "no array of numbers"
        raise ValueError(f"it holds {held}; name the parity-check matrix H")
    return found[0]
