# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network at symbol level."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .topologies import BUTTERFLY, Topology


class Simulator:
    """Receivers know the channel. Threads may share a simulator.

    `gains` has a row for each relay, and is all ones by default. With `fading` each is
    multiplied by a new CN(0, 1) value for each of `fades` equal shares of a frame. B is turned
    by `phase` radians besides, and by `phase_step` more each symbol. `delays` are in symbols
    and in the shape of the gains, for an asynchronous code; see lattice.stagger().
    """

    def __init__(
        self,
        scheme: _native.Scheme,
        seed: int,
        phase: float = 0,
        phase_step: float = 0,
        topology: Topology = BUTTERFLY,
        gains: ArrayLike | None = None,
        fading: bool = False,
        fades: int = 1,
        delays: ArrayLike | None = None,
    ) -> None:
        ones = np.ones((len(topology.relays), len(topology.sources)))
        rows = np.array(ones if gains is None else gains, complex, ndmin=2)
        rows[:, 1:2] *= np.exp(1j * phase)
        late = [] if delays is None else np.array(delays, float, ndmin=2).tolist()
        uplink = _native.Uplink(rows.tolist(), fading, phase_step, fades, late)
        self._native = _native.Simulator(scheme, topology._native, uplink, seed)

    def run(self, round: int, mac: float, bc: float = 0, hsi: float = 0) -> dict[str, Any]:
        """One round at these SNRs in dB: each flow's frame by its name, and `snapshots`."""
        return self.run_many([(round, mac, bc, hsi)])[0]

    def run_many(
        self, rounds: Sequence[tuple[int, float, float, float]]
    ) -> list[dict[str, Any]]:
        """`run` for each (round, mac, bc, hsi). Threads then wait far less for the GIL."""
        return self._native.run(rounds)
