# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets each sender's timing advance from the training rounds, where no node gives feedback."""

import statistics
from collections import defaultdict

import numpy as np
from gnuradio.wplnc.network import Network

from ..control.commands import Gain, Message, RadioGain
from .rounds import Reports
from .training import Training


class Alignment(Training):
    """Senders that collide should arrive together. `levels` sets their amplitudes."""

    def __init__(self, levels: Training, network: Network, window: int, margin: int) -> None:
        self._levels = levels
        self._network = network
        self._window = window
        self._margin = margin
        self._delays: defaultdict[tuple[int, str, str], list[float]] = defaultdict(list)
        """By slot, sender and listener."""

    def first_gain(self) -> Gain:
        return _until_the_data(self._levels.first_gain() or Gain(round=-(10**5), gain_db=0))

    def observe(self, round: int, reports: Reports) -> dict[str, Gain]:
        for each in self._network.receptions if reports else ():
            for sender, estimate in zip(
                each.senders, reports.burst(each).transmitters, strict=True
            ):
                if estimate.detected:
                    self._delays[each.slot, sender, each.listener].append(estimate.delay)
        gains = self._levels.observe(round, reports)
        if round != -self._window:
            return {node: _until_the_data(gain) for node, gain in gains.items()}
        advances, slots = self._advances(), range(len(self._network.slots))
        return {
            node: Gain(
                round=0,
                gain_db=self.gain_db(node),
                advances=[advances.get((slot, node), 0) for slot in slots],
            )
            for node in self._network.data_senders
        }

    def take_radio_gains(self) -> list[RadioGain]:
        return self._levels.take_radio_gains()

    def is_settled(self, round: int) -> bool:
        return self._levels.is_settled(round)

    def gain_db(self, sender: str) -> float:
        return self._levels.gain_db(sender)

    def details(self) -> Message:
        return self._levels.details()

    def _advances(self) -> dict[tuple[int, str], float]:
        """The least squares of: delay - the sender's advance = the listener's own time."""
        links = list(self._delays)
        unknowns = sorted({(slot, node) for slot, *ends in links for node in ends})
        if not links:
            return {}
        system = [[each in ((n, a), (n, b)) for each in unknowns] for n, a, b in links]
        delays = [statistics.median(self._delays[link]) for link in links]
        times = np.linalg.lstsq(np.array(system, float), delays, rcond=None)[0]
        return dict(
            zip(unknowns, times.clip(-self._margin, self._margin).tolist(), strict=True)
        )


def _until_the_data(gain: Gain) -> Gain:
    """The first frame then waits for its timing advance."""
    return gain if gain.until is not None else gain.model_copy(update={"until": 0})
