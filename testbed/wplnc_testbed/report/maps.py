# SPDX-License-Identifier: GPL-3.0-or-later
"""A quantity over two keys, with the regions in which each modulation is the best."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from numpy.lib.stride_tricks import sliding_window_view

from ..results.wording import levels_text
from ..sweep.point import Row
from ..sweep.table import METHOD_NAMES, bound_of
from .reading import Sweep
from .series import grouped, with_method
from .style import RATE_UNIT, Plot, axis_label, grid_of

MOST_PANELS = 12
_LEAST_USEFUL_THROUGHPUT = 0.02
_SMALLEST_NAMED_SHARE = 0.004
_LABEL_SIZE = np.array([0.055, 0.1])
"""Its height and width, as shares of a panel."""


def _throughput(row: Row) -> float:
    source = row if "throughput" in row else bound_of(row)
    return source["throughput"] if source else np.nan


def _coding_gain(row: Row) -> float:
    return row["bounds"]["throughput"] - (row["bounds"]["uncoded"] or {}).get(
        "throughput", np.nan
    )


QUANTITIES: dict[str, tuple[str, Callable[[Row], float]]] = {
    "map": ("Throughput", _throughput),
    "basic-rate": ("Basic rate of the bound", lambda row: row["bounds"]["rate"]["basic"]),
    "superposed-rate": (
        "Superposed rate of the bound",
        lambda row: row["bounds"]["rate"]["superposed"],
    ),
    "coding-gain": ("Coded less uncoded bound", _coding_gain),
}


def possible(sweep: Sweep) -> list[str]:
    """The quantities that some point has; a graph has no bound."""
    bounded = [row for row in sweep.rows if row["bounds"]]
    return [
        name
        for name, (_, value_of) in QUANTITIES.items()
        if name == "map" or any(np.isfinite(value_of(row)) for row in bounded)
    ]


def mode_map(sweep: Sweep, name: str) -> Plot:
    keys = sweep.numeric_keys[:2]
    title, value_of = QUANTITIES[name]
    method = sweep.rows[0]["method"]
    groups = list(grouped(sweep, keys).items())
    figure, panels = grid_of(
        min(len(groups), MOST_PANELS), (4.8, 4.6) if len(groups) > 1 else (6, 4.8)
    )
    x, y = (
        sorted({row["values"][key] for row in with_method(sweep.rows, method)}) for key in keys
    )
    usable = [row for row in with_method(sweep.rows, method) if row["bounds"] or name == "map"]
    known = np.nan_to_num([value_of(row) for row in usable] or [0])
    scale = Normalize(min(0, known.min()), max(known.max(), 1e-3))

    for axes, (label, rows) in zip(panels, groups, strict=False):
        values, modes = np.full((len(y), len(x)), np.nan), np.full((len(y), len(x)), "", object)
        for row in with_method(rows, method):
            if row["bounds"] or name == "map":
                cell = y.index(row["values"][keys[1]]), x.index(row["values"][keys[0]])
                values[cell], modes[cell] = value_of(row), _mode(row)
        mesh = axes.pcolormesh(
            _edges(x), _edges(y), values, norm=scale, cmap="viridis", rasterized=True
        )
        _draw_borders(axes, _edges(x), _edges(y), modes)
        _name_regions(axes, [_edges(x), _edges(y)], modes)
        axes.set(title=label, xlabel=axis_label(keys[0]), ylabel=axis_label(keys[1]))
        axes.grid(visible=False)
    if name == "map":
        bound = "bound" if sweep.rows[0]["coded"] else "lower bound"
        title += f", {bound if method == 'bound' else METHOD_NAMES[method]}"
    figure.colorbar(mesh, ax=panels, label=f"{title} ({RATE_UNIT})")
    left_out = (
        f" The first {MOST_PANELS} of {len(groups)} panels."
        if len(groups) > MOST_PANELS
        else ""
    )
    return Plot(
        name, f"{title}. Regions are named by their (basic, superposed) bits.{left_out}", figure
    )


def _mode(row: Row) -> str:
    if not _throughput(row) > _LEAST_USEFUL_THROUGHPUT:
        return ""
    return row.get("modulation") or levels_text((bound_of(row) or {})["modulation"])


def _edges(centres: list[float]) -> np.ndarray:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    padded = np.pad(np.array(centres, float), 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _draw_borders(axes: Axes, x: np.ndarray, y: np.ndarray, modes: np.ndarray) -> None:
    upright = [
        ((x[j + 1], y[i]), (x[j + 1], y[i + 1]))
        for i, j in np.argwhere(modes[:, 1:] != modes[:, :-1])
    ]
    level = [
        ((x[j], y[i + 1]), (x[j + 1], y[i + 1]))
        for i, j in np.argwhere(modes[1:] != modes[:-1])
    ]
    axes.add_collection(
        LineCollection(upright + level, colors="white", linewidths=1, capstyle="projecting")
    )


def _name_regions(axes: Axes, edges: list[np.ndarray], modes: np.ndarray) -> None:
    """Each name goes deep into its region, the largest first, and never on top of another."""
    taken: list[np.ndarray] = []
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    for region in sorted(_regions(modes), key=np.count_nonzero, reverse=True):
        if region.sum() < _SMALLEST_NAMED_SHARE * modes.size:
            break
        for cell in _deepest_first(region):
            place = np.clip((cell + 0.5) / modes.shape, _LABEL_SIZE / 2, 1 - _LABEL_SIZE / 2)
            if all((abs(place - other) > _LABEL_SIZE).any() for other in taken):
                taken.append(place)
                style = {"size": 8, "ha": "center", "va": "center", "bbox": box}
                x, y = (
                    np.interp(share, np.linspace(0, 1, len(ends)), ends)
                    for share, ends in zip(place[::-1], edges, strict=True)
                )
                axes.text(x, y, modes[tuple(cell)], **style)
                break


def _regions(modes: np.ndarray) -> Iterator[np.ndarray]:
    """Masks of the cells that have one mode and touch, if only at a corner."""
    left = modes != ""
    while left.any():
        start = tuple(np.argwhere(left)[0])
        alike, region = modes == modes[start], np.zeros_like(left)
        grown = region.copy()
        grown[start] = True
        while (grown != region).any():
            region = grown
            grown = alike & sliding_window_view(np.pad(region, 1), (3, 3)).any(axis=(2, 3))
        left &= ~region
        yield region


def _deepest_first(region: np.ndarray) -> np.ndarray:
    depth, inner = np.zeros(region.shape), region
    while inner.any():
        depth += inner
        padded = np.pad(inner, 1)
        inner = (
            inner & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
        )
    cells = np.argwhere(region)
    off_centre = np.hypot(*(cells - cells.mean(axis=0)).T)
    return cells[np.lexsort((off_centre, -depth[region]))]
