# SPDX-License-Identifier: GPL-3.0-or-later
"""Alphabets and maps in files: NumPy's .npy, or text with a row on each line."""

import os
import re
from collections.abc import Callable
from itertools import compress
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._text import decode, read_bytes

_LARGEST_FILE = 1 << 20
# A spreadsheet's error, such as #N/A, is none.
COMMENT = r"%|#(?!N/A|[A-Z/0]+[!?])"
_ROW_NUMBERS = (
    r"(?i)|n|no\.?|nr\.?|id|idx|index|(tap|path|point|symbol)([ _]?(no\.?|number|index))?"
)


def is_file(given: object) -> bool:
    """Names have no dot and no slash."""
    is_path = isinstance(given, str) and bool(set(given) & set("./"))
    return is_path or isinstance(given, os.PathLike)


def as_complex(text: object) -> complex:
    """With i or j, and perhaps in brackets, as NumPy and MATLAB write it."""
    plain = "".join(str(text).lower().split()).replace("−", "-").replace("+-", "-")
    if re.fullmatch(r"\([^ij]*\)", plain):
        raise ValueError("a real number in brackets may mean its negative")
    return complex(re.sub(r"i(?=\)?$)", "j", plain))


def load(
    path: str | os.PathLike[str], check: Callable[[list[str]], None] = lambda headings: None
) -> NDArray[Any]:
    """Values are parted by blanks, semicolons or commas, and `#` or `%` starts a comment.

    Lines of words before the first values are headings. If the last has one for each column,
    `check` may refuse them with ValueError, and a column that only numbers the rows is dropped.
    """
    data = read_bytes(path, _LARGEST_FILE, "a table")
    try:
        if data.startswith(b"\x93NUMPY"):
            return _numbers_in(np.load(path, mmap_mode="r"))
        return _parse(decode(data), check)
    except (ValueError, TypeError, OverflowError, TokenError) as error:
        raise ValueError(f"{path}: {error}") from None


def _numbers_in(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "biufc":
        raise ValueError(f"it holds {array.dtype}, and not numbers")
    return np.array(array, complex, ndmin=1)


def _parse(table: str, check: Callable[[list[str]], None]) -> NDArray[Any]:
    rows: list[list[complex]] = []
    filled: list[bool] = []
    heading = ""
    for number, line in enumerate(table.splitlines(), 1):
        try:
            row = _values_in(text := re.split(COMMENT, line)[0])
        except ValueError as error:
            if re.fullmatch(r"(?i)\W*(q|im[a-z]*)\W+(i|re[a-z]*)\W*", text):
                raise ValueError(f"line {number}: the column of I must come before Q") from None
            if not rows and not re.search(r"\d|#", text):
                heading = text
                continue
            raise ValueError(f"line {number}: {error}") from None
        if rows and row and len(row) != len(rows[0]):
            raise ValueError(
                f"line {number} has {len(row)} values, and those before it {len(rows[0])}"
            )
        if not row:
            # NumPy writes its heading as a comment.
            if not rows and re.match(COMMENT, line) and heading[:1] in "#%":
                heading = line
            continue
        cells = [bool(cell) for cell in _cells(text)]
        if rows and len(cells) == len(filled) and cells != filled:
            raise ValueError(f"line {number} has other empty cells than those before it")
        filled = cells
        rows.append(row)
    if not rows:
        raise ValueError("it has no values")
    return _by_headings(np.array(rows), heading, filled, check)


def _cells(line: str) -> list[str]:
    return [cell.strip(' \t"') for cell in re.split("[,;]", line)]


def _by_headings(
    values: NDArray[Any], heading: str, filled: list[bool], check: Callable[[list[str]], None]
) -> NDArray[Any]:
    """`filled` says which cells of a line have values."""
    is_comment, heading = heading.startswith(("#", "%")), heading.lstrip("#% ")
    if len(names := _cells(heading)) == 1:
        names = (
            heading.split("\t")
            if "\t" in heading
            else re.split(r" +(?![(\[])", heading.strip())
        )
    elif len(names) == len(filled):
        for name, has_values in zip(names, filled, strict=True):
            if name and not (has_values or is_comment):
                raise ValueError(f"the column {name!r} has no values")
        names = list(compress(names, filled))
    if not heading or len(names) != values.shape[1]:
        return values
    numbers = values[:, 0] - np.arange(len(values))
    if len(names) > 1 and re.fullmatch(_ROW_NUMBERS, names[0]) and set(numbers) in ({0}, {1}):
        values, names = values[:, 1:], names[1:]
    check([name.strip() for name in names])
    return values


def _values_in(line: str) -> list[complex]:
    # A sign with a blank on both sides joins the parts of one number.
    line = re.sub(r"\s+([-+−])\s+", r"\1", line.replace('"', "").strip())
    has_bare_comma = re.search(r"\d,\d", line)
    if has_bare_comma and re.search(r"[^,\s]\s+[^,\s]|;|,\d+[-+][\d,]+,", line):
        raise ValueError("write decimals with a point, not a comma")
    values = []
    for word in filter(None, re.split(r"[\s,;]+", line)):
        try:
            values.append(as_complex(word))
        except ValueError:
            raise ValueError(f"{word[:40]!r} is no number, such as 3 or 0.8-0.5j") from None
    return values
