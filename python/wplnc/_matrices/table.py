# SPDX-License-Identifier: GPL-3.0-or-later
"""A full matrix in text, with a row on each line."""

import re
from itertools import dropwhile
from typing import Any

import numpy as np

from .._tables import COMMENT
from .matrix import MOST_COLUMNS

_MOST_LINES = 4 * MOST_COLUMNS
_NUMBER = r"[-+]?\d[\d.]*(e[-+]?\d+)?"


def from_table(text: str) -> Any:
    """Lines without a number before the first row are headings. One kind of separator holds for
    the whole table, so that a decimal comma cannot pass for one."""
    if len(re.findall(r"(?m)^# name:|^# type: sparse", text)) > 1:
        raise ValueError("of Octave's text files only one full matrix is read; save with -v7")
    if text.count("\n") > _MOST_LINES:
        raise ValueError(f"it has too many lines for a matrix of {MOST_COLUMNS} rows")
    text = re.sub(f'({COMMENT}).*|"', "", text)
    lines = [own for line in text.split("\n") if (own := line.rstrip(",; \t"))]
    lines = list(dropwhile(_is_heading, lines))
    if not lines:
        raise ValueError("it has no numbers")
    first = _cells(lines[0])
    if len(first) > 3 and first in ([str(i + j) for j in range(len(first))] for i in (0, 1)):
        raise ValueError("its first row counts the columns; save with no header and no index")
    if all(re.fullmatch(r"\s*[01]+", line) for line in lines):
        lines = list(map(" ".join, lines))
    separator = next((mark for mark in ";," if mark in lines[0]), None)
    try:
        return np.loadtxt(lines, np.float32, None, separator, ndmin=2)
    except ValueError as error:
        if match := re.search(r"string (.*) to \w+ at row (\d+), column (\d+)", str(error)):
            raise ValueError(
                f"the entry in row {int(match[2]) + 1} and column {match[3]} is "
                f"{match[1][:40]}, which is no number"
            ) from None
        raise ValueError(str(error).partition("; use `usecols`")[0]) from None


def has_header(text: str) -> bool:
    """As an alist or a qc file has: two or three numbers, which count at least two columns."""
    line = re.search(r"(?m)^[ \t]*([^\s#%][^#%\n]{0,200})", text)
    cells = _cells(line[1]) if line else []
    is_number = re.fullmatch(r"\d+(\.\d*)?(e[-+]?\d+)?", cells[0].lower()) if cells else None
    return bool(is_number) and len(cells) in (2, 3) and float(cells[0]) >= 2


def _cells(line: str) -> list[str]:
    return re.findall(r"[^\s,;]+", line)


def _is_heading(line: str) -> bool:
    """A # that is left is a spreadsheet's error."""
    return not re.search(rf"(?i)#|(?<![^\s,;]){_NUMBER}(?![^\s,;])", line)
