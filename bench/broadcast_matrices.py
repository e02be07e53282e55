# SPDX-License-Identifier: GPL-3.0-or-later
"""Matrices that are built as DVB-S2's are, from random tables instead of the standard's."""

import numpy as np

Checks = list[list[int]]

HALF_RATE = [8] * 36 + [3] * 54
"""The weights of the information block columns of DVB-S2's rate-1/2 code, for n = 64800."""


def dvb_like(n: int, weights: list[int], lifting: int = 360, seed: int = 1) -> Checks:
    """Information bit t of a block is in the rows x + t q, and the parity is a staircase."""
    rng = np.random.default_rng(seed)
    k = lifting * len(weights)
    q = (n - k) // lifting
    checks = [{k + row, k + max(row - 1, 0)} for row in range(n - k)]
    # Each residue occurs equally often, which gives all checks one degree.
    residues = np.split(rng.permutation(np.arange(sum(weights)) % q), np.cumsum(weights)[:-1])
    for block, some in enumerate(residues):
        for x in some + q * rng.choice(lifting, len(some), replace=False):
            for t in range(lifting):
                checks[(x + t * q) % (n - k)].add(block * lifting + t)
    return [sorted(ones) for ones in checks]


def alist_of(checks: Checks, n: int) -> str:
    columns: Checks = [[] for _ in range(n)]
    for row, ones in enumerate(checks):
        for column in ones:
            columns[column].append(row)
    weights = [[len(ones) for ones in lists] for lists in (columns, checks)]
    lists = [[one + 1 for one in ones] or [0] for ones in columns + checks]
    lines = [[n, len(checks)], [max(some) for some in weights], *weights, *lists]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
