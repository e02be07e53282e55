# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `matrix` section: how to read the file that `code` names."""

from typing import Annotated, Any

from gnuradio.wplnc._matrices import column_ranges
from pydantic import BeforeValidator

from .values import Section


def _as_columns(given: Any) -> str:
    """A list becomes text that means the same."""
    column_ranges(given)
    if isinstance(given, str):
        return given.strip()
    items = [str(item).strip() for item in given]
    if len(items) == 1 and items[0].isdecimal():
        return f"{items[0]}-{items[0]}"
    return ", ".join(items) or "none"


class MatrixKeys(Section):
    punctured: Annotated[str, BeforeValidator(_as_columns)] | None = None
    transposed: bool | None = None
