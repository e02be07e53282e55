# SPDX-License-Identifier: GPL-3.0-or-later
"""Throughput along one key, with intervals, bounds and baselines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio.wplnc import modes, rates, registry
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..sweep.point import Row
from ..sweep.table import METHOD_NAMES, best_receiver_bound, bound_of
from .reading import Sweep
from .series import grouped, with_method
from .style import (
    GREY,
    RATE_UNIT,
    Plot,
    axis_label,
    colour,
    is_for_paper,
    legend_beside,
    literal,
    marker,
    panels,
    reference_line,
)

_MARKERS: dict[str, dict[str, Any]] = {
    "simulate": {"marker": "o", "markersize": 3.5, "zorder": 3},
    "run": {"marker": "s", "markersize": 8, "markerfacecolor": "none", "zorder": 4},
}
_CLOSEST_SHARE = 0.025
_DASHES = ("--", ":", "-.")


def curves_of(sweeps: Sequence[Sweep], key: str) -> dict[str, list[Row]]:
    curves = {}
    for sweep in sweeps:
        for label, rows in grouped(sweep, [key]).items():
            name = literal(sweep.name) if len(sweeps) > 1 else ""
            alone = literal(registry.describe(rows[0]["scheme"]).title)
            curves[": ".join(filter(None, [name, label])) or alone] = _spaced(rows, key)
    return curves


def _spaced(rows: list[Row], key: str) -> list[Row]:
    """In order. A search's points crowd around its target, and some are left out."""
    kept = [row for row in rows if "follows" not in row] or rows[:1]
    least = _CLOSEST_SHARE * np.ptp([row["values"][key] for row in rows])

    def are_close(row: Row, other: Row) -> bool:
        low, high = sorted(each.get("fer", 0) for each in (row, other))
        return abs(row["values"][key] - other["values"][key]) <= least and high <= 1.5 * low

    for row in (row for row in rows if "follows" in row):
        if not any(are_close(row, other) for other in kept):
            kept.append(row)
    return sorted(kept, key=lambda row: row["values"][key])


def _look(method: str, number: int | None) -> dict[str, Any]:
    """On paper, the shape of a marker tells the curve; on a screen, the method."""
    look = _MARKERS[method]
    if not is_for_paper():
        return look
    look = look | {"marker": marker(number or 0), "markeredgewidth": 0.7}
    return look | {"markersize": 6.5 if method == "run" else 3.6}


def draw_measured(
    axes: Axes, rows: list[Row], key: str, name: str, number: int | None, line: str
) -> None:
    """`number` is the curve's; without one it is grey."""
    tint = GREY if number is None else colour(number)
    for method in _MARKERS:
        if chosen := with_method(rows, method):
            values = np.array([row[name] for row in chosen])
            spans = abs(np.array([row[f"{name}_interval"] for row in chosen]).T - values)
            is_joined = method == "simulate" or not with_method(rows, "simulate")
            x = [row["values"][key] for row in chosen]
            style = {"linestyle": line if is_joined else "", "linewidth": 1, "elinewidth": 0.7}
            axes.errorbar(x, values, spans, color=tint, **style, **_look(method, number))


def method_handles(rows: list[Row], is_only_key: bool = False) -> list[Line2D]:
    """Paper has no room to name a lone method, unless nothing else names its points."""
    methods = [method for method in _MARKERS if with_method(rows, method)]
    if is_for_paper() and len(methods) == 1 and not is_only_key:
        return []
    names = {method: METHOD_NAMES[method].capitalize() for method in methods}
    return [
        Line2D([], [], color=GREY, linestyle="", label=name, **_look(method, None))
        for method, name in names.items()
    ]


def curve_handles(labels: Sequence[str], keys: Sequence[Line2D] = ()) -> list[Line2D]:
    """With the `keys` to the kinds of line below them."""
    handles = []
    for number, label in enumerate(labels):
        look = {"linewidth": 1, **_look("simulate", number)} if is_for_paper() else {"lw": 5}
        handles.append(Line2D([], [], color=colour(number), label=label, **look))
    gap = [Line2D([], [], linestyle="", label=" ")] if keys and not is_for_paper() else []
    return [*handles, *gap, *keys]


def size_for(curves: int) -> tuple[float, float]:
    return 8.5, max(6.6 if is_for_paper() else 4.4, 0.23 * curves + 1.5)


def _of_fading(rows: list[Row], key: str, name: str) -> dict[float, float]:
    """A figure of the bound, where links fade and it is above 0."""
    figures = {
        row["values"][key]: best_receiver_bound(row).get(name)
        for row in rows
        if "fading" in row
    }
    return {x: y for x, y in figures.items() if y}


def throughput(sweeps: Sequence[Sweep], key: str) -> Plot:
    curves = curves_of(sweeps, key)
    figure, (axes,) = panels(1, 1, size_for(len(curves)))
    kinds_of_bound = {}
    for number, rows in enumerate(curves.values()):
        bounds = {
            row["values"][key]: bound["throughput"]
            for row in rows
            if (bound := best_receiver_bound(row))
        }
        is_coded = rows[0]["coded"]
        if bounds:
            dashes = "--" if is_coded else "-"
            reference_line(axes, bounds, dashes, number)
            kind = next(row["bounds"]["kind"] for row in rows if row["bounds"])
            kinds_of_bound[kind.capitalize() if is_coded else "Lower bound"] = dashes
        if at_outage := _of_fading(rows, key, "outage_throughput"):
            reference_line(axes, at_outage, ":", number)
            kinds_of_bound["At 1% outage"] = ":"
        draw_measured(
            axes, rows, key, "throughput", number, "-" if is_coded or not bounds else ""
        )
    keys = [
        Line2D([], [], color=GREY, linestyle=dashes, label=name)
        for name, dashes in kinds_of_bound.items()
    ]
    axes.set(xlabel=axis_label(key), ylabel=f"Throughput ({RATE_UNIT})")
    axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    keys += method_handles([row for sweep in sweeps for row in sweep.rows])
    legend_beside(axes, curve_handles(list(curves), keys))
    caption = "The throughput of one flow, with 95% intervals."
    stages = sorted({row["stages"] for s in sweeps for row in s.rows if "stages" in row})
    if len(stages) > 1:
        axes.set_ylabel(f"Throughput ({RATE_UNIT} of one stage)")
        caption += f" A round has {stages[0]} to {stages[-1]} stages, which it does not count."
    if "Lower bound" in kinds_of_bound:
        caption += " The bound does not count the CRC, which takes about 1% of a short frame."
    return Plot("throughput", caption, figure)


def baselines(sweep: Sweep, key: str) -> Plot:
    """For a sweep that is one curve."""
    (rows,) = curves_of([sweep], key).values()
    entries = registry.built_in(modes.Kind)
    figure, (axes,) = panels(1, 1, size_for(len(entries)))
    conditions = {row["values"][key]: row["bounds"] for row in rows}
    for number, (scheme, entry) in enumerate(entries.items()):
        best = [
            rates.best_region(list(c["snr_db"].values()), scheme=scheme).throughput
            for c in conditions.values()
        ]
        dashes = _DASHES[number % len(_DASHES)]
        line = reference_line(axes, dict(zip(conditions, best, strict=True)), dashes, number)
        line.set_label(entry.title)
    draw_measured(axes, rows, key, "throughput", None, "-")
    axes.set(xlabel=axis_label(key), ylabel=f"Throughput ({RATE_UNIT})")
    axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    legend_beside(axes, [*axes.get_legend_handles_labels()[0], *method_handles(rows, True)])
    caption = "The bound of each scheme in its best modulation, at equal energy and air time."
    return Plot("baselines", caption, figure)


def side_by_side(sweep: Sweep) -> Plot:
    """For a sweep without a numeric key."""
    groups = grouped(sweep, [])
    figure, (axes,) = panels(1, 1, (8.5, 1.2 + 0.42 * len(groups)))
    for place, rows in enumerate(groups.values()):
        if bound := bound_of(rows[0]):
            axes.barh(place, bound["throughput"], 0.6, color="#CFE3F1")
        for row in rows:
            if "throughput" in row:
                spans = abs(np.array([row["throughput_interval"]]).T - row["throughput"])
                axes.errorbar(
                    row["throughput"],
                    place,
                    xerr=spans,
                    color=GREY,
                    **_look(row["method"], None),
                )
    axes.set_yticks(range(len(groups)), list(groups))
    axes.set(xlabel=f"Throughput ({RATE_UNIT})", xlim=(0, None))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    bar = Line2D([], [], color="#CFE3F1", linewidth=8, label="Bound")
    legend_beside(axes, [bar, *method_handles(sweep.rows, True)])
    return Plot("throughput", "The throughput of one flow, with 95% intervals.", figure)
