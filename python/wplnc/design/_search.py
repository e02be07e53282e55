# SPDX-License-Identifier: GPL-3.0-or-later
"""A search for alphabets whose XOR is safe at any phase: SAPHYRE D3.2b, (6.43) to (6.50)."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np

_SLACK = 1e-5
_SMOOTHING = 1e-12
"""|z| has no gradient at 0, where many of the best alphabets lie."""


class Alphabets(NamedTuple):
    """The result of search_alphabets(). `a` and `b` are the sources' alphabets, of shape (size,
    dimensions), whose joint mean energy is 1 in each dimension. `distance` is the squared
    distance δ² that both alphabets keep, as does their sum at equal gains and any phase."""

    a: np.ndarray
    b: np.ndarray
    distance: float


class _Problem:
    """Its variables are the real and imaginary parts of the points, and last δ²."""

    def __init__(self, size: int, dimensions: int, different: bool, weak: bool) -> None:
        self.shape = (1 + different, size, dimensions)
        self._weak = weak
        pairs = list(combinations(range(size), 2))
        self._steps = np.array([np.eye(size)[i] - np.eye(size)[j] for i, j in pairs])
        # Two tuples have one label where both sources' points differ in the same bits.
        flips = [i ^ j for i, j in pairs]
        both = product(range(len(pairs)), repeat=2)
        clashes = [(p, q) for p, q in both if flips[p] != flips[q] and (different or p < q)]
        self._of_a, self._of_b = np.array(clashes, int).reshape(-1, 2).T

    def points(self, x: np.ndarray) -> np.ndarray:
        return (
            np.ascontiguousarray(x[..., :-1]).view(complex).reshape(*x.shape[:-1], *self.shape)
        )

    def margins(self, x: np.ndarray) -> np.ndarray:
        """None may be negative. `x` may have an axis before its variables."""
        steps, least = self._steps @ self.points(x), x[..., -1:]
        norms = np.sum(abs(steps) ** 2, axis=-1)
        products = steps[..., 0, self._of_a, :].conj() * steps[..., -1, self._of_b, :]
        inner = np.sqrt(abs(products.sum(axis=-1)) ** 2 + _SMOOTHING)
        of_a, of_b = norms[..., 0, self._of_a], norms[..., -1, self._of_b]
        found = [norms.reshape(*x.shape[:-1], -1) - least, of_a + of_b - 2 * inner - least]
        if not self._weak:
            # The sum's distance is then at least |h|² δ² at every ratio h up to 1 in size.
            found.append(_below_one(of_a, of_b, inner, least))
            found.append(_below_one(of_b, of_a, inner, least))
        energy = np.sum(x[..., :-1] ** 2, axis=-1, keepdims=True) / np.prod(self.shape)
        return np.concatenate([*found, 1 - energy], axis=-1)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        nudges = 1e-6 * np.eye(x.size)
        return (self.margins(x + nudges) - self.margins(x - nudges)).T / 2e-6


def _below_one(
    strong: np.ndarray, weak: np.ndarray, inner: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """The least of d² / |h|² - δ² over the gains h of the weak source with |h| ≤ 1."""
    inverse = np.maximum(1, inner / (strong + _SMOOTHING))
    return strong * inverse**2 - 2 * inner * inverse + weak - least


def search_alphabets(
    size: int,
    dimensions: int = 1,
    *,
    different: bool = False,
    weak: bool | None = None,
    starts: int = 20,
    seed: int = 1,
) -> Alphabets:
    """Searches for the alphabets whose XOR keeps the largest minimum distance at any phase
    between the sources. It runs sequential quadratic programming from random `starts`, and
    needs SciPy.

    With `different` each source has its own alphabet, and one may take energy from the other. A
    `weak` alphabet keeps its distance at equal gains only, and is the default in one dimension.
    """
    from scipy.optimize import minimize

    if size not in (2, 4, 8) or not 1 <= dimensions <= 4 or starts < 1:
        raise ValueError("a search takes 2, 4 or 8 points in 1 to 4 dimensions, and a start")
    weak = dimensions == 1 if weak is None else weak
    problem, random = _Problem(size, dimensions, different, weak), np.random.default_rng(seed)
    count = 2 * int(np.prod(problem.shape))
    slope, best = -np.eye(count + 1)[-1], np.zeros(count + 1)
    signs = 1 - 2 * (np.arange(size)[:, np.newaxis] >> np.arange(size.bit_length() - 1) & 1)
    for start in range(starts):
        points = random.normal(size=(*problem.shape, 2)) @ [1, 1j]
        if start % 4:
            # The best alphabets are near sums of a vector for each bit, of unlike sizes.
            vectors = points[:, : signs.shape[1]] * random.lognormal(0, 1, (signs.shape[1], 1))
            points = signs @ vectors + 0.02 * points
        points[-1] *= 1 + 2 * random.random() * different
        points /= np.sqrt(np.mean(abs(points) ** 2))
        x = minimize(
            lambda x: -x[-1],
            np.append(points.ravel().view(float), 0),
            jac=lambda x: slope,
            method="SLSQP",
            constraints={"type": "ineq", "fun": problem.margins, "jac": problem.jacobian},
            options={"maxiter": 150, "ftol": 1e-8},
        ).x
        x[:-1] /= np.sqrt(np.mean(abs(problem.points(x)) ** 2))
        x[-1] += min(0, problem.margins(x)[:-1].min())
        best = x if x[-1] > best[-1] + _SLACK else best
    if best[-1] < 1e-4:
        raise ValueError("no such alphabet was found; try more starts or dimensions, or weak")
    found = problem.points(best)
    return Alphabets(found[0], found[-1], float(best[-1]))
