# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole network at symbol level."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..channels import Multipath
from ..graphs import Schedule
from ..topologies import BUTTERFLY, Topology
from ..waveform import Format

Multipaths = Mapping[tuple[str, str], Multipath]


def _fading(fading: bool, fades: int, rice_factor_db: float | None) -> Any:
    rice_factor = 0 if rice_factor_db is None else 10 ** (rice_factor_db / 10)
    return _native.Fading(rice_factor if fading else math.inf, fades)


def native_uplink(
    gains: ArrayLike,
    phase_deg: float,
    sweep: bool,
    delays: ArrayLike | None,
    **fading: Any,
) -> Any:
    rows = np.array(gains, complex, ndmin=2)
    rows[:, 1:2] *= np.exp(1j * math.radians(math.remainder(phase_deg, 360)))
    late = [] if delays is None else np.array(delays, float, ndmin=2).tolist()
    return _native.Uplink(rows.tolist(), _fading(**fading), _native.sweep_step(1) * sweep, late)


def native_propagation(format: Format | None, multipath: Multipaths | None) -> Any:
    if multipath and not format:
        raise ValueError("what multipath does depends on the waveform, so it needs a format")
    return format and _native.ChannelPropagation(format._native, dict(multipath or {}))


def native_graph(
    schedule: Schedule, gains: Mapping[tuple[str, str], complex]
) -> tuple[list[Any], dict[tuple[int, int], complex]]:
    """The nodes, and the gain of each link by the numbers of its ends."""
    number = {name: n for n, name in enumerate(schedule.nodes)}
    links = {(number[a], number[b]): gains.get((a, b), 1) for a, b in schedule.links}
    return [node._native for node in schedule.nodes.values()], links


class Rounds:
    _native: Any

    def run(self, round: int, mac: float, bc: float = 0, hsi: float = 0) -> dict[str, Any]:
        """Simulates one round at these SNRs in dB. Returns a dict with the outcome of each
        flow's frame under the flow's name, and `snapshots` of the symbols."""
        return self.run_many([(round, mac, bc, hsi)])[0]

    def run_many(
        self, rounds: Sequence[tuple[int, float, float, float]]
    ) -> list[dict[str, Any]]:
        """Returns run() for each tuple (round, mac, bc, hsi). Threads wait far less for the GIL
        than with single calls."""
        return self._native.run(rounds)


class Simulator(Rounds):
    """Simulates a network at symbol level, with receivers that know the channel. Threads may
    share a simulator.

    `gains` has a row of the sources' gains for each antenna of each relay, and is all ones by
    default. With `fading` each gain is multiplied by a new Rayleigh value, or a Rician value of
    random phase, in each of `fades` equal parts of a frame. Source B is also rotated by
    `phase_deg`, and with `sweep` further from symbol to symbol. `delays` are for an
    asynchronous code, in symbols and in the shape of the gains; see lattice.stagger().

    `multipath` is keyed by sender and antenna, such as ("a", "relay") or ("a", "relay@2"), and
    needs the waveform's `format`; see channels.Profile. On OFDM a round also gives its
    frequency `responses`.
    """

    def __init__(
        self,
        scheme: _native.Scheme,
        seed: int,
        phase_deg: float = 0,
        sweep: bool = False,
        topology: Topology = BUTTERFLY,
        gains: ArrayLike | None = None,
        fading: bool = False,
        fades: int = 1,
        delays: ArrayLike | None = None,
        rice_factor_db: float | None = None,
        format: Format | None = None,
        multipath: Multipaths | None = None,
    ) -> None:
        ones = np.ones((len(topology.relays), len(topology.sources)))
        uplink = native_uplink(
            ones if gains is None else gains,
            phase_deg,
            sweep,
            delays,
            fading=fading,
            fades=fades,
            rice_factor_db=rice_factor_db,
        )
        propagation = native_propagation(format, multipath)
        self._native = _native.Simulator(scheme, topology._native, uplink, seed, propagation)


class GraphSimulator(Rounds):
    """Simulates a graph at symbol level, as Simulator does a fixed topology. Every link has the
    SNR `mac` at unit gain.

    `gains` are keyed by (sender, receiver), and are 1 by default. Fading is reciprocal.
    """

    def __init__(
        self,
        forwarding: _native.Forwarding,
        schedule: Schedule,
        seed: int,
        gains: Mapping[tuple[str, str], complex] | None = None,
        fading: bool = False,
        fades: int = 1,
        rice_factor_db: float | None = None,
        format: Format | None = None,
        multipath: Multipaths | None = None,
    ) -> None:
        nodes, links = native_graph(schedule, gains or {})
        fade = _fading(fading, fades, rice_factor_db)
        self._native = _native.GraphSimulator(
            forwarding, nodes, links, fade, seed, native_propagation(format, multipath)
        )
