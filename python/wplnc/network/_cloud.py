# SPDX-License-Identifier: GPL-3.0-or-later
"""A graph of parallel flows whose stages come from the cloud's scheduler."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from .. import cloud
from ..cloud._scheduling import Rates, State, sinr
from ..graphs import Graph, schedule
from ._model import Network
from ._multi_hop import Gains, MultiHop

_GAP_DB = 4
"""How far a link must be above the Shannon limit of its frames."""
_DECIMALS = 4


@dataclass(frozen=True)
class Traffic:
    """Its unit of time is what a packet takes alone, over hops of unit gain."""

    interference: float
    load: float
    shares: Sequence[float] | None
    buffer: int
    backhaul_delay: float
    packets: int


@dataclass(frozen=True, eq=False)
class Cloud(MultiHop):
    traffic: Traffic = field(kw_only=True)
    snr_db: float = field(kw_only=True)
    hop_gains: np.ndarray = field(kw_only=True)
    """By flow and hop, without the interference."""

    @classmethod
    def over(
        cls,
        graph: Graph,
        gains: Gains,
        traffic: Traffic,
        snr_db: float,
        rate: float,
        prime: int,
    ) -> "Cloud":
        """A round has one frame of each flow, at `rate`. What is left of the other flows counts
        as noise, and so lowers the gains."""
        paths = _paths(graph)
        if traffic.shares and len(traffic.shares) != len(paths):
            raise ValueError(f"shares has {len(traffic.shares)} values, for {len(paths)} flows")
        hop_gains = np.array(
            [[gains.get(hop, 1) for hop in pairwise(p)] for p in paths], complex
        )
        hops, snr = hop_gains.shape[1], np.array(10 ** (snr_db / 10))
        least = math.log2(1 + (2**rate - 1) * 10 ** (_GAP_DB / 10)) / hops
        rates = cloud.service_rates(hop_gains, snr_db, traffic.interference)
        bearable = [s for s, f in rates.items() if len(s) == 1 or f[list(s)].min() >= least]
        states = min(_partitions(tuple(range(len(paths))), bearable), key=len)
        stages = [
            [paths[flow][hop] for flow in state] for state in states for hop in range(hops)
        ]
        left = {
            hop: complex(gain * np.sqrt(sinr(snr, traffic.interference, len(state) - 1) / snr))
            for state in states
            for flow in state
            for hop, gain in zip(pairwise(paths[flow]), hop_gains[flow], strict=True)
        }
        plain = MultiHop.of(schedule(graph, stages, prime, False), left)
        own = {each.name: getattr(plain, each.name) for each in fields(plain)}
        return cls(**own, traffic=traffic, snr_db=snr_db, hop_gains=hop_gains)

    def on_air(self, shared_clock: bool, holds_phase: bool) -> Network:
        if len(self.flows) > 1 and not shared_clock:
            raise ValueError(
                "no link joins a cloud's paths to bring them one time; give the radios a "
                "shared clock"
            )
        return super().on_air(shared_clock, holds_phase)

    @property
    def _shares(self) -> np.ndarray:
        return np.array(self.traffic.shares or [1] * len(self.flows), float)

    def _rates(self, interference: float) -> Rates:
        alone = cloud.service_rates(np.ones_like(self.hop_gains[:1]), self.snr_db, 0)[0,]
        rates = cloud.service_rates(self.hop_gains, self.snr_db, interference)
        return {state: each / alone for state, each in rates.items()}

    def derivation(self) -> dict[str, Any]:
        traffic, names = self.traffic, list(self.flows)
        rates = self._rates(traffic.interference)
        found = cloud.drain(rates, self._shares)
        stable = {
            policy: cloud.stable_load(rates, self._shares, policy, traffic.backhaul_delay)
            for policy in cloud.POLICIES
        }
        states = {"+".join(names[n] for n in state): t for state, t in found.times.items()}
        figures = {"states": _rounded(states), "stable_loads": _rounded(stable)}
        figures |= _rounded({"utilisation": found.utilisation})
        return super().derivation() | {"cloud": figures}

    def queues(self, seed: int, interference: float | None = None) -> dict[str, Any]:
        traffic = self.traffic
        rates = self._rates(traffic.interference if interference is None else interference)
        return {
            policy: _rounded(
                cloud.simulate_queues(
                    rates,
                    traffic.load * self._shares,
                    policy,
                    buffer=traffic.buffer,
                    backhaul_delay=traffic.backhaul_delay,
                    packets=traffic.packets,
                    seed=seed,
                )._asdict()
            )
            for policy in cloud.POLICIES
        }


def _rounded(figures: Mapping[str, float]) -> dict[str, Any]:
    return {key: round(value, _DECIMALS) for key, value in figures.items()}


def _paths(graph: Graph) -> list[tuple[str, ...]]:
    paths = [(*next(graph.shortest_paths(source, end)), end) for source, end in graph.demands]
    for first, second in combinations(paths, 2):
        if shared := set(first) & set(second):
            raise ValueError(
                f"{min(shared)} serves two flows; in a cloud each has its own nodes"
            )
        if len(first) != len(second):
            raise ValueError("its flows differ in their hops; a cloud has layers")
    hops = {frozenset(hop) for path in paths for hop in pairwise(path)}
    for link in graph.links:
        if frozenset(link) not in hops:
            raise ValueError(
                f"the link {'>'.join(link)} is on no flow's path; cloud.interference says how "
                "much the flows hear of each other"
            )
    return paths


def _partitions(nodes: State, states: Sequence[State]) -> Iterator[list[State]]:
    if not nodes:
        yield []
    for state in (each for each in states if nodes[:1] == each[:1] and {*each} <= {*nodes}):
        rest = tuple(node for node in nodes if node not in state)
        yield from ([state, *others] for others in _partitions(rest, states))
