# SPDX-License-Identifier: GPL-3.0-or-later
"""Lattice codes, from a source's message to the destination's."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import Alphabet, Labels, as_elements, as_labels, observation
from ._field_codes import Estimate, FieldCode, for_each_frame

_REED_MULLER_CHAINS = {"d16": ((0, 2, 4), 4), "d32": ((1, 3, 5), 5)}


def reed_muller(order: int, m: int) -> Labels:
    """The generator of RM(order, m): all ones, then g_1 to g_m, and then their products."""
    return np.array(_native.reed_muller(order, m), np.uint8)


def _generators(chain: Sequence[ArrayLike]) -> list[Any]:
    if any(np.ndim(generator) != 2 for generator in chain):
        raise ValueError("a chain is a list of generator matrices")
    return [as_labels(generator).tolist() for generator in chain]


def chain_fault(chain: Sequence[ArrayLike]) -> str | None:
    """Why these binary generators, lowest level first, make no lattice; None if they do."""
    return _native.chain_fault(_generators(chain))


class Equation(NamedTuple):
    """Σ a_l word_l is the word of `message`, modulo the alphabet's modulus."""

    a: NDArray[Any]
    message: Labels
    ok: bool | None = None
    """Whether the decoder's checks held, if it has any."""


class Code:
    """A message of `k` digits below `radix` becomes a word of `n` labels, on `symbols`."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.alphabet = Alphabet(native.alphabet)
        self.symbols: int = native.symbols
        self.n: int = native.n
        self.k: int = native.k
        self.radix: int = native.radix

    def __repr__(self) -> str:
        return f"<lattice.Code {self.alphabet}, {self.symbols} symbols, {self.rate:.3f} bit>"

    @classmethod
    def construction_a(
        cls, alphabet: Alphabet, code: FieldCode, symbols: int | None = None
    ) -> "Code":
        """The vectors whose labels are a word of `code`; by default on the fewest symbols."""
        fewest = -(-code.n // alphabet.labels_per_symbol)
        chosen = fewest if symbols is None else symbols
        return cls(_native.construction_a(alphabet._native, code._native, chosen))

    @classmethod
    def ldpc(cls, alphabet: Alphabet, symbols: int, k: int, iterations: int = 50) -> "Code":
        """Construction A on FieldCode.ldpc()."""
        n = symbols * alphabet.labels_per_symbol
        return cls.construction_a(alphabet, FieldCode.ldpc(alphabet, n, k, iterations))

    @classmethod
    def convolutional(cls, alphabet: Alphabet, symbols: int, search: str = "viterbi") -> "Code":
        """Construction A on the (7,5) code."""
        code = _native.Convolutional.seven_five(
            alphabet._native.arithmetic,
            symbols * alphabet.labels_per_symbol,
            choose("search", search, _native.TrellisSearch),
        )
        return cls.construction_a(alphabet, FieldCode(code), symbols)

    @classmethod
    def construction_d(
        cls, chain: str | Sequence[ArrayLike], symbols: int, ring: str = "gaussian"
    ) -> "Code":
        """c0 + 2 c1 + 4 c2 + ... on I and on Q, in as many blocks as fit.

        `chain` is "D16", "D32", or binary generators of up to 64 columns, lowest level first.
        A message has the bits of I and then of Q, each level after level.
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
        cls, symbols: int, ring: str = "gaussian", levels: int = 3, search: str = "viterbi"
    ) -> "Code":
        """Construction D on a thin subcode of the (7,5) code, that code, and uncoded bits."""
        chosen = choose("search", search, _native.TrellisSearch)
        return cls(
            _native.convolutional_d(choose("ring", ring, _native.Ring), levels, symbols, chosen)
        )

    @property
    def rate(self) -> float:
        """Bits for each symbol."""
        return self.k * np.log2(self.radix) / self.symbols

    def encode(self, message: ArrayLike) -> Labels:
        """Shape (..., k) to (..., n)."""
        return for_each_frame(self._native.encode, message, self.n)

    def message_of(self, word: ArrayLike) -> Labels:
        """The inverse of encode()."""
        return for_each_frame(self._native.message_of, word, self.k)

    def transmit(self, message: ArrayLike, source: str, round: int) -> NDArray[np.complex64]:
        """The symbols of source "a" to "d", with its dither for this round."""
        chosen = choose("source", source, _native.Source)
        labels = self._native.encode_dithered(as_labels(message), chosen, round)
        return self.alphabet.modulate(labels)

    def quantise(self, y: ArrayLike, noise_var: float) -> Estimate:
        """The message of the lattice point near `y`, which is in the ring's own units and may
        lie anywhere: the channel without a limit on power."""
        return Estimate(*self._native.quantise(y, noise_var))

    def solve(self, equations: Sequence[Equation]) -> list[Labels | None]:
        """Each source's message, or None if the equations do not determine it.

        A message that is known, such as a terminal's own, is an equation with a unit vector.
        """
        rows = [self.alphabet.labels(equation.a) for equation in equations]
        messages = [as_labels(equation.message) for equation in equations]
        sources = max(map(len, rows), default=0)
        return [self._native.solve(rows, messages, source) for source in range(sources)]


class Receiver:
    """Chooses a combination for each frame from its channel, and decodes it.

    `method` is "scale", or "separation" for Construction A. `strategy` and `two_way` are as for
    best_coefficients(). A gain in `h` is one value, or one for each symbol.
    """

    def __init__(
        self,
        code: Code,
        sources: int = 2,
        method: str = "scale",
        strategy: str = "classical",
        two_way: bool = False,
    ) -> None:
        self.code = code
        self._native = _native.LatticeReceiver(
            code._native,
            sources,
            choose("method", method, _native.Method),
            choose("strategy", strategy, _native.Strategy),
            two_way,
        )

    def __repr__(self) -> str:
        return f"<Receiver {self.code.alphabet}>"

    def decode(
        self,
        y: ArrayLike,
        h: Sequence[ArrayLike],
        noise_var: float,
        round: int | None = None,
        relay: int = 0,
        a: ArrayLike | None = None,
    ) -> Equation:
        """`round` keys the dithers; without it there are none. `a` overrides the choice."""
        collision = observation(y, h, noise_var)
        chosen = np.ravel(self._native.choose(collision, relay) if a is None else a)
        message, ok = self._native.decode(collision, chosen.tolist(), round)
        return Equation(as_elements(self.code.alphabet._native.ring, chosen), message, ok)
