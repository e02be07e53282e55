# SPDX-License-Identifier: GPL-3.0-or-later
"""The states that empty the queues soonest: (4.5) to (4.8)."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

State = tuple[int, ...]
Rates = Mapping[State, ArrayLike]
_MOST_NODES = 12


def sinr(snr: np.ndarray, interference: float, others: int) -> np.ndarray:
    """Of a link with unit gain, beside so many other senders."""
    return snr / (1 + interference * snr * others)


def service_rates(
    gains: ArrayLike, snr_db: float, interference: float
) -> dict[State, np.ndarray]:
    """Returns each state's rate for every node in bit/symbol, by equation (4.7). `gains` has a
    row for each flow, with an amplitude for each hop. The other flows' senders arrive with unit
    gain, and the cloud leaves the share `interference` of their power."""
    powers = abs(np.asarray(gains, complex)) ** 2
    if powers.ndim != 2 or not 1 <= len(powers) <= _MOST_NODES or not powers.size:
        raise ValueError(f"gains must have a row for each of 1 to {_MOST_NODES} flows")
    if not 0 <= interference <= 1:
        raise ValueError(f"interference is {interference}; it must be from 0 to 1")
    nodes, hops = powers.shape
    snr, weakest = np.array(10 ** (snr_db / 10)), powers.min(axis=1)
    return {
        state: np.isin(range(nodes), state)
        * np.log2(1 + weakest * sinr(snr, interference, size - 1))
        / hops
        for size in range(1, nodes + 1)
        for state in combinations(range(nodes), size)
    }


def in_turns(rates: Rates) -> Rates:
    return {state: each for state, each in rates.items() if len(state) == 1}


class Drain(NamedTuple):
    """The result of drain(). `times` has the time in each state that is used, the largest
    states first, and `time` is their sum. `utilisation` is the time that taking turns would
    need, divided by `time`."""

    times: dict[State, float]
    time: float
    utilisation: float


def drain(rates: Rates, queues: ArrayLike) -> Drain:
    """Finds how long to stay in each state so that the `queues` empty soonest, by the linear
    programme (4.5). The total time is unique, but the choice of states may not be."""
    from scipy.optimize import linprog

    queued, table = np.asarray(queues, float), np.array(list(rates.values()), float).T
    if queued.shape != table.shape[:1] or not (np.isfinite(queued) & (queued >= 0)).all():
        raise ValueError(f"queues must have {len(table)} values, and none below 0")
    if not queued.any():
        return Drain({}, 0, 1)
    # An idle node only adds interference, but at none the solver might still pick it.
    table = table * ~(table[queued == 0] > 0).any(axis=0)
    found = linprog(np.ones(len(rates)), A_eq=table, b_eq=queued)
    if not found.success:
        raise ValueError("a node with a queue has no state that serves it")
    used = {state: float(t) for state, t in zip(rates, found.x, strict=True) if t > 1e-9}
    turns = sum(q / np.asarray(rates[node,])[node] for node, q in enumerate(queued) if q)
    largest_first = sorted(used, key=lambda state: (-len(state), state))
    return Drain({s: used[s] for s in largest_first}, found.fun, float(turns / found.fun))
