# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame and bit error rates along one key, with intervals, outage and uncoded theory."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..scenario.snr_keys import EBN0
from ..sweep.point import Row
from ..sweep.table import outage_of
from ..sweep.theory import qam_bers
from .curves import curve_handles, curves_of, draw_measured, method_handles, size_for
from .reading import Sweep
from .style import (
    GREY,
    Plot,
    axis_label,
    colour,
    is_for_paper,
    legend_beside,
    panels,
    reference_line,
)

_TITLES = {
    "fer": "Frame error rate",
    "ber": "Bit error rate",
    "raw_ber": "BER of the last hop, before decoding",
    "relay_ber": "BER at the relay",
    "relay_raw_ber": "BER at the relay, before decoding",
}
_NO_ERRORS = "No errors: upper limit"
_EBN0_TEXT = (
    " Eb is the energy that one transmitter spends in a round, over the payload bits of one "
    "flow in it."
)


def plots(sweeps: Sequence[Sweep], key: str) -> dict[str, Callable[[], Plot]]:
    rows = [row for sweep in sweeps for row in sweep.rows]
    known = [name for name in _TITLES if any(row.get(name) is not None for row in rows)]
    if not known and _outages(rows, key):
        known = ["fer"]
    shown = {name.replace("_", "-"): [name] for name in known}
    if "ber" in known:
        shown["error-rates"] = ["ber", "fer"]
    return {title: partial(_plot, title, sweeps, key, names) for title, names in shown.items()}


def _plot(title: str, sweeps: Sequence[Sweep], key: str, names: list[str]) -> Plot:
    curves = curves_of(sweeps, key)
    width, height = size_for(len(curves))
    size = width, height * (1 + 0.7 * (len(names) - 1))
    figure, each = panels(len(names), 1, size, sharex=True)
    keys: list[dict[str, Line2D]] = []
    for axes, name in zip(each, names, strict=True):
        keys.append(_draw(axes, list(curves.values()), key, name))
        _draw_target(axes, sweeps, key, name, keys[-1])
    each[-1].set_xlabel(axis_label(key))
    methods = method_handles([row for rows in curves.values() for row in rows])
    merged = [*methods, *{k: line for own in keys for k, line in own.items()}.values()]
    if is_for_paper() and len(each) > 1:
        legend_beside(each[0], list(keys[0].values()))
        legend_beside(each[1], curve_handles(list(curves), [*methods, *keys[1].values()]))
    else:
        legend_beside(each[0], curve_handles(list(curves), merged))
    what = " and ".join(_TITLES[name] for name in names).replace(" and F", " and f")
    caption = f"{what}, of all flows together, with 95% intervals."
    return Plot(title, caption + _EBN0_TEXT * (key == EBN0), figure)


def _draw(axes: Axes, curves: list[list[Row]], key: str, name: str) -> dict[str, Line2D]:
    """Returns the keys for the legend."""
    keys: dict[str, Line2D] = {}
    lowest: list[float] = []

    def add_key(label: str, **look: Any) -> None:
        keys[label] = Line2D([], [], color=GREY, label=label, **{"linewidth": 1} | look)

    for number, rows in enumerate(curves):
        if name == "fer" and (outages := _outages(rows, key)):
            reference_line(axes, outages, ":", number)
            add_key("Outage", linestyle=":")
            lowest += [] if any("fer" in row for row in rows) else outages.values()
        if theory := _theory(rows, key, name):
            reference_line(axes, theory, "--", number)
            add_key("Theory" if _is_own(rows[0], name) else "Uncoded, theory", linestyle="--")
        measured = [row for row in rows if row.get(name) is not None]
        draw_measured(axes, [row for row in measured if row[name]], key, name, number, "-")
        lowest += [row[f"{name}_interval"][0] or row[name] / 3 for row in measured if row[name]]
        limits = {r["values"][key]: r[f"{name}_interval"][1] for r in measured if not r[name]}
        # A paper's figure ends a curve with its last error.
        if limits and not (is_for_paper() and len(limits) < len(measured)):
            axes.plot(*zip(*limits.items(), strict=True), "v", color=colour(number), ms=4)
            add_key(_NO_ERRORS, linestyle="", marker="v", markersize=4)
            lowest += limits.values()
    top = 1.3 if name == "fer" else 0.7
    bottom = min(0.1, min(filter(None, lowest), default=1) / 1.5)
    axes.set(ylabel=_TITLES[name], yscale="log", ylim=(bottom, top))
    if name == "ber" and key == EBN0:
        _draw_bpsk(axes, [row for rows in curves for row in rows], add_key)
    return keys


def _outages(rows: list[Row], key: str) -> dict[float, float]:
    return {row["values"][key]: outage for row in rows if (outage := outage_of(row))}


def _is_own(row: Row, name: str) -> bool:
    return "raw" in name or not row["coded"]


def _theory(rows: list[Row], key: str, name: str) -> dict[float, float]:
    """Of a coded curve too, at the same SNR. At the same Eb/N0 that would be another SNR."""
    return {
        row["values"][key]: rate
        for row in rows
        if (rate := row.get("uncoded", {}).get(name))
        and (_is_own(row, name) or (key.startswith("snr_db.") and name != "fer"))
    }


def _draw_bpsk(axes: Axes, rows: list[Row], add_key: Callable[..., None]) -> None:
    """The usual yardstick for a code: uncoded BPSK on one link."""
    left, right = axes.set_xlim(axes.get_xlim())
    x = np.linspace(left, right, 120)
    for fades in sorted({"fading" in row for row in rows if row["coded"]}):
        dashes = (0, (6, 1.5, 1, 1.5, 1, 1.5)) if fades else "-."
        bers = [qam_bers(1, ebn0_db, fades)[0] for ebn0_db in x]
        axes.plot(x, bers, linestyle=dashes, color=GREY, linewidth=0.7, zorder=1.8)
        channel = "Rayleigh" if fades else "AWGN"
        add_key(f"Uncoded BPSK link, {channel}", linestyle=dashes, linewidth=0.7)


def _draw_target(
    axes: Axes, sweeps: Sequence[Sweep], key: str, name: str, keys: dict[str, Line2D]
) -> None:
    look: dict[str, Any] = {"color": "black", "marker": "|", "markersize": 7, "linewidth": 1.5}
    for found in (each for sweep in sweeps for each in sweep.summary.get("thresholds", [])):
        if found["key"] == key and name in found["target"] and None not in found["interval"]:
            axes.plot(found["interval"], [found["target"][name]] * 2, zorder=5, **look)
            keys["target"] = Line2D([], [], label="Target met (95%)", **look)
