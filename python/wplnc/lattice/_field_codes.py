# SPDX-License-Identifier: GPL-3.0-or-later
"""Linear codes over finite fields."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import Alphabet, Labels, as_labels

Field = int | Alphabet


class Estimate(NamedTuple):
    message: Labels
    ok: bool | None
    """Whether every check holds; None if the decoder always finds some codeword."""


def for_each_frame(work: Callable[[Labels], Labels], values: ArrayLike, length: int) -> Labels:
    """Along the last axis; `length` is that of a result."""
    labels = np.atleast_1d(as_labels(values))
    frames = [work(labels[index]) for index in np.ndindex(labels.shape[:-1])]
    return np.array(frames, np.uint8).reshape(*labels.shape[:-1], length)


def _arithmetic(field: Field) -> Any:
    return (
        field._native.arithmetic if isinstance(field, Alphabet) else _native.FiniteRing(field)
    )


class FieldCode:
    """`k` labels in and `n` out, from a field of `q`. A field is a prime, or an Alphabet."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.q: int = native.q
        self.n: int = native.n
        self.k: int = native.k

    def __repr__(self) -> str:
        return f"<lattice.FieldCode q={self.q} n={self.n} k={self.k}>"

    @classmethod
    def ldpc(
        cls, field: Field, n: int, k: int, iterations: int = 50, algorithm: str = "simd"
    ) -> "FieldCode":
        """Systematic, with n - k over 32. `algorithm` "scalar" is the slow reference."""
        chosen = choose("algorithm", algorithm, _native.Propagation)
        return cls(_native.make_field_ldpc(_arithmetic(field), n, k, iterations, chosen))

    @classmethod
    def convolutional(
        cls,
        field: Field,
        k: int,
        generators: Sequence[Sequence[int]] = ((1, 1, 1), (1, 0, 1)),
        search: str = "viterbi",
    ) -> "FieldCode":
        """Terminated. A generator has the factors of 1, D, D², ...; `search` may be "bcjr"."""
        rows = [as_labels(generator).tolist() for generator in generators]
        chosen = choose("search", search, _native.TrellisSearch)
        return cls(_native.Convolutional(_arithmetic(field), rows, k, chosen))

    def encode(self, message: ArrayLike) -> Labels:
        """Shape (..., k) to (..., n)."""
        return for_each_frame(self._native.encode, message, self.n)

    def decode(self, likelihoods: ArrayLike) -> Estimate:
        """From shape (n, q), with each row in proportion to the chances of its labels."""
        return Estimate(*self._native.decode(self._checked(likelihoods)))

    def posteriors(self, likelihoods: ArrayLike) -> NDArray[np.float32]:
        """The chances of a convolutional code's message labels, by BCJR; shape (k, q)."""
        if not isinstance(self._native, _native.Convolutional):
            raise ValueError("only a convolutional code gives posteriors")
        return self._native.posteriors(self._checked(likelihoods)).reshape(self.k, self.q)

    def _checked(self, likelihoods: ArrayLike) -> ArrayLike:
        if np.shape(likelihoods) != (self.n, self.q):
            raise ValueError(
                f"the likelihoods have shape {np.shape(likelihoods)}; "
                f"it must be {(self.n, self.q)}"
            )
        return likelihoods
