# SPDX-License-Identifier: GPL-3.0-or-later
"""Squared distances between the labels at a relay."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..hierarchy import Hierarchy
from ._points import Reals, pieces, squared_distances

Spectrum = dict[float, int]
"""How many pairs of tuples have each squared distance, the smallest first."""

_DECIMALS = 6


def alphabet_distance(points: ArrayLike) -> float:
    """Returns δ², the minimum squared distance between two points of an alphabet."""
    rows = np.reshape(points, (len(np.asarray(points)), -1))
    return float(squared_distances(rows)[np.triu_indices(len(rows), 1)].min())


def _pairs(hierarchy: Hierarchy, gains: ArrayLike) -> tuple[Reals, NDArray[np.bool_]]:
    """For each two tuples, their squared distance and whether their labels differ."""
    labels = hierarchy.map.ravel()
    each_once = np.triu(np.ones((labels.size,) * 2, bool), 1)
    distances = squared_distances(hierarchy.sums(gains))
    return distances[each_once], (labels[:, None] != labels)[each_once]


def distance(hierarchy: Hierarchy, gains: ArrayLike) -> float:
    """Returns d², the minimum squared distance at the relay between tuples with different
    labels."""
    distances, is_between = _pairs(hierarchy, gains)
    return float(distances[is_between].min())


class Spectra(NamedTuple):
    """The distance spectra at the relay. Each is a dict of how many pairs of tuples have each
    squared distance. `between` counts pairs with different labels, whose hierarchical distances
    should be large. `within` counts pairs with the same label, whose self-distances should be
    small."""

    between: Spectrum
    within: Spectrum


def spectra(hierarchy: Hierarchy, gains: ArrayLike) -> Spectra:
    """Returns the distance spectra of the tuples that the relay receives with these gains."""

    def count(distances: Reals) -> Spectrum:
        values, counts = np.unique(distances.round(_DECIMALS), return_counts=True)
        return dict(zip(map(float, values), map(int, counts), strict=True))

    distances, is_between = _pairs(hierarchy, gains)
    return Spectra(count(distances[is_between]), count(distances[~is_between]))


def _differences(hierarchy: Hierarchy) -> tuple[Reals, Reals, NDArray[Any]]:
    """‖ΔA‖², ‖ΔB‖² and ⟨ΔA, ΔB⟩ of the pairs of tuples with different labels, each once."""
    if hierarchy.map.ndim != 2:
        raise ValueError(f"a ratio is between 2 sources; there are {hierarchy.map.ndim}")
    steps, kinds = [], []
    for points in hierarchy.alphabets:
        all_steps = (points[:, None] - points).reshape(-1, hierarchy.dimensions)
        _, first, kind = np.unique(
            all_steps.round(9) + 0, axis=0, return_index=True, return_inverse=True
        )
        steps.append(all_steps[first])
        kinds.append(kind.reshape(len(points), len(points)))
    occurs = np.zeros((len(steps[0]), len(steps[1])), bool)
    table = hierarchy.map
    for a, row in enumerate(table):
        b, other_a, other_b = np.nonzero(row[:, None, None] != table)
        occurs[kinds[0][a, other_a], kinds[1][b, other_b]] = True
    of_a, of_b = np.nonzero(occurs)
    norms = [(abs(step) ** 2).sum(1) for step in steps]
    terms = [norms[0][of_a], norms[1][of_b], (steps[0].conj() @ steps[1].T)[occurs]]
    found = np.unique(np.stack(terms, 1).round(10) + 0, axis=0)
    return found[:, 0].real, found[:, 1].real, found[:, 2]


def distances(hierarchy: Hierarchy, ratios: ArrayLike, worst_phase: bool = False) -> Reals:
    """Returns distance() at h_a = 1 and each of the `ratios`. With `worst_phase`, each value is
    the minimum over all phases of its ratio."""
    of_a, of_b, inner = _differences(hierarchy)
    found = [np.empty(0)]
    for h in pieces(np.reshape(ratios, (-1, 1)), len(inner)):
        cross = -abs(h) * abs(inner) if worst_phase else (h * inner).real
        found.append((of_a + abs(h) ** 2 * of_b + 2 * cross).min(1))
    return np.maximum(0, np.concatenate(found)).reshape(np.shape(ratios))


def failing_ratios(hierarchy: Hierarchy) -> NDArray[np.complex128]:
    """Returns the ratios other than 0 at which tuples with different labels coincide. They are
    the map's singular fade states."""
    of_a, of_b, inner = _differences(hierarchy)
    is_parallel = (of_a * of_b > 0) & (abs(inner) ** 2 > (1 - 1e-8) * of_a * of_b)
    return np.unique((-inner[is_parallel].conj() / of_b[is_parallel]).round(_DECIMALS) + 0)


def rotated_distances(hierarchy: Hierarchy, degrees: ArrayLike) -> Reals:
    """Returns distance() for each angle in `degrees`, with gains of magnitude 1 and each source
    rotated by that angle more than the one before."""
    phasors = np.exp(1j * np.outer(np.radians(degrees), range(hierarchy.map.ndim)))
    return np.array([distance(hierarchy, gains) for gains in phasors])
