# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain of one scheme over the best of the others in a sweep, for each of its cases."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from gnuradio.wplnc import registry

from ..sweep.point import Row
from .reading import Sweep
from .series import grouped
from .style import GREY, Plot, axis_label, colour, legend_beside, literal, marker, panels


def _gains_of(rows: list[Row], key: str, compared: str) -> dict[Any, float]:
    """By the key's value, where both sides are measured; of the means over the seeds."""
    measured: defaultdict[Any, defaultdict[str, list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for row in rows:
        if "throughput" in row:
            measured[row["values"][key]][row["scheme"]].append(row["throughput"])
    gains = {}
    for x, by_scheme in sorted(measured.items()):
        best = max(
            (fmean(each) for name, each in by_scheme.items() if name != compared), default=0
        )
        if best and compared in by_scheme:
            gains[x] = fmean(by_scheme[compared]) / best
    return gains


def _schemes_of(sweep: Sweep) -> list[str]:
    rows = sorted(sweep.rows, key=lambda row: row["index"])
    return list(dict.fromkeys(row["scheme"] for row in rows))


def curves_of(sweep: Sweep, key: str) -> dict[str, dict[Any, float]]:
    """The sweep's first scheme is the one that is compared."""
    scheme = _schemes_of(sweep)[0]
    return {
        label or literal(registry.describe(scheme).title): gains
        for label, rows in grouped(sweep, [key, "scheme", "seed"]).items()
        if (gains := _gains_of(rows, key, scheme))
    }


def over_baselines(sweep: Sweep, key: str) -> Plot:
    curves, schemes = curves_of(sweep, key), _schemes_of(sweep)
    figure, (axes,) = panels(1, 1, (8.5, 4.4))
    for number, (label, gains) in enumerate(curves.items()):
        axes.plot(
            *zip(*gains.items(), strict=True),
            marker=marker(number),
            markersize=4,
            color=colour(number),
            label=label,
        )
    axes.axhline(1, color=GREY, linewidth=1, zorder=1)
    axes.set(xlabel=axis_label(key), ylabel="Throughput over that of the best baseline")
    legend_beside(axes)
    first, *others = (registry.describe(scheme).title for scheme in schemes)
    caption = f"The throughput of {first}, over that of the best of: {', '.join(others)}."
    return Plot("gain", caption, figure)
