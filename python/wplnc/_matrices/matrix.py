# SPDX-License-Identifier: GPL-3.0-or-later
"""A parity-check matrix, whatever it came from, and the code that it makes."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .puncturing import Columns, columns_in

MOST_COLUMNS: int = _native.SparseMatrix.most_columns
MOST_ENTRIES: int = _native.SparseMatrix.most_entries

_log = logging.getLogger(__name__)


class MatrixError(ValueError):
    """The matrix itself is at fault, whatever the frame."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """Its entries that are not 0, row by row and by ascending column."""

    shape: tuple[int, int]
    rows: NDArray[Any]
    columns: NDArray[Any]
    labels: NDArray[np.uint8]
    q: int = 0
    """The size of its field, if the source states it."""
    lifting: int = 0
    """The size of its circulants, likewise."""
    punctured: tuple[int, ...] = ()
    name: str = ""
    """For messages."""

    @classmethod
    def of_array(cls, array: Any) -> "Matrix":
        """From a sparse matrix of SciPy's, or anything that NumPy takes for an array."""
        is_sparse = hasattr(array, "tocoo")
        array = array if is_sparse else np.asarray(array)
        if array.dtype.kind not in "biuf":
            raise ValueError(f"the matrix holds {array.dtype}, and not whole numbers")
        check_size(array.shape, array.nnz if is_sparse else 0)
        if is_sparse:
            entries = _checked(array).tocoo(copy=True)
            entries.sum_duplicates()
            order = np.lexsort((entries.col, entries.row))
            order = order[entries.data[order] != 0]
            rows, columns, values = entries.row[order], entries.col[order], entries.data[order]
        else:
            check_size(array.shape, np.count_nonzero(array))
            rows, columns = np.nonzero(array)
            values = array[rows, columns]
        if not values.size:
            raise ValueError("the matrix has only zeros")
        for at in np.flatnonzero(~np.isin(values, np.arange(1, 256)))[:1]:
            hint = "; shifts of circulants need a .qc file, which begins 'columns rows Z'"
            raise ValueError(
                f"{_place(rows[at], columns[at])} is {values[at]:g}; entries must be 0 or 1, "
                f"or the labels of a field of up to 256{hint * bool((values == -1).any())}"
            )
        return cls(array.shape, rows, columns, values.astype(np.uint8))

    @property
    def why_not_binary(self) -> str | None:
        if self.q > 2:
            return f"the matrix is over GF({self.q})"
        for at in np.flatnonzero(self.labels > 1)[:1]:
            return f"{_place(self.rows[at], self.columns[at])} is {self.labels[at]}"
        return None

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise MatrixError(f"{self.name}: {error}" if self.name else str(error)) from None

    def code(
        self, make: Callable[[Any], Any], punctured: Columns | None, transposed: bool | None
    ) -> Any:
        """`make` turns a native matrix into a native code."""
        if transposed is None:
            transposed = self._is_transposed(make)
        matrix = self._transpose() if transposed else self
        if punctured is not None:
            try:
                matrix = replace(matrix, punctured=columns_in(punctured, matrix.shape[1]))
            except ValueError as error:
                raise ValueError(f"punctured: {error}") from None
        return make(matrix._native())

    def _is_transposed(self, make: Callable[[Any], Any]) -> bool:
        rows, columns = self.shape
        if rows <= columns or self.lifting or self.punctured:
            return False
        wide = make(self._transpose()._native())
        # Both have the same rank. A binary image counts several bits for each label.
        k_if_wide = wide.k * rows // wide.n
        k = columns - (rows - k_if_wide)
        if k == 0:
            return True
        # Redundant checks make a matrix tall, and so does the transpose of dependent rows.
        _warn_once(
            f"{self.name or 'the array'} is read as written, with {rows} rows for {columns} "
            f"columns: n = {columns} and k = {k}. With rows and columns swapped, n = {rows} "
            f"and k = {k_if_wide}. Set transposed (in a scenario, matrix.transposed) to true "
            "to swap them, or to false to silence this"
        )
        return False

    def _transpose(self) -> "Matrix":
        if self.punctured:
            raise ValueError("it names punctured columns, so it cannot be transposed")
        order = np.argsort(self.columns, kind="stable")
        return replace(
            self,
            shape=(self.shape[1], self.shape[0]),
            rows=self.columns[order],
            columns=self.rows[order],
            labels=self.labels[order],
        )

    def _native(self) -> Any:
        entries = self.rows, self.columns, self.labels
        return _native.SparseMatrix(self.shape, *entries, self.q, self.lifting, self.punctured)


@lru_cache(16)
def _warn_once(text: str) -> None:
    """A command builds its scheme several times."""
    _log.warning("%s", text)


def check_size(shape: tuple[int, ...], entries: int) -> None:
    if len(shape) != 2:
        raise ValueError(f"the array has shape {shape}; a matrix has rows and columns")
    if not (1 <= shape[0] <= MOST_COLUMNS and 2 <= shape[1] <= MOST_COLUMNS):
        raise ValueError(
            f"the matrix has {shape[1]} columns and {shape[0]} rows; each must be from 1 to "
            f"{MOST_COLUMNS}, with at least 2 columns"
        )
    if entries > MOST_ENTRIES:
        raise ValueError(f"the matrix has over {MOST_ENTRIES} ones")


def _checked(sparse: Any) -> Any:
    """SciPy trusts the indices of a compressed matrix, and would write out of bounds."""
    if hasattr(sparse, "check_format"):
        sparse.check_format(full_check=True)
        if (np.diff(sparse.indptr) < 0).any():
            raise ValueError("the sparse matrix's index pointers are damaged")
    return sparse


def _place(row: int, column: int) -> str:
    return f"the entry in row {row + 1} and column {column + 1}"
