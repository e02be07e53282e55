# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of binary schemes without a code, where one wrong symbol loses the frame."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _antennas, rates
from ..modem import Constellation
from ..modes import Modulation
from ..registry import Choice, Form, Links, Planner
from ..registry._family import KNOWN_SIDE_DB
from .qam import to_db

_MOST_LOST = 0.01
_MOST_COMPARED_BITS = 3
_MOST_STATES = 16


class Uncoded(Planner):
    """The fastest modulation that seldom loses a frame, or else the most robust."""

    def __init__(
        self, modulations: Sequence[Modulation], symbols: int, equal_peak: bool
    ) -> None:
        self._modulations = sorted(modulations, key=lambda m: -m.bits)
        self._symbols = symbols
        self._equal_peak = equal_peak
        self.forms = [
            Form(m.scheme, m.basic, m.superposed, (), 0, shifts=m.kind.slots == 3)
            for m in modulations
        ]
        robust = next((m for m in modulations if not m.basic), modulations[0])
        self._choices = {
            m: Choice(form, (), m.bits * m.kind.air_share)
            for m, form in zip(modulations, self.forms, strict=True)
        }
        self.most_robust = self._choices[robust]

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        usable = (m for m in self._modulations if self._choices[m].throughput > to_beat)
        found = next((m for m in usable if self._lost(m, links) < _MOST_LOST), None)
        return self._choices[found] if found else None

    def _lost(self, modulation: Modulation, links: Links) -> float:
        """The share of the frames; a selective link counts as its weakest state."""
        kind = modulation.kind
        bc, hsi = (
            float(min((to_db(each.min()) for each in of_kind), default=KNOWN_SIDE_DB + 20))
            for of_kind in (links.bc, links.hsi)
        )
        if kind.slots > 2:
            snrs = rates.Snrs(float(min(to_db(each.min()) for each in links.turns)), bc, hsi)
            return self._lost_if_aligned(
                modulation, rates.at_equal_peak(modulation, snrs) if self._equal_peak else snrs
            )
        if not kind.is_layered:
            return self._lost_on_qam(modulation, links, bc, hsi)
        if modulation.bits <= _MOST_COMPARED_BITS:
            at_relay = self._symbols * _union_bound(modulation, links.mac)
            return at_relay + self._lost_if_aligned(modulation, rates.Snrs(100, bc, hsi))
        # The part of a gain that differs between the sources moves the outermost sums most.
        a, b = np.moveaxis(links.mac[:, :, 0], -1, 0)
        snrs = np.abs(a + b) ** 2 / 4 / (1 + np.abs(a - b) ** 2)
        return self._lost_if_aligned(modulation, rates.Snrs(float(to_db(snrs.min())), bc, hsi))

    def _lost_if_aligned(self, modulation: Modulation, snrs: rates.Snrs) -> float:
        return 1 - rates.frames_without_error(modulation, snrs, self._symbols)

    def _lost_on_qam(
        self, modulation: Modulation, links: Links, bc: float, hsi: float
    ) -> float:
        """A word passes three links, each at the SNR of the worst."""
        if modulation.kind.separates:
            errors = np.diagonal(_antennas.errors(links.mac), axis1=-2, axis2=-1).real
            worst = min(bc, float(to_db(1 / errors.max() - 1)))
        else:
            mac = float(to_db(np.abs(_antennas.as_one_antenna(links.mac)).min() ** 2))
            worst = min(mac, bc, 20 if links.phase != "held" else math.inf) - 5
        points = Constellation.qam(modulation.bits).points()
        gap = np.abs(points[1:] - points[0]).min() * 10 ** (min(worst, hsi) / 20)
        return 6 * self._symbols * math.erfc(gap / 2)


def _union_bound(modulation: Modulation, gains: np.ndarray) -> float:
    """Of the relay's symbol errors, in the worst draw."""
    levels = modulation.superposition
    a, b = (each.ravel() for each in np.meshgrid(*map(levels.points, "ab"), indexing="ij"))
    labels = levels.relay_labels().ravel()
    first, second = np.nonzero(np.not_equal.outer(labels, labels))
    steps = np.stack([a[first] - a[second], b[first] - b[second]]).round(5)
    steps, counts = np.unique(steps, axis=1, return_counts=True)
    few = gains[:, :: gains.shape[1] // _MOST_STATES + 1]
    halves = np.linalg.norm(few @ steps, axis=-2) / 2
    # erfc(x) / 2 is below this, and near it where errors are rare.
    tails = np.exp(-(halves**2)) / np.maximum(2, 2 * math.sqrt(math.pi) * halves)
    return float((tails @ counts).mean(axis=1).max() / labels.size)
