# SPDX-License-Identifier: GPL-3.0-or-later
"""A library of alphabets (constellations). Section numbers are those of SAPHYRE D3.2b.

An alphabet is a complex array with a row for each point, of unit energy in each column. A point
of several columns fills as many symbols. Points that share their top bits are neighbours.
"""

import re
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "affine",
    "ask",
    "hypercube",
    "named",
    "orthogonal",
    "psk",
    "qam",
    "rotated",
    "two_slot",
    "weak",
]

Alphabet = NDArray[np.complex128]

MOST_POINTS = 256
MOST_DIMENSIONS = 8
_GENERATORS = {"square": 1j, "hexagonal": np.exp(1j * np.pi / 3)}
_MOST_AFFINE_POINTS = 64
_WEAK_AMPLITUDES = {4: (1, 2), 8: (5, 7, 11, 13)}


def as_alphabet(points: ArrayLike) -> Alphabet:
    """Checks the points, and returns them with a row for each, scaled to unit energy."""
    try:
        array = np.array(points, complex)
    except (ValueError, TypeError):
        raise ValueError("an alphabet's points must be complex, and of one length") from None
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not 1 <= array.shape[1] <= MOST_DIMENSIONS:
        raise ValueError(
            f"an alphabet has shape {array.shape}; it needs a row for each point, of 1 to "
            f"{MOST_DIMENSIONS} symbols"
        )
    _bits_of(len(array))
    with np.errstate(over="ignore"):
        energy = np.mean(abs(array) ** 2)
    if not 0 < energy < np.inf:
        raise ValueError("an alphabet's points must be finite, and not all 0")
    array /= np.sqrt(energy)
    if len(np.unique(array.round(6) + 0, axis=0)) < len(array):
        raise ValueError("an alphabet has the same point twice")
    return array


def _bits_of(size: int) -> int:
    if not 2 <= size <= MOST_POINTS or size & (size - 1):
        raise ValueError(f"an alphabet has {size} points; it needs 2, 4, 8, ... or 256")
    return size.bit_length() - 1


def _places(size: int, is_gray: bool) -> NDArray[Any]:
    """Where each label lies, counted along the line or the circle."""
    order = np.arange(size)
    return np.argsort(order ^ order >> 1) if is_gray else order


def psk(size: int, gray: bool = True) -> Alphabet:
    """PSK with Gray labels, or without `gray` labelled in order round the circle."""
    _bits_of(size)
    offset = 0.5 if size > 2 else 0
    return as_alphabet(np.exp(2j * np.pi * (_places(size, gray) + offset) / size).round(15))


def ask(size: int, gray: bool = False) -> Alphabet:
    """ASK, evenly spaced on the real axis; without `gray`, labelled in order."""
    _bits_of(size)
    return as_alphabet(2 * _places(size, gray) + 1 - size)


def qam(size: int) -> Alphabet:
    """Rectangular Gray QAM. From the top bit down, the bits alternate between I and Q."""
    places = np.arange(_bits_of(size))[::-1]
    bits = np.arange(size)[:, None] >> places & 1

    def amplitudes(own: NDArray[Any]) -> NDArray[Any]:
        count = 1 << own.shape[1]
        return 2 * _places(count, True)[own @ (1 << np.arange(own.shape[1])[::-1])] + 1 - count

    return as_alphabet(amplitudes(bits[:, ::2]) + 1j * amplitudes(bits[:, 1::2]))


def affine(size: int, lattice: str = "square", step: int | None = None) -> Alphabet:
    """A compact piece of the "square" or "hexagonal" lattice in which the point u + v·g has
    label (u + step·v) mod size. Section 4.5.

    With equal gains, the modulo-sum map then keeps the alphabet's own distance. By default the
    step is the one with the largest distance.
    """
    if lattice not in _GENERATORS:
        raise ValueError(f"lattice is {lattice!r}; it must be square or hexagonal")
    if _bits_of(size) > _bits_of(_MOST_AFFINE_POINTS):
        raise ValueError(f"size is {size}; it must be at most {_MOST_AFFINE_POINTS}")
    steps = range(1, size) if step is None else [step]
    # The least distance is 1 before scaling, so the least energy wins.
    grown = min((_grow(size, lattice, s) for s in steps), key=lambda p: round(np.var(p), 9))
    return as_alphabet(np.subtract(grown, np.mean(grown)))


@cache
def _grow(size: int, lattice: str, step: int) -> tuple[complex, ...]:
    """Adds the free neighbour nearest the centroid. Ties go to the lowest coordinates."""
    generator = complex(_GENERATORS[lattice])
    points: dict[int, complex] = {}
    border = {(0, 0)}
    while len(points) < size:
        centre = sum(points.values()) / max(1, len(points))
        u, v = min(border, key=lambda p: (round(abs(p[0] + p[1] * generator - centre), 9), p))
        points[(u + step * v) % size] = u + v * generator
        border |= {(u + 1, v), (u - 1, v), (u, v + 1), (u, v - 1)}
        border = {(u, v) for u, v in border if (u + step * v) % size not in points}
    return tuple(points[label] for label in range(size))


def two_slot(
    base: ArrayLike, scaling: float = 0.25, strong_on_top: bool = False
) -> tuple[Alphabet, Alphabet]:
    """Returns the non-uniform two-slot alphabets of A and B (section 6.3.6). A point is a pair
    of `base` points with the energies `scaling` and 2 - `scaling`, which B has in reverse
    order.

    The top bits fill the second slot, so that XOR works slot by slot. With `strong_on_top` they
    fill each source's strong slot, for a destination that overhears only those bits.
    """
    if not 0 < scaling <= 1:
        raise ValueError(f"scaling is {scaling}; it must be above 0 and at most 1")
    points = as_alphabet(base)
    if len(points) ** 2 > MOST_POINTS:
        raise ValueError(f"two slots of {len(points)} points give over {MOST_POINTS} pairs")
    pairs = np.hstack([np.tile(points, (len(points), 1)), np.repeat(points, len(points), 0)])
    weights = np.sqrt(np.repeat([scaling, 2 - scaling], points.shape[1]))
    of_b = np.roll(pairs, points.shape[1] * strong_on_top, axis=1)
    return as_alphabet(pairs * weights), as_alphabet(of_b * weights[::-1])


def hypercube(size: int) -> Alphabet:
    """An alphabet with one symbol of ±1 for each bit. With the XOR map it keeps its minimum
    distance at every ratio of the sources' gains."""
    return as_alphabet(list(product([1, -1], repeat=_bits_of(size))))


def orthogonal(base: ArrayLike) -> tuple[Alphabet, Alphabet]:
    """Returns alphabets of two symbols for A and B, in which A sends `base` in the first symbol
    and B in the second. That is time sharing (section 6.3.2)."""
    points = as_alphabet(base)
    silence = np.zeros_like(points)
    return as_alphabet(np.hstack([points, silence])), as_alphabet(np.hstack([silence, points]))


def weak(size: int) -> Alphabet:
    """An alphabet of 4 or 8 real amplitudes that keeps its minimum distance with the XOR map at
    any phase between the sources, but only if their gains are equal (section 6.3.5)."""
    if size not in _WEAK_AMPLITUDES:
        raise ValueError(f"size is {size}; it must be 4 or 8")
    amplitudes = np.array(_WEAK_AMPLITUDES[size])
    return as_alphabet([*-amplitudes[::-1], *amplitudes])


def rotated(alphabets: list[Alphabet], degrees: float) -> list[Alphabet]:
    """Returns the alphabets with the pre-rotation of section 4.4: each is rotated by `degrees`
    more than the one before."""
    return [points * np.exp(1j * np.radians(n * degrees)) for n, points in enumerate(alphabets)]


_FAMILIES: dict[str, Callable[[int], Alphabet]] = {
    "psk": psk,
    "natural-psk": lambda size: psk(size, gray=False),
    "ask": ask,
    "qam": qam,
    "square": affine,
    "hexagonal": lambda size: affine(size, "hexagonal"),
    "hypercube": hypercube,
    "weak": weak,
}
_SHORT_NAMES = {"bpsk": "2-psk", "qpsk": "4-psk"}
NAMES = f"{', '.join(_SHORT_NAMES)}, or a size with one of {', '.join(_FAMILIES)}, as in 8-psk"


def named(name: str) -> Alphabet:
    """The alphabet of a name such as "bpsk", "qpsk", "8-psk", "16-qam" or "8-hexagonal"."""
    plain = name.strip().lower().replace("_", "-")
    plain = _SHORT_NAMES.get(plain, plain)
    match = re.fullmatch(r"(\d{1,9})[- ]?([a-z-]+)", plain)
    if not match or match[2] not in _FAMILIES:
        raise ValueError(f"there is no alphabet {name!r}; it must be {NAMES}")
    return _FAMILIES[match[2]](int(match[1]))
