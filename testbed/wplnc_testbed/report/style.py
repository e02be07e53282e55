# SPDX-License-Identifier: GPL-3.0-or-later
"""What all plots share."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..base.errors import BadInputError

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
    "pdf.fonttype": 42,  # embedded TrueType; publishers refuse Type 3
    "ps.fonttype": 42,
}
EBN0_SYMBOL = "$E_b/N_0$"
_PAPER: Any = SETTINGS | {
    "font.family": "STIXGeneral",  # like Times, and it comes with matplotlib
    "font.size": 8,
    "mathtext.fontset": "stix",
    "mathtext.default": "it",
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": True,
    "axes.spines.right": True,
    "grid.color": "#DADADA",
    "grid.linewidth": 0.4,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": True,
    "legend.fancybox": False,
    "legend.framealpha": 1,
    "legend.edgecolor": "#888888",
    "legend.labelspacing": 0.25,
    "legend.handlelength": 2.6,
    "patch.linewidth": 0.5,
    "lines.linewidth": 1,
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "savefig.dpi": 600,
}
_STYLES = {"screen": SETTINGS, "paper": _PAPER}
_COLUMN_INCHES, _PAGE_INCHES = 3.5, 7.16  # of an IEEE journal
_LEAST_PANEL_INCHES = 1.3
_MARKERS = "os^DPX*<>"
_MOST_MARKERS = 8
_MOST_WIDENINGS = 8
_LONGEST_LINE = 36
_style = ContextVar("style", default="screen")


@contextmanager
def drawing(style: str) -> Iterator[None]:
    if style not in _STYLES:
        raise BadInputError(f"style is {style}; it must be {' or '.join(_STYLES)}")
    token = _style.set(style)
    try:
        with matplotlib.rc_context(_STYLES[style]):
            yield
    finally:
        _style.reset(token)


def is_for_paper() -> bool:
    return _style.get() == "paper"


class _StyledFigure(Figure):
    """matplotlib reads some settings only as it saves, which a caller does at any time."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._settings = _STYLES[_style.get()]
        FigureCanvasAgg(self)

    def savefig(self, fname: Any, **options: Any) -> None:
        # A file of several pages writes its fonts as it is closed, by the caller's setting.
        own = {"pdf.fonttype": matplotlib.rcParams["pdf.fonttype"]}
        with matplotlib.rc_context(
            self._settings | (own if isinstance(fname, PdfPages) else {})
        ):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(png := BytesIO(), format="png", dpi=max(100, 560 / self.get_figwidth()))
        return png.getvalue()


class Plot(NamedTuple):
    name: str
    """For its files."""
    caption: str
    figure: Figure


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def marker(number: int) -> str:
    return _MARKERS[number % len(_MARKERS)]


def dashes(number: int) -> str:
    """For a line without markers, which paper cannot tell by its colour."""
    return ("-", "--", ":", "-.")[number % 4] if is_for_paper() else "-"


def reference_line(axes: Axes, values: Mapping[float, float], line: str, number: int) -> Line2D:
    """A bound or a formula. On paper it has its curve's marker, hollow."""
    look: dict[str, Any] = {"linewidth": 1.2}
    if is_for_paper():
        look = {"linewidth": 0.8, "marker": marker(number), "markersize": 2.8}
        look |= {"markerfacecolor": "white", "markeredgewidth": 0.5}
        look["markevery"] = -(-len(values) // _MOST_MARKERS)
    return axes.plot(list(values), list(values.values()), line, c=colour(number), **look)[0]


def panels(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, list[Axes]]:
    if is_for_paper():
        width = _PAGE_INCHES if columns > 1 else _COLUMN_INCHES
        size = width, max(size[1] * width / size[0], _LEAST_PANEL_INCHES * rows, 2)
    figure = _StyledFigure(figsize=size, layout="constrained")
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
    """On paper it goes inside, so call this once the axes have their limits."""
    if not is_for_paper():
        axes.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0
        )
    elif handles is None or handles:
        axes.legend(handles=handles, loc="best")
        _clear_legend(axes)


def _clear_legend(axes: Axes) -> None:
    """Widens the y axis until the legend covers no line: error rates down, others up."""
    for _ in range(_MOST_WIDENINGS):
        axes.figure.draw_without_rendering()
        box = axes.get_legend().get_window_extent().padded(2)
        paths = (
            line.get_transform().transform_path(line.get_path())
            for line in axes.lines
            if line.get_zorder() >= Line2D.zorder and np.size(line.get_xdata())
        )
        if not any(path.intersects_bbox(box, filled=False) for path in paths):
            return
        low, high = axes.get_ylim()
        if axes.get_yscale() == "log":
            axes.set_ylim(bottom=low * (low / high) ** 0.12)
        else:
            axes.set_ylim(top=high + 0.15 * (high - low))


def add_note(figure: Figure, text: str) -> None:
    """Above the plot, unless it has a title."""
    if not figure.texts:
        size, tint = (7, "black") if is_for_paper() else (9, GREY)
        letters = round(figure.get_figwidth() * 125 / size)
        figure.suptitle(textwrap.fill(text, letters), fontsize=size, color=tint)


def literal(text: str) -> str:
    """A user's text, which matplotlib must neither typeset nor hide for its first letter."""
    text = textwrap.fill(text, _LONGEST_LINE, max_lines=3, placeholder="…")
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def gamma(link: str) -> str:
    return "SNR of every link" if link == "all" else rf"$\gamma_\mathrm{{{link.upper()}}}$"


def axis_label(key: str) -> str:
    if key.startswith("snr_db."):
        return f"{gamma(key.removeprefix('snr_db.'))} (dB)"
    named = {
        "ebn0_db": f"{EBN0_SYMBOL} (dB)",
        "relative_phase_deg": "Phase of B against A (degrees)",
        "channel.delay_spread_ns": "Delay spread (ns)",
        "channel.doppler_hz": "Doppler (Hz)",
        "frame.symbols": "Frame length (symbols)",
        "rate.basic": f"Basic rate ({RATE_UNIT})",
        "rate.superposed": f"Superposed rate ({RATE_UNIT})",
    }
    return named.get(key, literal(key))
