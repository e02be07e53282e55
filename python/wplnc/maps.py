# SPDX-License-Identifier: GPL-3.0-or-later
"""Relay maps: tables of labels, with an axis for each source's `size` points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["extended", "is_exclusive", "modulo_sum", "tabulate", "xor", "xor_and_third"]

Map = NDArray[np.uint8]

MOST_LABELS = 256
MOST_TUPLES = 4096


def as_map(table: ArrayLike) -> Map:
    try:
        array = np.array(table, float)
    except (ValueError, TypeError):
        raise ValueError("a map must be a table of numbers, with rows of one length") from None
    is_label = (array >= 0) & (array < MOST_LABELS) & (array == array.round())
    if not is_label.all():
        raise ValueError(
            f"a map has the label {array[~is_label][0]:g}; labels are whole numbers from 0 to "
            f"{MOST_LABELS - 1}"
        )
    return array.astype(np.uint8)


def tabulate(function: Callable[..., Any], size: int, sources: int = 2) -> Map:
    """Tabulates a function that takes an array of point indices for each source."""
    if size < 1 or not 1 <= sources <= 4:
        raise ValueError(
            f"there are {sources} sources of {size} points; it takes 1 to 4 sources"
        )
    if size**sources > MOST_TUPLES:
        raise ValueError(
            f"{sources} alphabets of {size} points give {size**sources} tuples; there may be "
            f"{MOST_TUPLES}"
        )
    return as_map(function(*np.indices((size,) * sources)))


def _chain(pair: Callable[[Any, Any], Any], size: int, sources: int) -> Map:
    def labels(*points: Any) -> Any:
        return sum(pair(*points[n : n + 2]) * size**n for n in range(sources - 1))

    return tabulate(labels, size, sources)


def xor(size: int, sources: int = 2) -> Map:
    """Returns the XOR map. With over two sources, a label holds the XOR of each source with the
    next, side by side."""
    return _chain(np.bitwise_xor, size, sources)


def modulo_sum(size: int, sources: int = 2) -> Map:
    """Returns the modulo-sum map. With over two sources, a label holds the sum of each source
    with the next, side by side."""
    return _chain(lambda a, b: (a + b) % size, size, sources)


def extended(size: int, overheard_bits: int) -> Map:
    """Returns the extended map of SAPHYRE D3.2b, Algorithm 5.1. A label holds the XOR of the
    top `overheard_bits`, which are all that a destination must overhear, and both sources'
    other bits."""
    bits = size.bit_length() - 1
    if not 0 <= overheard_bits <= bits:
        raise ValueError(f"overheard_bits is {overheard_bits}; it must be from 0 to {bits}")
    low = size >> overheard_bits
    return tabulate(lambda a, b: (a // low ^ b // low) * low**2 + b % low * low + a % low, size)


def xor_and_third(size: int) -> Map:
    """Returns the map for three sources that hierarchical cancellation decodes. A label holds
    the XOR of A and B, and C unchanged."""
    return tabulate(lambda a, b, c: (a ^ b) + size * c, size, 3)


def ambiguity(table: ArrayLike, known: int) -> tuple[tuple[int, ...], ...] | None:
    """Two tuples of points with one label and one point of source number `known`, if any."""
    seen: dict[tuple[int, int], tuple[int, ...]] = {}
    for points, label in np.ndenumerate(as_map(table)):
        if (first := seen.setdefault((int(label), points[known]), points)) != points:
            return first, points
    return None


def is_exclusive(table: ArrayLike) -> bool:
    """Whether a label and any one source's point determine the other sources' points."""
    return not any(ambiguity(table, known) for known in range(np.ndim(table)))
