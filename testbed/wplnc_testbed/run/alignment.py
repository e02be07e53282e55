# SPDX-License-Identifier: GPL-3.0-or-later
"""Aims a graph's senders from the training rounds, since its nodes give no feedback."""

import statistics
from collections import defaultdict

import numpy as np
from gnuradio.wplnc import graphs

from ..control.commands import Aim, Gain, Message
from ..network import make_format
from ..scenario import Scenario
from .rounds import Reports
from .training import Training

_LOWEST_GAIN_DB = -40


class Alignment(Training):
    """Senders that are heard together should arrive together, and at the SNR that was asked."""

    def __init__(self, scenario: Scenario, schedule: graphs.Schedule) -> None:
        self._scenario = scenario
        self._format = make_format(scenario)
        self._nodes = schedule.nodes
        self._sightings: defaultdict[tuple[int, str, str], list[Message]] = defaultdict(list)
        """By stage, sender and listener."""

    def observe(self, round: int, reports: Reports) -> dict[str, Gain]:
        for (listener, _, stage), report in reports.items():
            senders = self._nodes[listener].hears[int(stage)]
            for sender, sighting in zip(senders, report["transmitters"], strict=True):
                if sighting["detected"]:
                    self._sightings[int(stage), sender, listener].append(sighting)
        return {}

    def aims(self) -> dict[str, Aim]:
        advances = self._advances() if self._scenario.loop.enabled else {}
        return {
            name: Aim(
                advances={stage: advances.get((stage, name), 0) for stage in node.sends},
                gain_db=self._aimed_gain_db(name) if self._scenario.is_calibrated else 0,
            )
            for name, node in self._nodes.items()
            if node.sends
        }

    def _median(self, link: tuple[int, str, str], key: str) -> float:
        return statistics.median(sighting[key] for sighting in self._sightings[link])

    def _advances(self) -> dict[tuple[int, str], float]:
        """The least squares of: delay - the sender's advance = the listener's own time."""
        links = list(self._sightings)
        turns = sorted({(stage, node) for stage, *ends in links for node in ends})
        if not links:
            return {}
        system = [[turn in ((n, a), (n, b)) for turn in turns] for n, a, b in links]
        delays = [self._median(link, "delay") for link in links]
        times = np.linalg.lstsq(np.array(system, float), delays, rcond=None)[0]
        margin = self._format.timing_margin
        return dict(zip(turns, times.clip(-margin, margin).tolist(), strict=True))

    def _aimed_gain_db(self, sender: str) -> float:
        snrs = [self._median(link, "snr_db") for link in self._sightings if link[1] == sender]
        missing_db = self._scenario.snr_db.mac - min(snrs) if snrs else 0
        return max(_LOWEST_GAIN_DB, min(missing_db, self._format.headroom_db))
