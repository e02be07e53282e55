# SPDX-License-Identifier: GPL-3.0-or-later
"""How a command tells its caller that it is getting on."""

from collections.abc import Callable

from .folder import Results

OnProgress = Callable[[Results, float], None]
"""Called with the results so far and the share of the work that is done."""


def quietly(results: Results, share: float) -> None:
    """The OnProgress that shows nothing."""
