# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots that some results allow, by name. None is drawn until it is called."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..base.errors import BadInputError
from ..results.wording import fading_text, scenario_of
from ..scenario import network_of
from ..scenario.snr_keys import EBN0
from . import (
    constellations,
    curves,
    error_rates,
    gain,
    maps,
    networks,
    regions,
    responses,
    timeline,
)
from .reading import Run, Sweep
from .series import grouped
from .style import COLOURS, Plot, add_note

Plots = dict[str, Callable[[], Plot]]


def of_run(run: Run) -> Plots:
    if not run.summary["rounds"]:
        return {}
    measured: Plots = {}
    if list(run.query("SELECT 1 FROM snapshots LIMIT 1")):
        measured["constellations"] = partial(constellations.received, run)
    measured["timeline"] = partial(timeline.timeline, run)
    if responses.links_of(run):
        measured["responses"] = partial(responses.responses, run)
    if any(flow["frame_errors"] for flow in run.summary["flows"].values()):
        measured["losses"] = partial(timeline.losses, run)
    return _naming_fading(measured, [run.summary]) | networks.plots(
        network_of(scenario_of(run.summary))
    )


def of_sweep(sweep: Sweep, x: str | None = None) -> Plots:
    """As far as the finished points allow, with those of its report first."""
    if x is not None:
        sweep = _along(sweep, x)
    keys, rows = sweep.numeric_keys, sweep.rows
    planned = replace(sweep, rows=[row for row in rows if "follows" not in row])
    found: Plots = {"throughput": partial(curves.side_by_side, sweep)}
    if keys:
        found["throughput"] = partial(curves.throughput, [sweep], keys[0])
        found |= error_rates.plots([sweep], keys[0])
        if len(grouped(sweep, keys[:1])) == 1 and _has_baselines(sweep):
            found["baselines"] = partial(curves.baselines, sweep, keys[0])
        if gain.curves_of(sweep, keys[0]):
            found["gain"] = partial(gain.over_baselines, sweep, keys[0])
    if len(planned.numeric_keys) >= 2:
        found |= {
            name: partial(maps.mode_map, planned, name) for name in maps.possible(planned)
        }
    if any(map(regions.has_region, rows)):
        found["region"] = partial(regions.regions, planned)
    if constellations.modulations_of(sweep):
        found["constellations"] = partial(constellations.designed, sweep)
    first = {name: found[name] for name in names_in_report(sweep) if name in found}
    return _naming_fading(first | found, rows)


def names_in_report(sweep: Sweep) -> list[str]:
    usual = ["throughput", "fer", "ber", "baselines"] if suits_curves(sweep) else []
    return sweep.summary["scenario"]["sweep"].get("plots") or [*usual, "map"]


def of_bounds(bounds: dict[str, Any]) -> Plots:
    row = {"bounds": bounds, "scheme": bounds["scheme"]}
    has_region = "fading" not in bounds and regions.has_region(row)
    found: Plots = {"region": partial(regions.region, row)} if has_region else {}
    return _naming_fading(found | {"cuts": partial(regions.cuts, bounds)}, [bounds])


def suits_curves(sweep: Sweep) -> bool:
    """A map with many rows would give more curves than there are colours."""
    keys = sweep.numeric_keys
    return len(keys) < 2 or len(grouped(sweep, keys[:1])) <= len(COLOURS)


def with_fading(plot: Plot, sources: Sequence[dict[str, Any]]) -> Plot:
    """Says on the plot which links fade in these summaries or rows."""
    each = {tuple(source.get("fading", ())) for source in sources}
    if links := list(dict.fromkeys(link for fading in sorted(each) for link in fading)):
        text = fading_text(links) + ", at some points" * (len(each - {()}) > 1)
        text = text.replace("Fading", "Fading, if any,") if () in each else text
        add_note(plot.figure, text)
        return plot._replace(caption=f"{plot.caption} {text}.")
    return plot


def _naming_fading(plots: Plots, sources: Sequence[dict[str, Any]]) -> Plots:
    def drawn(draw: Callable[[], Plot]) -> Plot:
        return with_fading(draw(), sources)

    return {name: partial(drawn, draw) for name, draw in plots.items()}


def _along(sweep: Sweep, x: str) -> Sweep:
    """With this key first. Eb/N0 may take the place of an SNR that sets the uplink's."""
    swept = next((key for key in ("snr_db.all", "snr_db.mac") if key in sweep.keys), None)
    if x == EBN0 and x not in sweep.keys and swept:
        rows = [row for row in sweep.rows if EBN0 in row]
        if not rows:
            raise BadInputError(f"x is {x}, which only measured points of a fixed rate have")
        others = ({k: v for k, v in row["values"].items() if k != swept} for row in rows)
        values = [{x: row[x]} | rest for row, rest in zip(rows, others, strict=True)]
        sweep = replace(sweep, summary=sweep.summary | {"thresholds": []})
    elif x in sweep.numeric_keys:
        rows = sweep.rows
        values = [{x: row["values"][x]} | row["values"] for row in rows]
    else:
        known = dict.fromkeys([*sweep.numeric_keys, *[EBN0] * bool(swept)])
        raise BadInputError(f"x is {x}; this sweep has {', '.join(known) or 'no axis'}")
    return replace(sweep, rows=[r | {"values": v} for r, v in zip(rows, values, strict=True)])


def _has_baselines(sweep: Sweep) -> bool:
    return all(
        row["coded"] and regions.has_region(row) and row["bounds"]["phase_deg"] == 0
        for row in sweep.rows
    )
