# SPDX-License-Identifier: GPL-3.0-or-later
"""Access nodes pass packets to their neighbours over a backhaul: (4.9) to (4.13)."""

import numpy as np
from numpy.typing import ArrayLike

_MOST_PASSES = 200


def offloading_shares(spare: ArrayLike, load: float) -> np.ndarray:
    """Returns the shares in which a node splits its load among servers with these `spare`
    rates, for the least mean delay. A load that they cannot bear is split in proportion to the
    spare rates."""
    rates = np.maximum(0, np.asarray(spare, float))
    if not (load > 0 and rates.any()):
        raise ValueError("it takes a load above 0, and a server with a spare rate")
    if rates.sum() <= load:
        return rates / rates.sum()
    roots, ranked = np.sqrt(rates), np.sort(rates[rates > 0])[::-1]
    levels = (np.cumsum(ranked) - load) / np.cumsum(np.sqrt(ranked))
    level = levels[np.sqrt(ranked) > levels][-1]
    return np.maximum(0, rates - level * roots) / load


def offloaded(loads: ArrayLike, service: ArrayLike, backhaul_delay: float = 0) -> np.ndarray:
    """Returns the traffic after offloading, as a matrix whose entry [i, j] is the part of node
    i's load that node j sends. `service` has each node's service rate. The nodes stand in a
    ring, and take turns to choose their shares among themselves and both neighbours."""
    own, served = np.asarray(loads, float), np.asarray(service, float)
    traffic = np.diag(own)
    for _ in range(_MOST_PASSES):
        before = traffic.copy()
        for node in np.flatnonzero(own):
            near = np.unique((node + np.array([-1, 0, 1])) % own.size)
            rates = 1 / (1 / served[near] + backhaul_delay * (near != node))
            spare = rates - traffic[:, near].sum(axis=0) + traffic[node, near]
            if spare.max() > 0:
                traffic[node, near] = own[node] * offloading_shares(spare, own[node])
        if abs(traffic - before).max() < 1e-6:
            break
    return traffic
