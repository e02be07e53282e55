# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts a sweep's rows into what one curve, or one panel, shows."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from gnuradio.wplnc import registry

from ..results.wording import receiver_title
from ..scenario.snr_keys import EBN0
from ..sweep.point import Row
from ..sweep.table import as_text
from .reading import Sweep
from .style import EBN0_SYMBOL, gamma, literal

_CHANNELS = {
    ("channel.profile", "none"): "AWGN",
    ("channel.profile", "flat"): "Rayleigh",
    ("channel.fading", "rayleigh"): "Rayleigh uplink",
    ("channel.fading", "rice"): "Rice uplink",
}


def grouped(sweep: Sweep, along: Collection[str]) -> dict[str, list[Row]]:
    """By a label for the case and for the keys other than `along`, ready for matplotlib."""
    groups: defaultdict[str, list[Row]] = defaultdict(list)
    for row in sweep.rows:
        settings = [
            _setting(key, value) for key, value in row["values"].items() if key not in along
        ]
        groups[", ".join(filter(None, [literal(row["case"]), *settings]))].append(row)
    return groups


def _setting(key: str, value: Any) -> str:
    if key.startswith("snr_db."):
        return f"{gamma(key.removeprefix('snr_db.'))} = {as_text(value)} dB"
    if key == EBN0:
        return f"{EBN0_SYMBOL} = {as_text(value)} dB"
    if (key, value) in _CHANNELS:
        return _CHANNELS[key, value]
    if key == "scheme":
        return literal(registry.describe(value).title)
    if key == "receiver":
        return literal(f"receiver {receiver_title(value)}")
    return f"{literal(key)} = {literal(as_text(value))}"


def with_method(rows: list[Row], method: str) -> list[Row]:
    return [row for row in rows if row["method"] == method]
