# SPDX-License-Identifier: GPL-3.0-or-later
"""Lattice codes, from a source's message to the destination's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import Alphabet, Labels, as_labels, observation
from ._field_codes import Estimate, FieldCode, for_each_frame
from ._multilevel import layer_codes

_REED_MULLER_CHAINS = {"d16": ((0, 2, 4), 4), "d32": ((1, 3, 5), 5)}


def reed_muller(order: int, m: int) -> Labels:
    """Returns the generator matrix of the Reed-Muller code RM(order, m). Its rows are all ones,
    then g_1 to g_m, and then their products."""
    return np.array(_native.reed_muller(order, m), np.uint8)


def _generators(chain: Sequence[ArrayLike]) -> list[Any]:
    if any(np.ndim(generator) != 2 for generator in chain):
        raise ValueError("a chain is a list of generator matrices")
    return [as_labels(generator).tolist() for generator in chain]


def chain_fault(chain: Sequence[ArrayLike]) -> str | None:
    """Returns the reason why these binary generator matrices, lowest level first, make no
    Construction D lattice, or None if they make one."""
    return _native.chain_fault(_generators(chain))


class Equation(NamedTuple):
    """A decoded combination: Σ a_l word_l is the codeword of `message`, modulo the alphabet's
    modulus. `a` has a coefficient for each source, or a row of them for each layer or for each
    delay from 0. `ok` says whether the decoder's checks held, and is None if it has none."""

    a: NDArray[Any]
    message: Labels
    ok: bool | None = None


class Layer(NamedTuple):
    """A part of a lattice code in which sums are taken modulo one `alphabet`. It has `n` labels
    of the word, and `k` digits below `radix` of the message."""

    alphabet: Alphabet
    n: int
    k: int
    radix: int


class Code:
    """A lattice code. It encodes a message of `k` digits below `radix` into a word of `n`
    labels, which fills `symbols` symbols. Make one with a class method such as
    construction_a().

    With several `layers`, `radix` is an array with a value for each digit, and `alphabet` is
    that of the first layer. `energy` is the mean energy of the lattice points before they are
    scaled to unit energy, and `memory` is about how many bytes the decoding of a frame takes.
    """

    def __init__(self, native: Any) -> None:
        self._native = native
        self.layers = [Layer(Alphabet(x.alphabet), x.n, x.k, x.radix) for x in native.layers]
        self.alphabet = self.layers[0].alphabet
        self._decoded_labels = self.alphabet.size
        self.symbols: int = native.symbols
        self.n: int = native.n
        self.k: int = native.k
        _, _, counts, radices = zip(*self.layers, strict=True)
        self.radix: Any = radices[0] if len(radices) == 1 else np.repeat(radices, counts)
        self.energy: float = native.energy
        self.memory: float = native.memory

    def __repr__(self) -> str:
        more = f" and {len(self.layers) - 1} more" if self.layers[1:] else ""
        return (
            f"<lattice.Code {self.alphabet}{more}, {self.symbols} symbols, {self.rate:.3f} bit>"
        )

    @classmethod
    def construction_a(
        cls, alphabet: Alphabet, code: FieldCode, symbols: int | None = None
    ) -> "Code":
        """Returns the Construction A lattice, whose points are the vectors whose labels form a
        word of `code`. By default it takes as few `symbols` as it can."""
        fewest = -(-code.n // alphabet.labels_per_symbol)
        chosen = fewest if symbols is None else symbols
        return cls(_native.construction_a(alphabet._native, code._native, chosen))

    @classmethod
    def ldpc(cls, alphabet: Alphabet, symbols: int, k: int, iterations: int = 50) -> "Code":
        """Returns Construction A on the LDPC code of FieldCode.ldpc()."""
        n = symbols * alphabet.labels_per_symbol
        return cls.construction_a(alphabet, FieldCode.ldpc(alphabet, n, k, iterations))

    @classmethod
    def convolutional(
        cls, alphabet: Alphabet, symbols: int, trellis: str = "viterbi"
    ) -> "Code":
        """Returns Construction A on the (7,5) convolutional code."""
        code = _native.Convolutional.seven_five(
            alphabet._native.arithmetic,
            symbols * alphabet.labels_per_symbol,
            choose("trellis", trellis, _native.TrellisSearch),
        )
        return cls.construction_a(alphabet, FieldCode(code), symbols)

    @classmethod
    def construction_d(
        cls, chain: str | Sequence[ArrayLike], symbols: int, ring: str = "gaussian"
    ) -> "Code":
        """Returns the Construction D lattice c0 + 2 c1 + 4 c2 + ... on I and on Q, in as many
        blocks as fit.

        `chain` is "D16", "D32", or binary generator matrices of up to 64 columns, lowest level
        first. A message has the bits of I and then those of Q, each level after level.
        """
        if isinstance(chain, str):
            if chain.lower() not in _REED_MULLER_CHAINS:
                raise ValueError(f"chain is {chain!r}; it must be D16, D32 or generators")
            orders, m = _REED_MULLER_CHAINS[chain.lower()]
            chain = [reed_muller(order, m) for order in orders]
        chosen = choose("ring", ring, _native.Ring)
        return cls(_native.construction_d(chosen, _generators(chain), symbols))

    @classmethod
    def convolutional_d(
        cls, symbols: int, ring: str = "gaussian", levels: int = 3, trellis: str = "viterbi"
    ) -> "Code":
        """Returns Construction D whose levels are a low-rate subcode of the (7,5) convolutional
        code, that code itself, and uncoded bits."""
        chosen = choose("trellis", trellis, _native.TrellisSearch)
        return cls(
            _native.convolutional_d(choose("ring", ring, _native.Ring), levels, symbols, chosen)
        )

    @classmethod
    def multilevel(
        cls,
        symbols: int,
        punctured: bool = True,
        codes: Sequence[FieldCode] | None = None,
        passes: int = 8,
        fields: Sequence[Alphabet] | None = None,
    ) -> "Code":
        """Returns a multilevel lattice code. By default it has twelve points of Z[ω], each with
        one label of a code over F3 and one of a code over F4.

        Without `codes` it takes those of layer_codes(): convolutional codes of rate 1/2, or
        `punctured` to 3/4 over F4. Other `fields` of Z[i] or of Z[ω] take a code each, and give
        up to 256 points. The iterative receiver decodes every layer up to `passes` times.
        """
        if fields is not None:
            alphabets, layers = (
                [each._native for each in own] for own in (fields, codes or ())
            )
            return cls(_native.multilevel_over(alphabets, layers, symbols, passes))
        codes = layer_codes(symbols, punctured) if codes is None else codes
        if len(codes) != 2:
            raise ValueError(f"there are {len(codes)} codes; a multilevel lattice needs 2")
        return cls(_native.multilevel(codes[0]._native, codes[1]._native, symbols, passes))

    @classmethod
    def ldlc(cls, symbols: int, length: int = 100, q: int = 4, iterations: int = 10) -> "Code":
        """Returns a complex low-density lattice code (LDLC) of degree 5, in as many words of
        `length` as fit, shaped to a square of side about `q`. It has a layer for each Gaussian
        prime in use."""
        return cls(_native.ldlc(symbols, length, q, iterations))

    @classmethod
    def cclc(
        cls,
        code: FieldCode,
        symbols: int,
        decisions: str = "soft",
        depth: int = 4,
        tail: Sequence[FieldCode] = (),
    ) -> "Code":
        """Returns a concatenated convolutional lattice code (CCLC). Its columns are words of
        `code`, over a prime field or its square, and its rows are filtered. The last columns
        have the codes of `tail`.

        `decisions` is "soft" or "hard". A decision looks at `depth` columns, and uses a stack
        decoder for more than 4.
        """
        chosen = choose("decisions", decisions, _native.Decisions)
        last = [own._native for own in tail]
        made = cls(_native.cclc(code._native, symbols, chosen, depth, last))
        made._decoded_labels = code.q
        return made

    @classmethod
    def asynchronous(
        cls,
        alphabet: Alphabet,
        symbols: int = 4136,
        max_delay: int = 5,
        sources: int = 2,
        iterations: int = 200,
    ) -> "Code":
        """Returns a code for symbol-asynchronous sources: a quasi-cyclic LDPC code of rate 3/4,
        framed so that a delay turns a codeword into another. It serves up to 4 sources, over a
        prime field of up to 7 labels."""
        return cls(
            _native.asynchronous(alphabet._native, symbols, max_delay, sources, iterations)
        )

    @property
    def rate(self) -> float:
        """The message bits per symbol."""
        return sum(layer.k * np.log2(layer.radix) for layer in self.layers) / self.symbols

    def encode(self, message: ArrayLike) -> Labels:
        """Encodes messages of shape (..., k) into words of shape (..., n)."""
        return for_each_frame(self._native.encode, message, self.n)

    def message_of(self, word: ArrayLike) -> Labels:
        """Returns the message of each word, which is the inverse of encode()."""
        return for_each_frame(self._native.message_of, word, self.k)

    def transmit(self, message: ArrayLike, source: str, round: int) -> NDArray[np.complex64]:
        """Encodes and modulates a message of source "a" to "d", with its dither for this
        round."""
        chosen = choose("source", source, _native.Source)
        labels = self._native.encode_dithered(as_labels(message), chosen, round)
        return self.modulate(labels)

    def modulate(self, word: ArrayLike) -> NDArray[np.complex64]:
        """Maps one word to its symbols, without a dither."""
        return self._native.modulate(as_labels(word))

    def chances(
        self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float, a: ArrayLike
    ) -> NDArray[np.float32]:
        """Returns the likelihoods that the "scale" receiver hands to its first decoder. There
        is a row, of arbitrary scale, for each position of the first layer, or of a CCLC's first
        column."""
        self.alphabet.labels(a)
        likelihoods = self._native.chances(observation(y, h, noise_var), np.ravel(a).tolist())
        return likelihoods.reshape(-1, self._decoded_labels)

    def chances_alone(
        self, y: ArrayLike, h: ArrayLike, noise_var: float
    ) -> NDArray[np.float32]:
        """Returns a CCLC's chances() for a single source, whose points lie within the shaping
        square."""
        likelihoods = _native.cclc_likelihoods_alone(
            self._native, observation(y, [h], noise_var)
        )
        return likelihoods.reshape(-1, self._decoded_labels)

    def quantise(self, y: ArrayLike, noise_var: float) -> Estimate:
        """Decodes `y` to the message of a lattice point near it. `y` is in the ring's own units
        and may lie anywhere, as on the channel without a power constraint."""
        return Estimate(*self._native.quantise(y, noise_var))

    def alone(self, message: ArrayLike, source: int, sources: int = 2) -> Equation:
        """Returns the equation of a message that is known, such as a terminal's own. `source`
        counts from 0."""
        a = np.eye(sources, dtype=int)[source]
        return Equation(a, self._native.alone(as_labels(message)), True)

    def solve(self, equations: Sequence[Equation]) -> list[Labels | None]:
        """Returns a list with each source's message, or with None for a source that the
        equations do not determine."""
        sources = max(
            (np.atleast_1d(equation.a).shape[-1] for equation in equations), default=0
        )
        rows = [self._native.labels(np.ravel(eq.a).tolist(), sources) for eq in equations]
        messages = [as_labels(equation.message) for equation in equations]
        return [self._native.solve(rows, messages, source) for source in range(sources)]
