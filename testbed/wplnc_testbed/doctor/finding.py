# SPDX-License-Identifier: GPL-3.0-or-later
"""One line of a check, with its remedy."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """One result of doctor(). `level` is "ok", "warning" or "problem", and `remedy` says what
    to do about it, if anything."""

    level: Literal["ok", "warning", "problem"]
    text: str
    remedy: str | None = None
