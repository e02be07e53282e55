# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary LDPC codes and their decoders on NumPy arrays. LLRs are ln P(0)/P(1)."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _matrices, _native
from ._choices import choose
from ._matrices import Columns, Matrix

__all__ = ["Code", "Decoded", "Decoder"]

Bits = NDArray[np.uint8]


def _check_frames(what: str, array: NDArray[Any], letter: str, length: int) -> None:
    if array.ndim == 0 or array.shape[-1] != length:
        raise ValueError(
            f"the {what} have shape {array.shape}; the last axis must be {letter} = {length}"
        )


class Code:
    """An LDPC code of `k` information bits and `n` transmitted ones. Make one with a class
    method such as nr()."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.n: int = native.n
        self.k: int = native.k

    def __repr__(self) -> str:
        return f"<ldpc.Code n={self.n} k={self.k}>"

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        punctured: Columns | None = None,
        transposed: bool | None = None,
    ) -> "Code":
        """Reads a parity-check matrix for from_matrix(). The file is an alist, a qc file, a
        table in text, .npy, .npz, .mat or Matrix Market, and may be gzipped."""
        return cls.from_matrix(_matrices.read(path), punctured, transposed)

    @classmethod
    def from_matrix(
        cls, matrix: Any, punctured: Columns | None = None, transposed: bool | None = None
    ) -> "Code":
        """Returns the code of a parity-check matrix in a NumPy array or a SciPy sparse matrix.

        `punctured` names the columns that are not sent: indices from 0, or text such as "last
        512". `transposed` says whether the matrix has a row for each bit; by default a matrix
        that makes sense either way is read as written, with a warning.
        """
        given = _matrices.as_matrix(matrix)
        with given.named_in_errors():
            if reason := given.why_not_binary:
                raise ValueError(
                    f"{reason}, so the code is not binary; a code over a larger field needs "
                    "scheme construction-a, or lattice.FieldCode"
                )
            return cls(given.code(_native.Code, punctured, transposed))

    @classmethod
    def wifi(cls, n: int, k: int) -> "Code":
        """Returns an 802.11n code: n is 648, 1296 or 1944, at rate 1/2, 2/3, 3/4 or 5/6."""
        return cls(_native.Code.wifi(n, k))

    @classmethod
    def nr(cls, n: int, k: int, base_graph: int | None = None) -> "Code":
        """Returns a 5G NR code, rate-matched to any n and k. By default the base graph is the
        one that the standard chooses."""
        return cls(_native.Code.nr(n, k, [0], base_graph or 0))

    @classmethod
    def long_nr(cls, n: int, k: int) -> "Code":
        """Returns a code like nr(), but with up to eight of its blocks lifted into one. The
        result is not in the 5G standard."""
        return cls(_native.Code.long_nr(n, k, [0]))

    def fit(self, n: int, k: int) -> "Code":
        """Returns this code rate-matched to n and k. It takes as many blocks as k needs,
        shortens them, and punctures or repeats bits."""
        return Code(self._native.fit(n, k, [0]))

    @property
    def blocks(self) -> int:
        """How many words of the parity-check matrix make one frame."""
        return self._native.blocks

    def checks(self) -> list[list[int]]:
        """Returns the columns in each row of one block's parity-check matrix, before rate
        matching."""
        return self._native.checks()

    @property
    def punctured(self) -> list[int]:
        """The columns of the parity-check matrix that are never sent."""
        return list(self._matrix().punctured)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the parity-check matrix as an alist, which is gzipped if the name ends in .gz.
        A last line of comment keeps the punctured columns; rate matching is not saved."""
        _matrices.save(self._matrix(), path)

    def _matrix(self) -> Matrix:
        return Matrix(*self._native.matrix().entries())

    def encode(self, bits: ArrayLike) -> Bits:
        """Encodes bits of shape (k,) or (frames, k) into codewords of shape (n,) or (frames,
        n)."""
        array = np.asarray(bits)
        _check_frames("bits", array, "k", self.k)
        if array.size and (array.min() < 0 or array.max() > 1):
            raise ValueError("the bits must be 0 or 1; numpy.unpackbits turns bytes into bits")
        return self._native.encode(array).reshape(*array.shape[:-1], self.n)


@dataclass(frozen=True)
class Decoded:
    """The result of Decoder.decode(). `bits` has the information bits, with shape (frames, k),
    and `codeword` the decisions on the transmitted bits, with shape (frames, n). `ok` says for
    each frame whether every parity check holds."""

    bits: Bits
    codeword: Bits
    ok: NDArray[np.bool_]


def _settings(iterations: int, early_stop: bool, algorithm: str) -> Any:
    chosen = choose("algorithm", algorithm, _native.Algorithm)
    return _native.DecoderSettings(iterations, early_stop, chosen)


class Decoder:
    """A layered belief-propagation decoder. The `algorithm` "fixed-point" is fast, and
    "sum-product" is the reference."""

    def __init__(
        self,
        code: Code,
        iterations: int = 20,
        early_stop: bool = True,
        algorithm: str = "fixed-point",
    ) -> None:
        self.code = code
        self._native = _native.Decoder(
            code._native, _settings(iterations, early_stop, algorithm)
        )

    def decode(self, llr: ArrayLike) -> Decoded:
        """Decodes LLRs of shape (frames, n) or (n,). NaN counts as an erasure."""
        array = np.asarray(llr)
        _check_frames("LLRs", array, "n", self.code.n)
        frames = array.shape[:-1]
        bits, codeword, ok = self._native.decode(array)
        return Decoded(
            bits.reshape(*frames, self.code.k),
            codeword.reshape(*frames, self.code.n),
            ok.view(np.bool_).reshape(frames),
        )
