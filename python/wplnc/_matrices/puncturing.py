# SPDX-License-Identifier: GPL-3.0-or-later
"""The setting that names the columns of a matrix that are not sent."""

import re
from collections.abc import Iterable
from itertools import groupby
from numbers import Integral

Columns = str | Iterable[int | str]
"""Indices from 0, or text such as "last 512", "first 8", "0-15, 40" or "none"."""

_FORMS = "such as 'last 512', 'first 8', '0-15, 40' or 'none', counting from 0"


def column_ranges(given: Columns) -> list[range]:
    """A range that counts from the last column is negative. Errors state only the rule."""
    if isinstance(given, Integral) or (isinstance(given, str) and given.strip().isdecimal()):
        raise ValueError(f"a lone number is ambiguous; write 'last {given}' or [{given}]")
    if not isinstance(given, Iterable):
        raise ValueError(f"it must name columns, {_FORMS}")
    if isinstance(given, str):
        given = [] if given.strip().lower() in ("", "none") else given.split(",")
    if isinstance(given, range) and given.step == 1:
        return [given] if given else []
    return list(map(_range_of, given))


def _range_of(item: object) -> range:
    text = str(item).strip().lower()
    if re.fullmatch(r"-?\d+", text):
        return range(int(text), int(text) + 1)
    if match := re.fullmatch(r"(first|last)\s*(\d+)", text):
        return range(int(match[2])) if match[1] == "first" else range(-int(match[2]), 0)
    match = re.fullmatch(r"(\d+)\s*-\s*(\d+)", text)
    if match and int(match[1]) <= int(match[2]):
        return range(int(match[1]), int(match[2]) + 1)
    raise ValueError(f"{text[:40]!r} names no columns, {_FORMS}")


def columns_in(given: Columns, count: int) -> tuple[int, ...]:
    """Ascending, for a matrix of `count` columns."""
    columns: set[int] = set()
    for span in filter(None, column_ranges(given)):
        if span.start < -count or span.stop > count:
            raise ValueError(f"the matrix has only the columns 0 to {count - 1}")
        own = {column % count for column in span}
        if twice := own & columns:
            raise ValueError(f"column {min(twice)} is named twice; list indices, and not flags")
        columns |= own
    return tuple(sorted(columns))


def as_text(columns: Iterable[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(columns), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0][1]}-{run[-1][1]}" for run in runs)
