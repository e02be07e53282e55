# SPDX-License-Identifier: GPL-3.0-or-later
"""MacKay's alist format, with labels or without, and its relative for circulants."""

import gzip
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .matrix import MOST_ENTRIES, Matrix
from .puncturing import as_text, columns_in

# The format has no place for them. At the end, the comment is past what most readers read.
_PUNCTURED = "# punctured columns, from 0:"
_OTHER_ENDINGS = (".qc", ".npy", ".npz", ".mat", ".mtx", ".csv")


def from_listing(text: str, name: str) -> Matrix:
    """From the text of an alist or a qc file. Errors have the `name`, and a line."""
    listed = _native.SparseMatrix.parse(text, os.fsencode(name.removesuffix(".gz")))
    matrix = replace(Matrix(*listed.entries()), name=name)
    if match := re.search(f"{_PUNCTURED}([-, \t0-9]*)", text):
        with matrix.named_in_errors():
            return replace(matrix, punctured=columns_in(match[1], matrix.shape[1]))
    return matrix


def to_alist(matrix: Matrix) -> str:
    """With labels if the matrix states a q."""
    rows, columns = matrix.shape
    labels = [matrix.labels] if matrix.q else []
    by_column = np.argsort(matrix.columns, kind="stable")
    weights = [
        np.bincount(matrix.columns, minlength=columns),
        np.bincount(matrix.rows, minlength=rows),
    ]
    lines = [
        [columns, rows, matrix.q] if matrix.q else [columns, rows],
        [each.max() for each in weights],
        *([int(weight) for weight in each] for each in weights),
        *_lists(np.column_stack([matrix.rows + 1, *labels])[by_column], weights[0]),
        *_lists(np.column_stack([matrix.columns + 1, *labels]), weights[1]),
    ]
    text = "".join(" ".join(map(str, line)) + "\n" for line in lines)
    return text + (f"{_PUNCTURED} {as_text(matrix.punctured)}\n" if matrix.punctured else "")


def _lists(entries: NDArray[Any], weights: NDArray[Any]) -> list[list[int]]:
    """Padded with zeros, as many readers need, unless that would make the file too large."""
    width = weights.max() if weights.max() * len(weights) <= MOST_ENTRIES else 1
    return [
        own.ravel().tolist() + [0] * (entries.shape[1] * max(0, width - len(own)))
        for own in np.split(entries, np.cumsum(weights)[:-1])
    ]


def save(matrix: Matrix, path: str | os.PathLike[str]) -> None:
    name = os.fspath(path).lower()
    if name.removesuffix(".gz").endswith(_OTHER_ENDINGS):
        raise ValueError(f"{path}: a code is saved as an alist; name it .alist or .alist.gz")
    data = to_alist(matrix).encode()
    Path(path).write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
