# SPDX-License-Identifier: GPL-3.0-or-later
"""Parity-check matrices over any field, and the files that hold them."""

from .alist import from_listing, save, to_alist
from .files import as_matrix, read
from .matrix import Matrix, MatrixError
from .packing import gunzipped
from .puncturing import Columns, column_ranges

__all__ = [
    "Columns",
    "Matrix",
    "MatrixError",
    "as_matrix",
    "column_ranges",
    "from_listing",
    "gunzipped",
    "read",
    "save",
    "to_alist",
]
