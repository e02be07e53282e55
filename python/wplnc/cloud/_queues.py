# SPDX-License-Identifier: GPL-3.0-or-later
"""Poisson traffic into finite queues, which the cloud empties round by round: section 4.3.4.

A rate is in packets for each unit of time.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._offloading import offloaded
from ._scheduling import Rates, drain, in_turns

POLICIES = ("turns", "scheduled", "offloaded")
_HALVINGS = 16


class Queueing(NamedTuple):
    """The result of simulate_queues(). `throughput` is that of all nodes together, in packets
    per unit of time. `delay` is the mean time from a packet's arrival to the end of its
    service, `dropped` is the share of the packets that met a full buffer, and `utilisation` is
    as in Drain."""

    throughput: float
    delay: float
    dropped: float
    utilisation: float


def _states_of(rates: Rates, policy: str) -> Rates:
    if policy not in POLICIES:
        raise ValueError(f"policy is {policy!r}; it must be one of {', '.join(POLICIES)}")
    return in_turns(rates) if policy == "turns" else rates


def _traffic(rates: Rates, loads: np.ndarray, policy: str, backhaul_delay: float) -> np.ndarray:
    if loads.ndim != 1 or loads.min() < 0 or not 0 < loads.sum() < np.inf:
        raise ValueError("loads must have a value for each node: none below 0, and not all 0")
    if policy != "offloaded":
        return np.diag(loads)
    # (4.8), for queues in the ratio of the nodes' own rates, which is what offloading aims at.
    alone = sum(map(np.asarray, in_turns(rates).values()))
    return offloaded(loads, alone / drain(rates, alone).time, backhaul_delay)


def stable_load(
    rates: Rates, loads: ArrayLike, policy: str = "scheduled", backhaul_delay: float = 0
) -> float:
    """Returns the largest factor on `loads` under which unbounded queues stay stable."""
    states, shares = _states_of(rates, policy), np.asarray(loads, float)

    def busy(factor: float) -> float:
        return drain(
            states, _traffic(rates, factor * shares, policy, backhaul_delay).sum(0)
        ).time

    if policy != "offloaded":
        return 1 / busy(1)
    low, high = 0.0, max(np.sum(each) for each in rates.values()) / shares.sum()
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if busy(middle) <= 1 else (low, middle)
    return float(high)


def simulate_queues(
    rates: Rates,
    loads: ArrayLike,
    policy: str = "scheduled",
    *,
    buffer: int = 50,
    backhaul_delay: float = 0,
    packets: int = 4000,
    seed: int = 1,
) -> Queueing:
    """Simulates Poisson arrivals at the rates `loads` into queues of `buffer` packets. Each
    round serves what was queued at its start, in the states that drain() chooses."""
    if buffer < 1 or packets < 1:
        raise ValueError("buffer and packets must be 1 or more")
    states = _states_of(rates, policy)
    traffic = _traffic(rates, np.asarray(loads, float), policy, backhaul_delay)
    nodes, random = len(traffic), np.random.default_rng(seed)
    born = np.cumsum(random.exponential(1 / traffic.sum(), packets))
    paths = random.choice(traffic.size, packets, p=traffic.ravel() / traffic.sum())
    origins, servers = np.divmod(paths, nodes)
    arrivals = born + backhaul_delay * (origins != servers)

    @cache
    def play(queues: tuple[int, ...]) -> tuple[float, float, list[np.ndarray]]:
        """How long the round lasts, how long turns would, and when each packet is done."""
        found = drain(states, queues)
        times = np.array([0, *found.times.values()])
        speeds = np.array([np.zeros(nodes), *(states[state] for state in found.times)])
        served = np.cumsum(times[:, np.newaxis] * speeds, axis=0).T
        done = [
            np.interp(np.arange(1, count + 1) - 1e-7, own, np.cumsum(times))
            for count, own in zip(queues, served, strict=True)
        ]
        return found.time, found.time * found.utilisation, done

    waiting: list[list[float]] = [[] for _ in range(nodes)]
    departures = [np.zeros(0)] * nodes
    end = busy = in_turn = delays = 0.0
    delivered = 0

    def serve(start: float) -> float:
        nonlocal busy, in_turn, delays, delivered
        time, turns, done = play(tuple(map(len, waiting)))
        busy, in_turn = busy + time, in_turn + turns
        for node, queue in enumerate(waiting):
            departures[node] = start + done[node]
            delays += departures[node].sum() - sum(queue)
            delivered += len(queue)
            queue.clear()
        return start + time

    for packet in np.argsort(arrivals):
        now, node = arrivals[packet], servers[packet]
        if end <= now and any(waiting):
            end = serve(end)
        if len(waiting[node]) + np.count_nonzero(departures[node] > now) < buffer:
            waiting[node].append(born[packet])
        if end <= now:
            end = serve(now)
    end = serve(end)
    figures = delivered / end, delays / delivered, 1 - delivered / packets, in_turn / busy
    return Queueing(*map(float, figures))
