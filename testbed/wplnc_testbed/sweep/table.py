# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's rows as a flat table, for the terminal, the report and CSV."""

from typing import Any

from ..results.wording import levels_text
from .point import Row

METHOD_NAMES = {"bound": "bound", "simulate": "simulated", "run": "testbed"}


def bound_of(row: Row) -> Row | None:
    """The one that goes with the point: the upper bound if it is coded, else the lower."""
    bounds = row["bounds"]
    return bounds if row["coded"] or bounds is None else bounds["uncoded"]


def best_receiver_bound(row: Row) -> Row:
    """Of a relay that may also decode both sources, where it does; empty if there is none."""
    bound = bound_of(row) or {}
    return bound.get("with_sic") or bound


def flat(row: Row) -> dict[str, Any]:
    bound = bound_of(row) or {}
    cells = {"case": row["case"], **row["values"], "method": row["method"]}
    # Not plain `rounds` and `modulation`, which may be swept keys.
    cells |= {"modulation_used": row.get("modulation"), "rounds_run": row.get("rounds")}
    for name in ("frames", "frame_errors", "undetected_errors"):
        cells[name] = row.get(name)
    for name in ("fer", "throughput"):
        low, high = row.get(f"{name}_interval", (None, None))
        cells |= {name: row.get(name), f"{name}_low": low, f"{name}_high": high}
    cells["bound"] = bound.get("throughput")
    cells["bound_modulation"] = levels_text(bound["modulation"]) if bound else None
    for stream in ("basic", "superposed"):
        cells[f"bound_{stream}_rate"] = bound.get("rate", {}).get(stream)
    if "outage" in bound:
        cells |= {f"bound_{name}": bound.get(name) for name in ("outage", "outage_throughput")}
    for name in ("throughput", "outage", "outage_throughput") if "with_sic" in bound else ():
        cells[f"bound_{name}_with_sic"] = bound["with_sic"][name]
    return cells


def readable(rows: list[Row]) -> list[list[str]]:
    """Headings and then cells, without the columns that say nothing."""

    def interval(row: Row, name: str, style: str) -> str:
        low, high = row[f"{name}_interval"]
        return f"{row[name]:{style}} ({low:{style}} to {high:{style}})"

    lines = []
    for row in rows:
        bound, is_measured = bound_of(row), "fer" in row
        line = {"Case": row["case"]} | {
            key: as_text(value) for key, value in row["values"].items()
        }
        line["Method"] = METHOD_NAMES[row["method"]]
        line["Mode"] = row.get("modulation") or (
            levels_text(bound["modulation"]) if bound else ""
        )
        line["Errors"] = f"{row['frame_errors']}/{row['frames']}" if is_measured else ""
        line["Throughput (95%)"] = interval(row, "throughput", ".3f") if is_measured else ""
        best = best_receiver_bound(row)
        line["Bound"] = f"{best['throughput']:.3f}" if best else ""
        outage = best.get("outage") if "fading" in row else None
        line["Outage"] = "" if outage is None else f"{outage:.2g}"
        lines.append(line)
    shown = [name for name in lines[0] if any(line[name] for line in lines)]
    if len({line["Method"] for line in lines}) == 1:
        shown.remove("Method")
    return [shown, *([line[name] for name in shown] for line in lines)]


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
