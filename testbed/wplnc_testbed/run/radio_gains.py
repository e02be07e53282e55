# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the radios' analogue gains, within the limits that the scenario sets."""

import math
from typing import Literal

from ..control.commands import RadioGain
from ..radios import Driver

# Below full amplitude. Higher leaves no room for the loop, and lower lets the converter's
# steps and the oscillator's leakage show.
GOOD_BACK_OFF_DB = 6
_GOOD_BACK_OFFS_DB = (2, 12)
_GOOD_PEAK = 0.2
_GOOD_PEAKS = (0.05, 0.6)
_FALL_WHEN_CLIPPED_DB = 10


def rx_change_db(peak: float) -> float:
    """What brings a receiver's largest sample well within its converter's range."""
    if _GOOD_PEAKS[0] <= peak <= _GOOD_PEAKS[1]:
        return 0
    return 20 * math.log10(_GOOD_PEAK / max(peak, 1e-4)) - _FALL_WHEN_CLIPPED_DB * (peak > 0.99)


class RadioGains:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._gains_db: dict[tuple[str, str], float] = {}
        self._commands: list[RadioGain] = []

    def relieve_amplitude(self, node: str, back_off_db: float) -> float:
        """Returns the change of the transmit gain, which the amplitude must make up for."""
        if _GOOD_BACK_OFFS_DB[0] <= back_off_db <= _GOOD_BACK_OFFS_DB[1]:
            return 0
        return self._turn(node, "tx", GOOD_BACK_OFF_DB - back_off_db)

    def fit_peak(self, node: str, peak: float) -> None:
        self._turn(node, "rx", rx_change_db(peak))

    def take_commands(self) -> list[RadioGain]:
        taken, self._commands = self._commands, []
        return taken

    def as_summary(self) -> dict[str, dict[str, float]]:
        """Those that were turned."""
        summary: dict[str, dict[str, float]] = {}
        for (node, direction), gain_db in sorted(self._gains_db.items()):
            summary.setdefault(node, {})[f"{direction}_gain_db"] = gain_db
        return summary

    def _turn(self, node: str, direction: Literal["tx", "rx"], change_db: float) -> float:
        """In whole dB, which every USRP can set."""
        if (gains := self._driver.gains(node, direction)) is None:
            return 0
        old = self._gains_db.get((node, direction), gains.start)
        new = min(gains.highest, max(gains.lowest, old + round(change_db)))
        if new != old:
            self._gains_db[node, direction] = new
            self._commands.append(RadioGain(node=node, direction=direction, gain_db=new))
        return new - old
