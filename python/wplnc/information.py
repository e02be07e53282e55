# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutual information of finite constellations in Gaussian noise, in bits per symbol.

SNRs are Es/N0 of one unit-energy transmitter, in dB.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .modem import Constellation
from .modes import Modulation

__all__ = ["mutual_information"]

Phase = float | Literal["sweep"]
"""Of B against A at the relay, in degrees; "sweep" takes the mean over all phases."""

_PHASE_STEP_DEG = 7.5
_SHAPE_DECIMALS = 4


def mutual_information(points: ArrayLike, snr_db: float) -> float:
    """Returns I(y; s) for y = s + noise, where s is drawn uniformly from the points."""
    return _native.mutual_information(points, 10 ** (-snr_db / 10))


class Link:
    """Equally likely points, of which several may share a place or a label.

    Each row of `points` is one state of the channel, which the receiver knows. A set of a
    symbol's bits is a mask.
    """

    def __init__(self, points: ArrayLike, labels: ArrayLike | None = None) -> None:
        self._points = np.atleast_2d(np.asarray(points, np.complex64))
        self._labels = np.ravel(range(self._points.shape[1]) if labels is None else labels)
        self.all_bits = int(self._labels.max())
        self._unknown = lru_cache(maxsize=4096)(self._measure_unknown)
        self._shapes = lru_cache(maxsize=128)(self._find_shapes)

    def information(self, snr_db: float, wanted: int | None = None, known: int = 0) -> float:
        """I(y; wanted bits | known bits); by default of all bits."""
        both = self.all_bits if wanted is None else wanted | known
        return max(0.0, self._unknown(snr_db, known) - self._unknown(snr_db, both))

    def bitwise_information(
        self, snr_db: float, wanted: int | None = None, known: int = 0
    ) -> float:
        """The sum over each wanted bit alone: what one binary code across them can use."""
        mask = self.all_bits if wanted is None else wanted
        bits = (1 << n for n in range(mask.bit_length()) if mask >> n & 1)
        return sum(self.information(snr_db, bit, known) for bit in bits)

    def _measure_unknown(self, snr_db: float, known: int) -> float:
        """I(y; point | known bits)"""
        shapes = self._shapes(known)
        return (
            sum(
                count * mutual_information(np.frombuffer(points, np.complex64), snr_db)
                for points, count in shapes.items()
            )
            / shapes.total()
        )

    def _find_shapes(self, known: int) -> Counter[bytes]:
        """The points for each value of the known bits. Most are shifted copies of a few."""
        order = np.argsort(self._labels & known, kind="stable")
        classes = self._points[:, order].reshape(-1, order.size >> known.bit_count())
        centred = (classes - classes.mean(axis=1, keepdims=True)).round(_SHAPE_DECIMALS) + 0
        return Counter(points.tobytes() for points in centred)


@lru_cache(maxsize=256)
def collision(modulation: Modulation, phase: Phase = 0) -> Link:
    """What the relay hears, labelled with the mapped bits, A's and then B's."""
    levels = modulation.superposition
    # XOR does not care if a source's point is negated or mirrored, so 90° cover all phases.
    span_deg = 90 if modulation.map == "xor" else 360
    phases: Sequence[float] = (
        list(np.arange(_PHASE_STEP_DEG / 2, span_deg, _PHASE_STEP_DEG))
        if phase == "sweep"
        else [phase]
    )
    rotated_b = np.outer(np.exp(1j * np.radians(phases)), levels.points("b"))
    sums = levels.points("a")[None, :, None] + rotated_b[:, None, :]
    return Link(sums.reshape(len(phases), -1), levels.relay_labels())


@lru_cache(maxsize=64)
def cancelled(modulation: Modulation) -> Link:
    """What a destination overheard, once it has removed the superposed levels."""
    return Link(modulation.superposition.basic_points())


@lru_cache(maxsize=8)
def qam(bits: int) -> Link:
    return Link(Constellation.qam(bits).points())


def forwarded_snr_db(mac_db: float, bc_db: float) -> float:
    """Of one source at a destination, after a relay has scaled the collision to unit power."""
    mac, bc = 10 ** (mac_db / 10), 10 ** (bc_db / 10)
    return float(10 * np.log10(mac * bc / (2 * mac + bc + 1)))


def forwarded_and_overheard(
    bits: int, forwarded_db: float, hsi_db: float
) -> tuple[float, float]:
    """I(y, z; a) and I(y, z; a, b), for y = a + b and z = b in noise and both on Gray QAM.

    The axes of aligned QAM are independent, so (y, z) on one axis is a point in a plane.
    """
    points = Constellation.qam(bits).points()
    own = both = 0.0
    for axis in (np.unique(points.real), np.unique(points.imag)):
        a, b = np.meshgrid(axis, axis, indexing="ij")
        plane = (a + b) * 10 ** (forwarded_db / 20) + 1j * b * 10 ** (hsi_db / 20)
        link = Link(plane.ravel())
        both += link.information(0)
        own += link.information(0, link.all_bits & -axis.size)
    return own, both
