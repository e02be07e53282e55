# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate regions, with each of their cuts."""

import numpy as np
from gnuradio.wplnc import modes, rates, registry
from matplotlib.axes import Axes

from ..sweep.point import Row
from .maps import MOST_PANELS
from .reading import Sweep
from .series import grouped
from .style import RATE_UNIT, Plot, colour, gamma, grid_of, legend_beside, literal

_CAPTION = "The cut-set region. Lines are named by their equation in DIWINE D4.03."


def is_binary(scheme: str) -> bool:
    return isinstance(registry.describe(scheme).kind, modes.Kind)


def has_region(row: Row) -> bool:
    """Regions are of superposition and its baselines on the butterfly."""
    bounds = row["bounds"]
    if not bounds or "draws" in bounds or "fading" in row:
        return False  # regions and baselines are drawn for unit gains
    return is_binary(row["scheme"]) and bounds["snr_db"]["hsi"] is not None


def regions(sweep: Sweep) -> Plot:
    groups = [rows for rows in grouped(sweep, []).values() if has_region(rows[0])][:MOST_PANELS]
    figure, panels = grid_of(max(1, len(groups)), (4.6, 5.6), most_columns=2)
    for axes, rows in zip(panels, groups, strict=False):
        _draw(axes, rows)
    return Plot("region", _CAPTION, figure)


def region(row: Row) -> Plot:
    figure, (axes,) = grid_of(1, (4.6, 5.6))
    _draw(axes, [row])
    return Plot("region", _CAPTION, figure)


def cuts(bounds: Row) -> Plot:
    shown = [cut for cut in bounds["cuts"] if cut["bits"] > 0] or bounds["cuts"]
    figure, (axes,) = grid_of(1, (6, 1.6 + 0.4 * len(shown)))
    places, rate = range(len(shown)), bounds["rate"]
    used = [c["basic"] * rate["basic"] + c["superposed"] * rate["superposed"] for c in shown]
    axes.barh(places, [cut["bits"] for cut in shown], 0.6, color="#CFE3F1", label="Limit")
    axes.plot(used, places, "|", color="black", markersize=14, label="At the best rates")
    axes.set_yticks(places, [f"{cut['link'].upper()}: {literal(cut['name'])}" for cut in shown])
    axes.set_xlabel(f"Rate ({RATE_UNIT})")
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    legend_beside(axes)
    return Plot("cuts", "What each cut allows.", figure)


def _draw(axes: Axes, rows: list[Row]) -> None:
    bounds = rows[0]["bounds"]
    modulation = rates.Modulation(**bounds["modulation"], scheme=rows[0]["scheme"])
    region = rates.region(modulation, list(bounds["snr_db"].values()), bounds["phase_deg"])
    axes.fill(*zip(*region.corners(), strict=True), color="#CFE3F1", linewidth=0)
    # Cuts that symmetry makes equal share a line.
    lines: dict[tuple[float, float, float], list[str]] = {}
    for cut in region.cuts:
        scale = max(cut.basic, cut.superposed)
        line = (cut.basic / scale, cut.superposed / scale, round(cut.bits / scale, 3))
        lines.setdefault(line, []).append(cut.name)
    for number, ((basic, superposed, bits), names) in enumerate(lines.items()):
        on_line = bits * np.array([basic, superposed]) / (basic**2 + superposed**2)
        along = on_line + np.outer([-20, 20], [superposed, -basic])
        axes.plot(*along.T, color=colour(number), linewidth=1.2, label=", ".join(names))
    best = f"Best pair: {region.throughput:.2f} in all"
    axes.plot(*region.best_pair(), "*", color="black", markersize=11, label=best, zorder=5)
    for row in rows:
        if row.get("rate"):
            label = f"Sent: {row['frame_errors']} of {row['frames']} frames lost"
            axes.plot(
                *row["rate"].values(),
                "o",
                color="black",
                markerfacecolor="white",
                label=label,
                zorder=5,
            )
    snrs = ", ".join(f"{gamma(link)} {snr_db:g}" for link, snr_db in bounds["snr_db"].items())
    axes.set(title=f"{modulation} at {snrs} dB")
    axes.set(xlabel=f"Basic rate ({RATE_UNIT})", xlim=(0, 1.15 * max(1, modulation.basic)))
    axes.set(
        ylabel=f"Superposed rate ({RATE_UNIT})", ylim=(0, 1.3 * max(1, modulation.superposed))
    )
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, columnspacing=1)
