# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations and soft demappers on NumPy arrays.

LLRs are ln P(0)/P(1). `noise_var` is N0, the variance of the complex noise. A gain is one
complex number, or one for each symbol; a gain of 0 erases its symbol.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._choices import choose

__all__ = ["Canceller", "Constellation", "Demapper", "HierarchicalDemapper", "Superposition"]

Samples = NDArray[np.complex64]
Llrs = NDArray[np.float32]
Bits = NDArray[np.uint8]

_NO_PRIORS = np.empty(0, np.float32)


def _symbols(values: ArrayLike) -> Samples:
    array = np.asarray(values, np.complex64)
    if array.ndim > 1:
        raise ValueError(f"the symbols have shape {array.shape}; they must be one-dimensional")
    return array


def _table(what: str, values: ArrayLike | None, symbols: int, width: int) -> Llrs:
    if values is None:
        return _NO_PRIORS
    array = np.asarray(values, np.float32)
    if array.shape not in ((symbols, width), (symbols * width,)):
        raise ValueError(f"{what} have shape {array.shape}; they need {(symbols, width)}")
    return array


class Constellation:
    """One transmitter's 2, 4, ... or 256 points. Bit n of an index is the symbol's bit n."""

    def __init__(self, points: ArrayLike) -> None:
        self._native = _native.Constellation(_symbols(points))

    def __repr__(self) -> str:
        return f"<Constellation of {1 << self.bits}>"

    @classmethod
    def qam(cls, bits: int) -> "Constellation":
        """Unit-energy rectangular Gray QAM of 1 to 8 bits, as the relay sends it."""
        return cls(_native.Constellation.qam(bits).points())

    @classmethod
    def shaped_qam(cls, bits: int) -> "Constellation":
        """Non-uniform QAM, whose outer points stand further apart. It is for coded links, and
        up to 16 points it is plain QAM."""
        return cls(_native.Constellation.shaped_qam(bits).points())

    @property
    def bits(self) -> int:
        """The number of bits in a symbol."""
        return self._native.bits

    def points(self) -> Samples:
        return self._native.points()

    def modulate(self, bits: ArrayLike) -> Samples:
        """Maps bits, flat or of shape (symbols, bits), to symbols."""
        return self._native.modulate(bits)


class Superposition:
    """The two sources' constellations, by Algorithm 1 of DIWINE D4.03.

    A source's symbol holds `basic` bits and then `superposed` bits, lowest level first, with
    basic + 2 * superposed from 1 to 8. `map` is "xor" or "modulo-sum".
    """

    def __init__(self, basic: int, superposed: int, map: str = "xor") -> None:
        self._native = _native.Superposition(basic, superposed, choose("map", map, _native.Map))
        self.basic = basic
        self.superposed = superposed
        self.map = map

    @classmethod
    def same_qam(cls, bits: int) -> "Superposition":
        """Returns the modulation in which both sources use the same Gray QAM of 1 to 4 bits,
        all counted as superposed."""
        native = _native.Superposition.same_qam(bits)
        modulation = cls(0, bits)
        modulation._native = native
        return modulation

    def __repr__(self) -> str:
        return f"Superposition({self.basic}, {self.superposed}, map={self.map!r})"

    def constellation(self, source: str) -> Constellation:
        """The constellation of source "a" or "b"."""
        native = self._native.constellation(choose("source", source, _native.Source, count=2))
        return Constellation(native.points())

    def points(self, source: str) -> Samples:
        """Returns the points of source "a" or "b"."""
        return self.constellation(source).points()

    def basic_points(self) -> Samples:
        """Returns what is left of either source's points once the superposed levels are
        cancelled."""
        return self.points("a").reshape(-1, 1 << self.basic).mean(axis=0)

    def relay_labels(self) -> NDArray[np.uint32]:
        """Returns a table whose entry [i, j] holds the relay's bits when A sends its point i
        and B its point j."""
        return self._native.relay_labels().reshape(1 << self._native.source_bits, -1)

    def modulate(self, source: str, bits: ArrayLike) -> Samples:
        """Maps the bits of source "a" or "b" to symbols, as Constellation.modulate() does."""
        return self.constellation(source).modulate(bits)

    def unmap(self, mapped: ArrayLike, other_basic: ArrayLike) -> Bits:
        """Recovers one source's basic bits from the relay's mapped bits and the other source's
        basic bits."""
        return self._native.unmap(mapped, other_basic).reshape(np.shape(mapped))


def _demap(
    native: Any,
    y: ArrayLike,
    gains: list[ArrayLike],
    noise_var: float,
    priors: ArrayLike | None,
) -> Llrs:
    symbols = _symbols(y)
    table = _table("the priors", priors, symbols.size, native.bits)
    llrs = native.demap(symbols, [_symbols(gain) for gain in gains], noise_var, table)
    return llrs.reshape(-1, native.bits)


class Demapper:
    """A soft demapper for one transmitter, on y = h s + noise. `metric` is "exact" or
    "max-log"."""

    def __init__(self, constellation: Constellation, metric: str = "exact") -> None:
        chosen = choose("metric", metric, _native.Metric)
        self._native = _native.Demapper(constellation._native, chosen)

    def demap(
        self, y: ArrayLike, h: ArrayLike, noise_var: float, priors: ArrayLike | None = None
    ) -> Llrs:
        """Returns LLRs of shape (symbols, bits). `priors` are as for HierarchicalDemapper."""
        return _demap(self._native, y, [h], noise_var, priors)


class HierarchicalDemapper:
    """A soft demapper that gives the relay's bits straight from the collision y = h_a s_a + h_b
    s_b + noise."""

    def __init__(self, modulation: Superposition, metric: str = "exact") -> None:
        chosen = choose("metric", metric, _native.Metric)
        self._native = _native.HierarchicalDemapper(modulation._native, chosen)

    def demap(
        self,
        y: ArrayLike,
        h_a: ArrayLike,
        h_b: ArrayLike,
        noise_var: float,
        priors: ArrayLike | None = None,
    ) -> Llrs:
        """Returns LLRs of shape (symbols, basic + 2 * superposed): the mapped basic bits, A's
        superposed bits, and then B's.

        `priors` has the same shape, and an infinite one fixes its bit. The result is extrinsic:
        each LLR uses the priors of the symbol's other bits, but not its own.
        """
        return _demap(self._native, y, [h_a, h_b], noise_var, priors)


class Canceller:
    """Interference cancellation on the symbols that a destination overheard from one source."""

    def __init__(
        self, modulation: Superposition, overheard: str, metric: str = "exact"
    ) -> None:
        self._modulation = modulation
        self._native = _native.Canceller(
            modulation._native,
            choose("overheard", overheard, _native.Source, count=2),
            choose("metric", metric, _native.Metric),
        )

    def cancel(self, y: ArrayLike, h: ArrayLike, superposed_bits: ArrayLike) -> Samples:
        """Returns `y` with the levels of the given superposed bits subtracted."""
        return self._native.cancel(_symbols(y), _symbols(h), superposed_bits)

    def demap(
        self,
        y: ArrayLike,
        h: ArrayLike,
        noise_var: float,
        superposed_llrs: ArrayLike | None = None,
    ) -> Llrs:
        """Returns LLRs of shape (symbols, basic), marginalised over the superposed bits.
        `superposed_llrs` are the priors of those, with shape (symbols, superposed)."""
        symbols = _symbols(y)
        known = _table("the LLRs", superposed_llrs, symbols.size, self._modulation.superposed)
        llrs = self._native.demap(symbols, _symbols(h), noise_var, known)
        return llrs.reshape(-1, self._modulation.basic)
