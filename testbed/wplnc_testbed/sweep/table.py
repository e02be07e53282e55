# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's rows as a flat table, for the terminal, the report and CSV."""

from collections.abc import Iterator
from typing import Any

from gnuradio.wplnc._user_code import CodeFile

from ..results.wording import levels_text
from ..scenario.classes import cache_folder
from ..scenario.schemes import CODE_KEYS
from ..scenario.snr_keys import EBN0
from .point import BERS, Row

METHOD_NAMES = {"bound": "bound", "simulate": "simulated", "run": "testbed"}


def bound_of(row: Row) -> Row | None:
    """The one that goes with the point: the upper bound if it is coded, else the lower."""
    bounds = row["bounds"]
    return bounds if row["coded"] or bounds is None else bounds["uncoded"]


def best_receiver_bound(row: Row) -> Row:
    """Of a relay that may also decode both sources, where it does; empty if there is none."""
    bound = bound_of(row) or {}
    return bound.get("with_sic") or bound


def outage_of(row: Row) -> float | None:
    """A floor for its FER, in fading. Older results have only that of all flows together."""
    of_all = best_receiver_bound(row).get("outage") if "fading" in row else None
    return (bound_of(row) or {}).get("flow_outage", of_all)


def flat(row: Row) -> dict[str, Any]:
    bound = bound_of(row) or {}
    cells = {"case": row["case"], **_shown(row["values"]), "method": row["method"]}
    # Not plain `rounds` and `modulation`, which may be swept keys.
    cells |= {"modulation_used": row.get("modulation"), "rounds_run": row.get("rounds")}
    for name in ("frames", "frame_errors", "undetected_errors"):
        cells[name] = row.get(name)
    if EBN0 in row:
        cells.setdefault(EBN0, row[EBN0])
    for name in ("fer", "throughput", *(name for name in BERS if name in row)):
        low, high = row.get(f"{name}_interval", (None, None))
        cells |= {name: row.get(name), f"{name}_low": low, f"{name}_high": high}
    cells |= {name: row[name] for name in ("bits", "bit_errors", "stages") if name in row}
    for policy, queues in row.get("queues", {}).items():
        cells |= {f"queues_{policy}_{name}": value for name, value in queues.items()}
    cells |= {f"uncoded_{name}": rate for name, rate in row.get("uncoded", {}).items()}
    cells["bound"] = bound.get("throughput")
    cells["bound_modulation"] = levels_text(bound["modulation"]) if bound else None
    for stream in ("basic", "superposed"):
        cells[f"bound_{stream}_rate"] = bound.get("rate", {}).get(stream)
    if "outage" in bound:
        cells |= {
            f"bound_{name}": bound.get(name)
            for name in ("outage", "outage_throughput", "flow_outage")
        }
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
            key: as_text(value) for key, value in _shown(row["values"]).items()
        }
        line["Method"] = METHOD_NAMES[row["method"]]
        line["Mode"] = row.get("modulation") or (
            levels_text(bound["modulation"]) if bound else ""
        )
        line["Stages"] = str(row.get("stages", ""))
        line["Errors"] = f"{row['frame_errors']}/{row['frames']}" if is_measured else ""
        line["BER"] = f"{row['ber']:.2g}" if "ber" in row else ""
        line["Throughput (95%)"] = interval(row, "throughput", ".3f") if is_measured else ""
        best = best_receiver_bound(row)
        line["Bound"] = f"{best['throughput']:.3f}" if best else ""
        outage = outage_of(row)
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


def headline(summary: dict[str, Any]) -> str:
    count = f"{len(summary['points'])} of {summary['planned_points']} points"
    if resumed := summary.get("resumed_points"):
        count += f", {resumed} of them from before,"
    return count + (f" in {summary['wall_seconds']:.1f} s" if "wall_seconds" in summary else "")


def flat_threshold(found: dict[str, Any]) -> dict[str, Any]:
    key, (low, high) = found["key"], found["interval"]
    cells = {"case": found["case"], **_shown(found["values"]), "method": found["method"]}
    return cells | found["target"] | {key: found["value"], "low": low, "high": high}


def threshold_sentences(summary: dict[str, Any]) -> Iterator[str]:
    every = summary.get("thresholds", [])
    has_methods = len({found["method"] for found in every}) > 1
    for found in every:
        ((name, rate),) = found["target"].items()
        settings = (f"{k}={as_text(value)}" for k, value in _shown(found["values"]).items())
        curve = [found["case"], *settings, METHOD_NAMES[found["method"]] * has_methods]
        key, value = found["key"], found["value"]
        low, high = (end if end is None else f"{end:.2f}" for end in found["interval"])
        if value is not None:
            ends = f"{low or 'unknown'} to {high or 'unknown'}"
            text = f"at {key} = {value:.2f} (95%: {ends})"
        elif high:
            text = f"is met already at {key} = {high}"
        else:
            text = f"is not met up to {key} = {low}" if low else "was not crossed"
        label = ", ".join(filter(None, curve))
        yield f"{label}{': ' * bool(label)}{name.upper()} {rate:g} {text}"


def _shown(values: dict[str, Any]) -> dict[str, Any]:
    """A class that was given from Python goes by its name."""
    files = {key: CodeFile.parse(str(values[key])) for key in CODE_KEYS if key in values}
    own = {k: f.name for k, f in files.items() if f and f.path.is_relative_to(cache_folder())}
    return values | own
