# SPDX-License-Identifier: GPL-3.0-or-later
"""What all plots share."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# After Okabe and Ito, whose colours stay apart for colour-blind readers.
COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#222222",
    "#999999",
    "#7A4FA3",
)
GREY = "#555555"
RATE_UNIT = "bit/symbol"
SETTINGS: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "mathtext.default": "regular",
    "pdf.fonttype": 42,
}
_LONGEST_LINE = 36


class Plot(NamedTuple):
    name: str
    """For its files."""
    caption: str
    figure: Figure


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def panels(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())


def grid_of(
    count: int, each: tuple[float, float], most_columns: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, most_columns)
    rows = -(-count // columns)
    figure, axes = panels(rows, columns, (each[0] * columns + 1, each[1] * rows), **shared)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend_beside(axes: Axes, handles: Sequence[Any] | None = None) -> None:
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)


def literal(text: str) -> str:
    """A user's text, which matplotlib must neither typeset nor hide for its first letter."""
    text = textwrap.fill(text, _LONGEST_LINE, max_lines=3, placeholder="…")
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def gamma(link: str) -> str:
    return "SNR of every link" if link == "all" else rf"$\gamma_{{{link.upper()}}}$"


def axis_label(key: str) -> str:
    if key.startswith("snr_db."):
        return f"{gamma(key.removeprefix('snr_db.'))} (dB)"
    named = {
        "relative_phase_deg": "Phase of B against A (degrees)",
        "channel.delay_spread_ns": "Delay spread (ns)",
        "channel.doppler_hz": "Doppler (Hz)",
        "frame.symbols": "Frame length (symbols)",
        "rate.basic": f"Basic rate ({RATE_UNIT})",
        "rate.superposed": f"Superposed rate ({RATE_UNIT})",
    }
    return named.get(key, literal(key))
