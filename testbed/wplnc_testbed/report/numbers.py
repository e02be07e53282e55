# SPDX-License-Identifier: GPL-3.0-or-later
"""A table's numbers for other programs: CSV, and MATLAB's .mat."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import BadInputError
from .page import save_csv

_LONGEST_NAME = 63
_RENAMED = {"case": "label"}  # a keyword of MATLAB's


def save_rows(path: Path, rows: Iterable[dict[str, Any]]) -> Path:
    """In the format that the path's ending names."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".mat"):
        raise BadInputError(f"{path} must end in .csv or .mat; a figure has its own savefig()")
    listed = list(rows)
    columns = list(dict.fromkeys(name for row in listed for name in row))
    try:
        if ending == ".csv":
            save_csv(path, columns, (map(row.get, columns) for row in listed))
        else:
            _save_mat(path, {name: [row.get(name) for row in listed] for name in columns})
    except OSError as error:
        raise BadInputError(f"cannot write {path}: {error.strerror}") from None
    return path


def _save_mat(path: Path, columns: dict[str, list[Any]]) -> None:
    from scipy.io import savemat  # slow to import

    variables: dict[str, np.ndarray] = {}
    for column, cells in columns.items():
        name = _RENAMED.get(column) or re.sub(r"\W", "_", column, flags=re.ASCII)
        name = name[: _LONGEST_NAME - 2]
        while name in variables:
            name += "_"
        variables[name] = _as_column(cells)
    with path.open("wb") as file:
        savemat(file, variables, oned_as="column", do_compression=True)


def _as_column(cells: Sequence[Any]) -> np.ndarray:
    """Doubles with NaN for what is unknown, or else a cell array of text."""
    if all(cell is None or isinstance(cell, int | float) for cell in cells):
        return np.array(cells, float)
    return np.array(["" if cell is None else str(cell) for cell in cells], object)
