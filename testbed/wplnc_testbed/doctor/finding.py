# SPDX-License-Identifier: GPL-3.0-or-later
"""One line of a check, with its remedy."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "warning", "problem"]
    text: str
    remedy: str | None = None
