# SPDX-License-Identifier: GPL-3.0-or-later
"""Linear codes over finite fields."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _matrices, _native
from .._choices import choose
from .._matrices import Columns, Matrix
from ._alphabet import Alphabet, Labels, as_labels

Field = int | Alphabet

# GF(p²) is F_p with a t whose square is no square in F_p. These are p and t².
_SQUARE_FIELDS = {9: (3, 2), 25: (5, 2), 49: (7, 6), 121: (11, 10), 169: (13, 2)}
_TAIL_COLUMNS = 16


class Estimate(NamedTuple):
    """A decoder's result. `ok` says whether every parity check holds for the decoded `message`,
    and is None if the decoder always finds some codeword."""

    message: Labels
    ok: bool | None


def for_each_frame(work: Callable[[Labels], Labels], values: ArrayLike, length: int) -> Labels:
    """Applies `work` along the last axis; each result has `length` labels."""
    labels = np.atleast_1d(as_labels(values))
    frames = [work(labels[index]) for index in np.ndindex(labels.shape[:-1])]
    return np.array(frames, np.uint8).reshape(*labels.shape[:-1], length)


def _arithmetic(field: Field) -> Any:
    if isinstance(field, Alphabet):
        return field._native.arithmetic
    if field in _SQUARE_FIELDS:
        return _native.FiniteRing(*_SQUARE_FIELDS[field], 0)
    return _native.FiniteRing(field)


def ring_with(q: int) -> str | None:
    """The first ring that has a field of q labels."""
    for ring in ("gaussian", "eisenstein", "integer"):
        with suppress(ValueError):
            return Alphabet.field(q, ring).ring
    return None


def field_size_of(matrix: Matrix, given: int | None = None) -> int:
    """How many labels the words of its code have. No lattice has a field of 8, 16, ... or 256,
    so those labels are sent as bits."""
    stated = matrix.q
    has_image = stated > 2 and stated.bit_count() == 1
    if given is not None:
        if stated not in (0, given) and not (has_image and given == 2):
            raise ValueError(f"the matrix is over GF({stated}), and q is {given}")
        return given
    if not stated and matrix.why_not_binary:
        raise ValueError(
            f"{matrix.why_not_binary}, and only an alist states its field; give its size as "
            "`field`, or in a scenario as lattice.q"
        )
    if not stated or (has_image and stated > 4):
        return 2
    if not ring_with(stated) and stated not in _SQUARE_FIELDS:
        raise ValueError(
            f"the matrix is over GF({stated}); q must be a prime, its square or a power of 2"
        )
    return stated


class FieldCode:
    """A linear code over a finite field of size `q`, which encodes `k` labels into `n`. Make
    one with a class method, whose `field` is a prime, the square of an odd prime up to 13, or
    an Alphabet. `memory` is about how many bytes the decoding of a word takes."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.q: int = native.q
        self.n: int = native.n
        self.k: int = native.k
        self.memory: float = native.memory

    def __repr__(self) -> str:
        return f"<lattice.FieldCode q={self.q} n={self.n} k={self.k}>"

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        field: Field | None = None,
        punctured: Columns | None = None,
        transposed: bool | None = None,
        iterations: int = 50,
    ) -> "FieldCode":
        """Reads a parity-check matrix for from_matrix(), from any file that ldpc.Code.load()
        reads. A non-binary alist states its own field. A matrix over GF(2^m), from GF(8) up,
        gives a code with q = 2: each label is sent as m bits, and decoded whole."""
        return cls.from_matrix(_matrices.read(path), field, punctured, transposed, iterations)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        field: Field | None = None,
        punctured: Columns | None = None,
        transposed: bool | None = None,
        iterations: int = 50,
    ) -> "FieldCode":
        """Returns the code of a parity-check matrix of labels, by default over F2. `punctured`
        and `transposed` are as for ldpc.Code.from_matrix()."""
        given = _matrices.as_matrix(matrix)
        with given.named_in_errors():
            q = field_size_of(given, field.size if isinstance(field, Alphabet) else field)
            if not isinstance(field, Alphabet):
                field = Alphabet.field(q, ring) if (ring := ring_with(q)) else q
            arithmetic = _arithmetic(field)

            def make(native: Any) -> Any:
                return _native.make_matrix_code(arithmetic, native, iterations)

            return cls(given.code(make, punctured, transposed))

    @classmethod
    def ldpc(
        cls,
        field: Field,
        n: int,
        k: int,
        iterations: int = 50,
        algorithm: str = "simd",
        sparse: bool = False,
    ) -> "FieldCode":
        """Returns a systematic LDPC code, for n - k above 32. The `algorithm` "scalar" is the
        slow reference decoder. A `sparse` code has fewer edges, which suits labels that lie on
        one real axis."""
        chosen = choose("algorithm", algorithm, _native.Propagation)
        make = _native.make_sparse_field_ldpc if sparse else _native.make_field_ldpc
        return cls(make(_arithmetic(field), n, k, iterations, chosen))

    @classmethod
    def convolutional(
        cls,
        field: Field,
        k: int,
        generators: Sequence[Sequence[int]] = ((1, 1, 1), (1, 0, 1)),
        trellis: str = "viterbi",
    ) -> "FieldCode":
        """Returns a terminated convolutional code. Each generator lists the coefficients of 1,
        D, D² and so on. `trellis` chooses the decoder, "viterbi" or "bcjr"."""
        rows = [as_labels(generator).tolist() for generator in generators]
        chosen = choose("trellis", trellis, _native.TrellisSearch)
        return cls(_native.Convolutional(_arithmetic(field), rows, k, chosen))

    @classmethod
    def coupled(
        cls, field: Field, positions: int, width: int, window: int = 10, iterations: int = 50
    ) -> "FieldCode":
        """Returns a spatially coupled (3,6) LDPC code of rate 1/2 - 1/(2 positions). A position
        has `width` labels, a multiple of 32. The decoder holds `window` positions at a time,
        and gives each up to `iterations`."""
        return cls(
            _native.make_coupled_ldpc(_arithmetic(field), positions, width, window, iterations)
        )

    @classmethod
    def root(
        cls, field: Field, n: int = 1200, pattern: str = "two-pi", iterations: int = 100
    ) -> "FieldCode":
        """Returns a (3,6) root LDPC code, in which either half of a word gives the message.
        `pattern` is "two-pi", "four-pi", or "plain" for the code without root checks. q is 3 or
        more, and n a multiple of 8 from 96 to 2400."""
        chosen = choose("pattern", pattern, _native.RootPattern)
        return cls(_native.make_root_ldpc(_arithmetic(field), n, chosen, iterations))

    @classmethod
    def gldpc(cls, field: Field, n: int = 256, iterations: int = 20) -> "FieldCode":
        """Returns a generalised LDPC code of rate 1/2 over F2 or F3. n is a power of 2 from 64
        to 1024."""
        return cls(_native.make_gldpc(_arithmetic(field), n, iterations))

    def punctured(self, pattern: Sequence[int]) -> "FieldCode":
        """Returns this code punctured to the positions at which the repeated `pattern` is 1."""
        return FieldCode(_native.puncture(self._native, as_labels(pattern).ravel().tolist()))

    def shuffled(self, seed: int = 0) -> "FieldCode":
        """Returns this code followed by a random interleaver."""
        return FieldCode(_native.shuffle(self._native, seed))

    def interlaced(self, n: int) -> "FieldCode":
        """Returns a code of n labels that interleaves as many of this code's words as fit,
        label by label, with zeros on both sides."""
        return FieldCode(_native.interlace(self._native, n))

    def encode(self, message: ArrayLike) -> Labels:
        """Encodes messages of shape (..., k) into words of shape (..., n)."""
        return for_each_frame(self._native.encode, message, self.n)

    def decode(self, likelihoods: ArrayLike) -> Estimate:
        """Decodes likelihoods of shape (n, q); each row may have any scale."""
        return Estimate(*self._native.decode(self._checked(likelihoods)))

    def extrinsics(self, likelihoods: ArrayLike) -> NDArray[np.float32]:
        """Returns the extrinsic information on each position, with shape (n, q). It is soft
        only for a convolutional code. For other codes it is certain if the parity checks hold,
        and uniform otherwise."""
        return self._native.decode_soft(self._checked(likelihoods)).reshape(self.n, self.q)

    def posteriors(self, likelihoods: ArrayLike) -> NDArray[np.float32]:
        """Returns the posteriors of a convolutional code's message labels by BCJR, with shape
        (k, q)."""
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


def cclc_tail(q: int, n: int, k: int, columns: int) -> list[int]:
    """Returns the dimension k for each of a CCLC's last columns, if the others are (n, k) codes
    over q labels.

    The stack decoder takes its gain from about 16 later columns. Where fewer follow, a column
    gets enough extra parity to make up for them, so that all decode at about the same SNR.
    """
    if not 0 < k < n or q < 3:
        raise ValueError(f"q, n and k are {q}, {n} and {k}; a CCLC needs q ≥ 3 and 0 < k < n")
    symbol_bits = math.log2(q if q in _SQUARE_FIELDS else q * q)
    # A line through the gains in mutual information, in bits for each symbol, against the
    # code's redundancy. With much redundancy the noise is too strong for any search.
    gain = max(0, 0.19 - 0.115 * symbol_bits * (1 - k / n))
    shares = range(1, _TAIL_COLUMNS + 1)[max(0, _TAIL_COLUMNS + 1 - columns) :]
    return [k - round(n * gain / symbol_bits * share / _TAIL_COLUMNS) for share in shares]
