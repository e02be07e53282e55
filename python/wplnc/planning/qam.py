# SPDX-License-Identifier: GPL-3.0-or-later
"""What one coded word carries on a link that it has to itself."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from .._coding import CRC_BITS
from ..modem import Constellation
from ..modes import MOST_RELAY_BITS
from ..registry import Margins, Settings
from ..registry._family import SHORTEST_ADAPTIVE_FRAME

COST_OF_A_BIT = 1.002
"""A larger constellation must be worth its slower demapper."""
BROADCAST_BITS = (2, 4, 6, 8)
_STEP_DB = 0.5
_GRID_DB = np.arange(-25, 36, _STEP_DB)
_NODES = 12
_INTERLEAVER_GAIN_DB = {0.52: 0, 0.72: 0.3, 0.8: 0.27, 0.87: 0.12, 0.96: 0.05}
"""Of 256-QAM on a flat link, by the information in a bit. The code's own bits lie on the
reliable levels, so a word needs less than one on BPSK with the same information."""


def to_db(snrs: np.ndarray) -> np.ndarray:
    return 10 * np.log10(snrs + 1e-12)


def _information_curve(bits: int, shaping: bool) -> np.ndarray:
    """The sum of I(y; bit) over Gray QAM's bits, by Gauss-Hermite quadrature on each axis."""
    points = (Constellation.shaped_qam if shaping else Constellation.qam)(bits).points()
    nodes, weights = np.polynomial.hermite.hermgauss(_NODES)
    real_bits = (bits + 1) // 2
    total = np.zeros(_GRID_DB.size)
    for axis in (points.real[: 1 << real_bits], points.imag[:: 1 << real_bits]):
        labels = np.arange(axis.size)
        # By SNR, node, the point that was sent and the point that is tried.
        gaps = np.multiply.outer(10 ** (_GRID_DB / 20), np.subtract.outer(axis, axis))
        costs = (gaps[:, np.newaxis] + nodes[:, np.newaxis, np.newaxis]) ** 2
        likelihoods = np.exp(-np.minimum(costs, 80, dtype=np.float32))
        for bit in range(axis.size.bit_length() - 1):
            agrees = (np.bitwise_xor.outer(labels, labels) >> bit & 1 == 0).astype(np.float32)
            shares = np.einsum("snij,ij->sni", likelihoods, agrees) / likelihoods.sum(axis=-1)
            total += 1 + np.log2(shares).mean(axis=-1) @ weights / weights.sum()
    return total


@cache
def _information_table(shaping: bool) -> tuple[np.ndarray, np.ndarray]:
    """By the bits of the QAM, from 0, and by SNR: on a selective link, and on a flat one."""
    curves: list[np.ndarray] = [np.zeros(_GRID_DB.size)]
    curves += [_information_curve(bits, shaping) for bits in range(1, MOST_RELAY_BITS + 1)]
    on_flat = curves[:3]
    for bits, curve in enumerate(curves[3:], 3):
        gains_db = np.interp(
            curve / bits, list(_INTERLEAVER_GAIN_DB), list(_INTERLEAVER_GAIN_DB.values())
        )
        on_flat.append(np.interp(_GRID_DB + gains_db * (bits - 2) / 6, _GRID_DB, curve))
    return np.array(curves), np.array(on_flat)


class Words:
    """Payloads are in bits, without the CRC. A link is its SNRs by draw and state."""

    def __init__(self, settings: Settings, margins: Margins) -> None:
        if settings.symbols < SHORTEST_ADAPTIVE_FRAME:
            raise ValueError(
                f"frame.symbols is {settings.symbols}; adaptive: true needs "
                f"{SHORTEST_ADAPTIVE_FRAME} or more"
            )
        self.symbols = settings.symbols
        self.fewest_bits = 8 * min(16, max(1, self.symbols // 256))
        self._shaping = settings.sending.shaping
        self._broadcast_bits = [bits for bits in BROADCAST_BITS if bits <= settings.relay_bits]
        self._margins = margins

    def payload(self, information: float, levels: int, symbols: int) -> float:
        """Of a word on so many bit levels, which together have this much information."""
        length = levels * symbols
        return length * self._margins.code_rate(information / levels, length) - CRC_BITS

    def information_in(self, snrs: np.ndarray) -> np.ndarray:
        """The mean over the last axis, with a new first one for the bits of the QAM."""
        table = _information_table(self._shaping)[snrs.shape[-1] == 1]
        places = (np.clip(to_db(snrs), _GRID_DB[0], _GRID_DB[-2]) - _GRID_DB[0]) / _STEP_DB
        below = places.astype(int)
        low = table[:, below]
        return (low + (places - below) * (table[:, below + 1] - low)).mean(axis=-1)

    def information(self, links: Sequence[np.ndarray]) -> np.ndarray:
        """By the bits of the QAM, in the worst draw of any link."""
        each = [self.information_in(link).min(axis=1) for link in links]
        return np.min(each, axis=0) if each else np.arange(MOST_RELAY_BITS + 1.0)

    def broadcast(self, links: Sequence[np.ndarray]) -> dict[int, float]:
        """The payload of a whole slot, for each size of QAM that the relay may use."""
        information = self.information(links)
        return {
            bits: self.payload(information[bits], bits, self.symbols) if links else np.inf
            for bits in self._broadcast_bits
        }

    def rate(self, payload: float) -> float:
        """Of whole bytes."""
        return 8 * (payload // 8) / self.symbols


def roomiest(broadcast: dict[int, float], load: float) -> int:
    """The smallest QAM with room to spare for `load`, or else the one with the most room."""
    ample = (bits for bits, room in broadcast.items() if 1.15 * load < room)
    return next(ample, max(broadcast, key=broadcast.__getitem__))
