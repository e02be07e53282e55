# SPDX-License-Identifier: GPL-3.0-or-later
"""Ranks alphabets and maps: distances, rates and pairwise errors. docs/alphabets.md explains.

`gains` has one for each source, or a row of them for each antenna. A ratio is h_b / h_a. Rates
are in bits for each symbol, and an SNR is one source's at unit gain.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import information, maps
from .hierarchy import Hierarchy

Reals = NDArray[np.float64]
Spectrum = dict[float, int]
"""How many pairs of tuples have each squared distance, the smallest first."""

_DECIMALS = 6
_VALUES_AT_ONCE = 1 << 21
_DRAWS = 40_000
_LINE_STEPS = 200_001


def alphabet_distance(points: ArrayLike) -> float:
    """δ², the least squared distance between two points."""
    rows = np.reshape(points, (len(np.asarray(points)), -1))
    return float(_squared_distances(rows)[np.triu_indices(len(rows), 1)].min())


def _squared_distances(rows: NDArray[Any]) -> Reals:
    energies = (abs(rows) ** 2).sum(1)
    return np.maximum(0, np.add.outer(energies, energies) - 2 * (rows @ rows.conj().T).real)


def _pairs(hierarchy: Hierarchy, gains: ArrayLike) -> tuple[Reals, NDArray[np.bool_]]:
    """For each two tuples, their squared distance and whether their labels differ."""
    labels = hierarchy.map.ravel()
    each_once = np.triu(np.ones((labels.size,) * 2, bool), 1)
    distances = _squared_distances(hierarchy.sums(gains))
    return distances[each_once], (labels[:, None] != labels)[each_once]


def distance(hierarchy: Hierarchy, gains: ArrayLike) -> float:
    """d², the least squared distance between tuples with different labels."""
    distances, is_between = _pairs(hierarchy, gains)
    return float(distances[is_between].min())


class Spectra(NamedTuple):
    between: Spectrum
    """The hierarchical distances, which should be large."""
    within: Spectrum
    """The self-distances, inside a label's class, which should be small."""


def spectra(hierarchy: Hierarchy, gains: ArrayLike) -> Spectra:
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


def _pieces(values: NDArray[Any], width: int) -> Iterator[NDArray[Any]]:
    step = max(1, _VALUES_AT_ONCE // width)
    return (values[first : first + step] for first in range(0, len(values), step))


def distances(hierarchy: Hierarchy, ratios: ArrayLike, worst_phase: bool = False) -> Reals:
    """d² at h_a = 1 and each ratio; or the least over all ratios of its size."""
    of_a, of_b, inner = _differences(hierarchy)
    found = [np.empty(0)]
    for h in _pieces(np.reshape(ratios, (-1, 1)), len(inner)):
        cross = -abs(h) * abs(inner) if worst_phase else (h * inner).real
        found.append((of_a + abs(h) ** 2 * of_b + 2 * cross).min(1))
    return np.maximum(0, np.concatenate(found)).reshape(np.shape(ratios))


def failing_ratios(hierarchy: Hierarchy) -> NDArray[np.complex128]:
    """The ratios besides 0 at which tuples with different labels coincide."""
    of_a, of_b, inner = _differences(hierarchy)
    is_parallel = (of_a * of_b > 0) & (abs(inner) ** 2 > (1 - 1e-8) * of_a * of_b)
    return np.unique((-inner[is_parallel].conj() / of_b[is_parallel]).round(_DECIMALS) + 0)


def rotated_distances(hierarchy: Hierarchy, degrees: ArrayLike) -> Reals:
    """d² with equal gains, if each source is turned by each of these beyond the last."""
    turns = np.exp(1j * np.outer(np.radians(degrees), range(hierarchy.map.ndim)))
    return np.array([distance(hierarchy, gains) for gains in turns])


def _noise(rng: np.random.Generator, snr_db: float, *shape: int) -> NDArray[Any]:
    return rng.normal(scale=np.sqrt(10 ** (-snr_db / 10) / 2), size=(*shape, 2)) @ [1, 1j]


def _log_likelihoods(y: NDArray[Any], points: NDArray[Any], snr_db: float) -> Reals:
    """Of each point for each row of y, up to a constant in each row."""
    return (2 * (y @ points.conj().T).real - (abs(points) ** 2).sum(1)) * 10 ** (snr_db / 10)


def information_in(
    points: NDArray[Any], snr_db: float, wanted: ArrayLike, known: ArrayLike = 0
) -> float:
    """I(y; wanted | known), for y = a row of `points` in noise, and two labels for each row.

    It is exact for rows of one symbol, and otherwise sampled and good to about 0.01 bit.
    """
    given = np.broadcast_to(np.ravel(known), len(points)).astype(int)
    both = given * (int(np.max(wanted)) + 1) + np.ravel(wanted)
    if points.shape[1] == 1:

        def unknown(labels: NDArray[Any]) -> float:
            classes = (points[labels == label, 0] for label in np.unique(labels))
            return sum(len(c) * information.mutual_information(c, snr_db) for c in classes)

        return max(0.0, unknown(given) - unknown(both)) / len(points)
    rng, total = np.random.default_rng(1), 0.0
    draws = np.arange(_DRAWS // len(points) * len(points)) % len(points)
    for sent in _pieces(draws, len(points)):
        y = points[sent] + _noise(rng, snr_db, len(sent), points.shape[1])
        logs = _log_likelihoods(y, points, snr_db)
        chances = np.exp(logs - logs.max(1, keepdims=True))
        for labels, sign in ((both, 1), (given, -1)):
            total += sign * np.log2(chances.mean(1, where=labels == labels[sent, None])).sum()
    return max(0.0, total / len(draws))


def rate(hierarchy: Hierarchy, gains: ArrayLike, snr_db: float) -> float:
    """I(label; y): what the relay can decode."""
    return information_in(hierarchy.sums(gains), snr_db, hierarchy.map) / hierarchy.dimensions


def rates(hierarchy: Hierarchy, ratios: ArrayLike, snr_db: float) -> Reals:
    """rate() at h_a = 1 and each ratio. For points of several symbols it is what the relay's
    demapper gets from a few thousand of them, and good to about 0.03 bit."""
    if hierarchy.dimensions == 1:
        found = [rate(hierarchy, [1, ratio], snr_db) for ratio in np.ravel(ratios)]
        return np.reshape(found, np.shape(ratios))
    sent = np.arange(maps.MOST_TUPLES) % hierarchy.map.size
    labels = hierarchy.map.ravel()[sent]
    noise = _noise(np.random.default_rng(1), snr_db, len(sent), hierarchy.dimensions)
    before = np.log2(np.bincount(labels)[labels] / len(labels)).mean()
    found = []
    for ratio in np.ravel(ratios):
        y = (hierarchy.sums([1, ratio])[sent] + noise).ravel()
        chances = hierarchy.chances(y, [1, ratio], 10 ** (-snr_db / 10))
        found.append(np.log2(chances[np.arange(len(sent)), labels]).mean() - before)
    return np.maximum(0, np.reshape(found, np.shape(ratios))) / hierarchy.dimensions


def destination_rate(
    hierarchy: Hierarchy, known: int, bc_db: float, hsi_db: float | None = None
) -> float:
    """I(the other sources; y, z), for the relay's right label on Gray QAM and source number
    `known` overheard. Without `hsi_db` that source is known exactly."""
    broadcast = hierarchy._native.broadcast_points().reshape(-1, hierarchy.dimensions)
    y, tuples = broadcast[hierarchy.map.ravel()], np.indices(hierarchy.map.shape)
    own = tuples[known].ravel()
    wanted = np.ravel_multi_index(
        tuple(np.delete(tuples, known, 0)), tuple(np.delete(hierarchy.map.shape, known))
    )
    if hsi_db is None:
        return information_in(y, bc_db, wanted, own) / hierarchy.dimensions
    z = hierarchy.alphabets[known][own] * 10 ** ((hsi_db - bc_db) / 20)
    return information_in(np.hstack([y, z]), bc_db, wanted) / hierarchy.dimensions


class CancellationRates(NamedTuple):
    """Of a third source beside the XOR of two; DIWINE D4.03, Table 6.1."""

    uncancelled: float
    """I(c; y)"""
    hierarchical: float
    """I(c; y | a ⊕ b)"""
    perfect: float
    """I(c; y | a, b)"""
    xor_first: float
    """I(a ⊕ b; y)"""
    xor_second: float
    """I(a ⊕ b; y | c)"""


def cancellation_rates(
    hierarchy: Hierarchy, gains: ArrayLike, snr_db: float
) -> CancellationRates:
    """For three alphabets; the hierarchy's own map plays no part."""
    if hierarchy.map.ndim != 3:
        raise ValueError(f"cancellation is among 3 sources; there are {hierarchy.map.ndim}")
    points, (a, b, c) = hierarchy.sums(gains), np.indices(hierarchy.map.shape)
    cases: Sequence[tuple[Any, Any]] = [
        (c, 0),
        (c, a ^ b),
        (c, a * hierarchy.map.shape[1] + b),
        (a ^ b, 0),
        (a ^ b, c),
    ]
    found = (information_in(points, snr_db, *case) / hierarchy.dimensions for case in cases)
    return CancellationRates(*found)


def pairwise_errors(
    hierarchy: Hierarchy, gains: ArrayLike, snr_db: float, nearest: bool = False
) -> Reals:
    """The H-PEP: in row c and column c', how often c' looks likelier than the c that was sent.
    With `nearest`, a class counts by its nearest tuple alone. DIWINE D4.03, section 7.1.

    Tuples on one line are integrated. Others are sampled, mostly near the borders between
    classes so that rare errors show, and are good to a few per cent.
    """
    points, labels = hierarchy.sums(gains), hierarchy.map.ravel()
    order = np.argsort(labels, kind="stable")
    present, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    points = (points[order] - points.mean(0)) * 10 ** (snr_db / 20)
    errors = np.zeros((len(present),) * 2)
    for y, log_weights in _covering(points):
        logs = _log_likelihoods(y, points, 0) - (abs(y) ** 2).sum(1, keepdims=True)
        summed = np.logaddexp.reduceat(logs, starts, 1)
        metric = np.maximum.reduceat(logs, starts, 1) if nearest else summed
        densities = np.exp(summed + log_weights[:, None]) / sizes
        for sent in range(len(present)):
            lead = (metric - metric[:, sent, None]).round(9)
            errors[sent] += densities[:, sent] @ np.heaviside(lead, 0.5)
    np.fill_diagonal(errors, 0)
    table = np.zeros((int(labels.max()) + 1,) * 2)
    table[np.ix_(present, present)] = errors
    return table


def _covering(points: NDArray[Any]) -> Iterator[tuple[NDArray[Any], Reals]]:
    """Places y with ln w, so that Σ w f(y) exp(-‖y - u‖²) is the mean of f about a point u."""
    longest = points[(abs(points) ** 2).sum(1).argmax()]
    direction = longest / (np.linalg.norm(longest) or 1)
    along = (points @ direction.conj()).real
    if direction.any() and np.allclose(points, np.outer(along, direction), atol=1e-6):
        line, step = np.linspace(along.min() - 6, along.max() + 6, _LINE_STEPS, retstep=True)
        for places in _pieces(line, len(points)):
            yield np.outer(places, direction), np.full(len(places), np.log(step / np.pi**0.5))
        return
    # A mix of unit Gaussians: on the points, and halfway to each one's nearest others.
    neighbours = np.argsort(_squared_distances(points).round(6), 1, kind="stable")
    halfway = (points[:, None] + points[neighbours[:, : max(4, 1024 // len(points))]]) / 2
    centres = np.unique(halfway.reshape(-1, points.shape[1]).round(6) + 0, axis=0)
    rng = np.random.default_rng(1)
    draws = np.arange(max(1, _DRAWS // len(centres)) * len(centres)) % len(centres)
    for chosen in _pieces(draws, len(centres)):
        y = centres[chosen] + _noise(rng, 0, len(chosen), points.shape[1])
        logs = _log_likelihoods(y, centres, 0) - (abs(y) ** 2).sum(1, keepdims=True)
        yield y, -np.log(np.exp(logs).mean(1) * len(draws))
