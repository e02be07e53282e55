# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a curve up the SNR until no more can be measured, and adds points where needed.

Each step depends on the rows so far alone, so a sweep that is resumed takes the same steps.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ..base.errors import RunFailedError
from .grid import MOST_REFINEMENTS, Curve, Point, snr_key
from .point import Row

_FINEST_STEP_DB = 0.02
_STEP_WITHOUT_AN_INTERVAL_DB = 0.1
_STEPS_IN_THE_INTERVAL = 8
_USUAL_REFINEMENTS = 8
_LARGEST_RATIO = 10
_LARGEST_FALL = 0.4


def next_point(curve: Curve, rows: Mapping[int, Row]) -> tuple[Point | None, int]:
    """With a guess at how many are still to come. `rows` are by their index."""
    target, measured = curve.points[0].target, []
    refinements = _USUAL_REFINEMENTS if target or curve.fills_in else 0
    for place, point in enumerate(curve.points):
        if point.index not in rows:
            return point, len(curve.points) - place + refinements
        measured.append(row := rows[point.index])
        if target and row.get(target[0]) is None:
            raise RunFailedError(f"at {row['values']}: the {target[0].upper()} is not known")
        if not row["frame_errors"] or (target and _is_below(row, *target)):
            break
    for number in range(MOST_REFINEMENTS):
        value = _next_value(measured, curve.key, *target) if target else None
        if value is None and curve.fills_in:
            value = _in_steep_part(measured, curve.key)
        if value is None:
            break
        if (index := curve.first_free_index + number) not in rows:
            return curve.point_at(value, index), max(1, refinements - number)
        measured.append(rows[index])
    return None, 0


def _in_steep_part(rows: Sequence[Row], key: str) -> float | None:
    """Halfway between the first neighbours whose FERs are too far apart to be joined."""
    curve = sorted((row["values"][key], row["fer"], row["fer_interval"][1]) for row in rows)
    for (x, fer, _), (next_x, next_fer, limit) in pairwise(curve):
        is_steep = fer > _LARGEST_RATIO * (next_fer or limit) or fer - next_fer > _LARGEST_FALL
        if is_steep and next_x - x > 2 * _FINEST_STEP_DB:
            return round((x + next_x) / 2, 4)
    return None


def _is_below(row: Row, name: str, rate: float) -> bool:
    return row[f"{name}_interval"][1] < rate


def _ends(
    rows: Sequence[Row], key: str, name: str, rate: float
) -> tuple[float | None, float | None]:
    """The lowest SNR whose interval is wholly below the rate, and before it the highest whose
    interval is wholly above. What lies outside them is rejected at 95%."""
    high = min((r["values"][key] for r in rows if _is_below(r, name, rate)), default=None)
    above = (row["values"][key] for row in rows if row[f"{name}_interval"][0] > rate)
    return max((x for x in above if high is None or x < high), default=None), high


def _next_value(rows: Sequence[Row], key: str, name: str, rate: float) -> float | None:
    """Halves the wider of the gaps just within those two ends."""
    low, high = _ends(rows, key, name, rate)
    step = _STEP_WITHOUT_AN_INTERVAL_DB
    if low is not None and high is not None:
        step = max(_FINEST_STEP_DB, (high - low) / _STEPS_IN_THE_INTERVAL)
    values = sorted(row["values"][key] for row in rows)
    gaps = [(b - a, a) for a, b in pairwise(values) if a == low or b == high]
    width, start = max(gaps, default=(0, 0))
    return round(start + width / 2, 4) if width > step else None


def _crossing(rows: Sequence[Row], key: str, name: str, rate: float) -> float | None:
    """The last, with the logarithm of the rate taken as straight between two points."""
    curve = sorted((row["values"][key], row[name]) for row in rows)
    for (x, above), (next_x, below) in reversed(list(pairwise(curve))):
        if above > rate >= below:
            share = math.log(above / rate) / math.log(above / below) if below else 0.5
            return round(x + share * (next_x - x), 3)
    return None


def thresholds(rows: Sequence[Row], target: Mapping[str, float]) -> list[dict[str, Any]]:
    """For each measured curve, the SNR that meets the target; None if none was found."""
    ((name, rate),) = target.items()
    curves = _curves([row for row in rows if row.get(name) is not None])
    return [
        {
            "method": method,
            "case": case,
            "values": dict(others),
            "key": key,
            "target": {name: rate},
            "value": _crossing(own, key, name, rate),
            "interval": list(_ends(own, key, name, rate)),
        }
        for (method, case, others, key), own in curves.items()
    ]


def in_order(rows: Sequence[Row]) -> list[Row]:
    """As they were planned or, if any were added, curve by curve."""
    planned = sorted(rows, key=lambda row: row["index"])
    if not any("follows" in row for row in rows):
        return planned
    return [
        row
        for (*_, key), own in _curves(planned).items()
        for row in sorted(own, key=lambda row: row["values"][key])
    ]


def _curves(rows: Sequence[Row]) -> dict[tuple[Any, ...], list[Row]]:
    """By the method, the case, the other keys' values, and the key of the SNR."""
    curves = defaultdict(list)
    for row in rows:
        key = snr_key(row["values"])
        others = tuple((k, value) for k, value in row["values"].items() if k != key)
        curves[row["method"], row["case"], others, key].append(row)
    return curves
