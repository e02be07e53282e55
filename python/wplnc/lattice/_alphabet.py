# SPDX-License-Identifier: GPL-3.0-or-later
"""Rings, and their classes modulo an element."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose

Labels = NDArray[np.uint8]
_SYMBOLS = {"integer": "Z", "gaussian": "Z[i]", "eisenstein": "Z[ω]"}


def as_labels(values: ArrayLike) -> Labels:
    array = np.asarray(values)
    labels = array.real.astype(np.uint8)
    if array.dtype != np.uint8 and not np.array_equal(labels, array):
        raise ValueError("labels and digits must be whole numbers from 0 to 255")
    return labels


def as_elements(ring: Any, values: Any) -> NDArray[Any]:
    """Returns elements of Z as integers, and the others as complex numbers."""
    return values.real.astype(int) if ring == _native.Ring.integer else values


def observation(
    y: ArrayLike, h: Sequence[ArrayLike], noise_var: float, responses: Sequence[ArrayLike] = ()
) -> Any:
    if np.ndim(y) != 1:
        raise ValueError(f"y has shape {np.shape(y)}; it must be one frame of symbols")
    taps = [np.ravel(response).tolist() for response in responses]
    return _native.Observation(y, [np.ravel(gain) for gain in h], noise_var, taps)


def nearest(z: ArrayLike, ring: str = "gaussian") -> NDArray[Any]:
    """Returns the element of the ring that is nearest to each value of `z`."""
    chosen = choose("ring", ring, _native.Ring)
    return as_elements(chosen, _native.nearest(chosen, z).reshape(np.shape(z)))


class Alphabet:
    """A ring modulo one of its elements: the labels of its residue classes, and their points.
    Make one with field() or modulo().

    A symbol carries one label, or over the integers one on I and the next on Q.
    """

    def __init__(self, native: Any) -> None:
        self._native = native
        self.ring: str = native.ring.name
        self.size: int = native.arithmetic.size
        self.modulus: complex = native.modulus
        self.labels_per_symbol = 2 if self.ring == "integer" else 1

    @classmethod
    def field(cls, q: int, ring: str = "gaussian") -> "Alphabet":
        """Returns the finite field with q labels. Over the integers q is any prime, over the
        Gaussian integers 2, 5, 9, 13, 17, ..., and over the Eisenstein integers 3, 4, 7, 13,
        19, 25, ..."""
        return cls(_native.Alphabet.field(choose("ring", ring, _native.Ring), q))

    @classmethod
    def modulo(cls, m: int, ring: str = "gaussian") -> "Alphabet":
        """Returns the ring modulo the whole number m, in which u + v i, or u + v ω, has the
        label u + m v."""
        return cls(_native.Alphabet.modulo(choose("ring", ring, _native.Ring), m))

    def __str__(self) -> str:
        if self.modulus.imag:
            return f"F{self.size} in {_SYMBOLS[self.ring]}"
        return f"{_SYMBOLS[self.ring]} mod {self.modulus.real:.0f}"

    def __repr__(self) -> str:
        return f"<lattice.Alphabet {self}>"

    @property
    def bits(self) -> float:
        """The bits that one symbol carries."""
        return self.labels_per_symbol * math.log2(self.size)

    @property
    def elements(self) -> NDArray[Any]:
        """The smallest ring element that has each label."""
        return as_elements(self._native.ring, np.array(self._native.elements))

    @property
    def energy(self) -> float:
        """The mean energy of the elements in a symbol, about their mean."""
        return self._native.energy

    def labels(self, elements: ArrayLike) -> Labels:
        """Returns the label of each ring element. Sums and products of elements carry over to
        their labels."""
        return self._native.labels(elements).reshape(np.shape(elements))

    def determines(self, rows: ArrayLike) -> list[bool]:
        """Returns, for each source, whether equations with these `rows` of coefficients
        determine its word."""
        labels = np.atleast_2d(self.labels(rows))
        return [
            _native.isolate(self._native.arithmetic, labels.tolist(), source) is not None
            for source in range(labels.shape[1])
        ]

    def modulate(self, labels: ArrayLike) -> NDArray[np.complex64]:
        """Maps labels to symbols of mean 0 and mean energy 1."""
        return self._native.modulate(as_labels(labels))

    def points(self) -> NDArray[np.complex64]:
        """Returns every symbol that a source can send."""
        labels = np.indices([self.size] * self.labels_per_symbol)
        return self.modulate(labels.T.ravel())

    def dither(self, count: int, source: str, round: int) -> Labels:
        """Returns the dither that source "a" to "d" adds to its word in this round: `count`
        labels that every node knows."""
        return self._native.dither(count, choose("source", source, _native.Source), round)

    def reduce(
        self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float, a: ArrayLike
    ) -> NDArray[np.float32]:
        """Returns the likelihoods of the labels of Σ a_l x_l by MMSE scaling, with shape
        (labels, size).

        `h` has a gain for each source: one value, or one for each symbol.
        """
        self.labels(a)
        likelihoods = self._native.reduce(observation(y, h, noise_var), np.ravel(a).tolist())
        return likelihoods.reshape(-1, self.size)

    def separate(
        self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float, a: ArrayLike
    ) -> NDArray[np.float32]:
        """Returns the likelihoods of reduce() exactly, by summing over all symbols that the
        sources can send."""
        labels = self.labels(a).ravel().tolist()
        likelihoods = self._native.separate(observation(y, h, noise_var), labels)
        return likelihoods.reshape(-1, self.size)
