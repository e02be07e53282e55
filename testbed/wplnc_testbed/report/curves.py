# SPDX-License-Identifier: GPL-3.0-or-later
"""Throughput and error rate along one key, with intervals, bounds and baselines."""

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
from .style import GREY, RATE_UNIT, Plot, axis_label, colour, legend_beside, literal, panels

_MARKERS: dict[str, dict[str, Any]] = {
    "simulate": {"marker": "o", "markersize": 3.5, "zorder": 3},
    "run": {"marker": "s", "markersize": 8, "markerfacecolor": "none", "zorder": 4},
}
_DASHES = ("--", ":", "-.")


def _curves(sweeps: Sequence[Sweep], key: str) -> dict[str, list[Row]]:
    curves = {}
    for sweep in sweeps:
        for label, rows in grouped(sweep, [key]).items():
            name = literal(sweep.name) if len(sweeps) > 1 else ""
            alone = literal(registry.describe(rows[0]["scheme"]).title)
            curves[": ".join(filter(None, [name, label])) or alone] = sorted(
                rows, key=lambda row: row["values"][key]
            )
    return curves


def _draw_measured(
    axes: Axes, rows: list[Row], key: str, name: str, tint: str, line: str
) -> None:
    for method, marker in _MARKERS.items():
        if chosen := with_method(rows, method):
            values = np.array([row[name] for row in chosen])
            spans = abs(np.array([row[f"{name}_interval"] for row in chosen]).T - values)
            is_joined = method == "simulate" or not with_method(rows, "simulate")
            x = [row["values"][key] for row in chosen]
            style = {"linestyle": line if is_joined else "", "linewidth": 1, "elinewidth": 0.8}
            axes.errorbar(x, values, spans, color=tint, **style, **marker)


def _method_handles(rows: list[Row]) -> list[Line2D]:
    return [
        Line2D(
            [], [], color=GREY, linestyle="", label=METHOD_NAMES[method].capitalize(), **marker
        )
        for method, marker in _MARKERS.items()
        if with_method(rows, method)
    ]


def _finish(axes: Axes, key: str, labels: Sequence[str], keys: list[Line2D]) -> None:
    handles = [
        Line2D([], [], color=colour(i), linewidth=5, label=label)
        for i, label in enumerate(labels)
    ]
    legend_beside(axes, [*handles, Line2D([], [], linestyle="", label=" "), *keys])
    axes.set_xlabel(axis_label(key))


def _size(curves: int) -> tuple[float, float]:
    return 8.5, max(4.4, 0.23 * curves + 1.5)


def _of_fading(rows: list[Row], key: str, name: str) -> dict[float, float]:
    """A figure of the bound, where links fade and it is above 0."""
    figures = {
        row["values"][key]: best_receiver_bound(row).get(name)
        for row in rows
        if "fading" in row
    }
    return {x: y for x, y in figures.items() if y}


def throughput(sweeps: Sequence[Sweep], key: str) -> Plot:
    curves = _curves(sweeps, key)
    figure, (axes,) = panels(1, 1, _size(len(curves)))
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
            axes.plot(
                list(bounds), list(bounds.values()), dashes, color=colour(number), linewidth=1.2
            )
            kind = next(row["bounds"]["kind"] for row in rows if row["bounds"])
            kinds_of_bound[kind.capitalize() if is_coded else "Lower bound"] = dashes
        if at_outage := _of_fading(rows, key, "outage_throughput"):
            axes.plot(list(at_outage), list(at_outage.values()), ":", color=colour(number))
            kinds_of_bound["At 1% outage"] = ":"
        _draw_measured(
            axes, rows, key, "throughput", colour(number), "-" if is_coded or not bounds else ""
        )
    keys = [
        Line2D([], [], color=GREY, linestyle=dashes, label=name)
        for name, dashes in kinds_of_bound.items()
    ]
    _finish(
        axes, key, list(curves), keys + _method_handles([row for s in sweeps for row in s.rows])
    )
    axes.set_ylabel(f"Throughput ({RATE_UNIT})")
    axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
    caption = "The throughput of one flow, with 95% intervals."
    if "Lower bound" in kinds_of_bound:
        caption += " The bound does not count the CRC, which takes about 1% of a short frame."
    return Plot("throughput", caption, figure)


def error_rate(sweeps: Sequence[Sweep], key: str) -> Plot:
    curves = _curves(sweeps, key)
    figure, (axes,) = panels(1, 1, _size(len(curves)))
    measured = [row for sweep in sweeps for row in sweep.rows if "fer" in row]
    has_outage = False
    for number, rows in enumerate(curves.values()):
        if outages := _of_fading(rows, key, "outage"):
            axes.plot(list(outages), list(outages.values()), ":", color=colour(number))
            has_outage = True
        _draw_measured(
            axes, [row for row in rows if row.get("fer")], key, "fer", colour(number), "-"
        )
        clean = [row for row in rows if row.get("fer") == 0]
        limits = [row["fer_interval"][1] for row in clean]
        axes.plot(
            [row["values"][key] for row in clean],
            limits,
            "v",
            color=colour(number),
            markersize=4,
        )
    keys = _method_handles(measured)
    if has_outage:
        keys.append(Line2D([], [], color=GREY, linestyle=":", label="Outage"))
    if any(row["fer"] == 0 for row in measured):
        keys.append(
            Line2D([], [], color=GREY, linestyle="", marker="v", label="No errors: upper limit")
        )
    _finish(axes, key, list(curves), keys)
    lowest = min((row["fer_interval"][0 if row["fer"] else 1] for row in measured), default=1)
    axes.set(ylabel="Frame error rate", yscale="log", ylim=(min(0.1, lowest / 1.5), 1.3))
    return Plot(
        "fer", "The frame error rate of all flows together, with 95% intervals.", figure
    )


def baselines(sweep: Sweep, key: str) -> Plot:
    """For a sweep that is one curve."""
    (rows,) = _curves([sweep], key).values()
    entries = registry.built_in(modes.Kind)
    figure, (axes,) = panels(1, 1, _size(len(entries)))
    conditions = {row["values"][key]: row["bounds"] for row in rows}
    for number, (scheme, entry) in enumerate(entries.items()):
        best = [
            rates.best_region(list(c["snr_db"].values()), scheme=scheme).throughput
            for c in conditions.values()
        ]
        dashes = _DASHES[number % len(_DASHES)]
        axes.plot(list(conditions), best, dashes, color=colour(number), label=entry.title)
    _draw_measured(axes, rows, key, "throughput", GREY, "-")
    legend_beside(axes, [*axes.get_legend_handles_labels()[0], *_method_handles(rows)])
    axes.set(xlabel=axis_label(key), ylabel=f"Throughput ({RATE_UNIT})")
    axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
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
                    row["throughput"], place, xerr=spans, color=GREY, **_MARKERS[row["method"]]
                )
    axes.set_yticks(range(len(groups)), list(groups))
    axes.set(xlabel=f"Throughput ({RATE_UNIT})", xlim=(0, None))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    bar = Line2D([], [], color="#CFE3F1", linewidth=8, label="Bound")
    legend_beside(axes, [bar, *_method_handles(sweep.rows)])
    return Plot("throughput", "The throughput of one flow, with 95% intervals.", figure)
