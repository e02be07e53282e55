# SPDX-License-Identifier: GPL-3.0-or-later
"""Any alphabets with any relay map, and the scheme that carries frames on them."""

import math
import os
import re
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _tables, maps
from ._coding import CRC_BITS, Code, Rate, loaded, native_coding, rates_or_usual, uncoded_crc
from ._native import Scheme
from ._tables import is_file
from .alphabets import Alphabet, as_alphabet, named, orthogonal, rotated, two_slot
from .modem import Llrs, Samples
from .topologies import SOURCES, TWO_WAY, Topology

__all__ = ["Hierarchy", "make", "scheme"]

Given = str | os.PathLike[str] | ArrayLike
"""A name, a file, or the values."""

MAPS = ("xor", "modulo-sum", "extended", "xor-and-third")
_USUAL_CODE_RATE = 0.6


class Hierarchy:
    """An alphabet for each source, and the label that the relay gives each tuple of points.

    Alphabets are scaled to unit energy, and a point fills `dimensions` symbols. `map` is a
    table of labels with an axis for each source; all axes but the last may be flattened into
    rows.
    """

    def __init__(self, alphabets: Sequence[ArrayLike], map: ArrayLike) -> None:
        self.alphabets = tuple(as_alphabet(points) for points in alphabets)
        sizes = tuple(len(points) for points in self.alphabets)
        lengths = sorted({points.shape[1] for points in self.alphabets})
        if len(lengths) != 1:
            raise ValueError(f"the alphabets' points have {lengths} symbols; they must agree")
        table = maps.as_map(map)
        if table.size != math.prod(sizes) or table.shape[-1:] != sizes[-1:]:
            shapes = (" × ".join(str(n) for n in shape) for shape in (table.shape, sizes))
            raise ValueError("the map has {} labels; the alphabets need {}".format(*shapes))
        self.map = table.reshape(sizes)
        self.dimensions: int = lengths[0]
        flat = [points.ravel().tolist() for points in self.alphabets]
        self._native = _native.Hierarchy(flat, self.dimensions, table.ravel().tolist())

    def __repr__(self) -> str:
        return f"<Hierarchy of {self}>"

    def __str__(self) -> str:
        sizes = "×".join(map(str, self.map.shape))
        return f"{sizes} points to {len(np.unique(self.map))} labels"

    @property
    def bits(self) -> tuple[int, ...]:
        """The number of bits in a point, for each source."""
        return tuple(size.bit_length() - 1 for size in self.map.shape)

    @property
    def label_bits(self) -> int:
        """The number of bits in the relay's label."""
        return int(self.map.max()).bit_length()

    @property
    def is_exclusive(self) -> bool:
        """Whether a label and any one source's point determine the other sources' points."""
        return maps.is_exclusive(self.map)

    def check_exclusive(self, known: Sequence[str] | None = None) -> None:
        """Raises ValueError unless a label and the point of a `known` source determine the
        other sources' points. By default it checks every source."""
        for source in known or SOURCES[: self.map.ndim]:
            if found := maps.ambiguity(self.map, SOURCES.index(source)):
                raise ValueError(
                    f"the map is not exclusive: the points {found[0]} and {found[1]} both have "
                    f"label {self.map[found[0]]}, so knowing source {source.upper()} does not "
                    "tell them apart"
                )

    def sums(self, gains: ArrayLike) -> NDArray[Any]:
        """Returns the noiseless collision of each tuple of points, with shape (tuples, antennas
        × dimensions). `gains` has a gain for each source, or a row of them for each antenna."""
        heard = [
            reduce(
                lambda before, points: (before[:, None] + points).reshape(-1, self.dimensions),
                (gain * points for gain, points in zip(row, self.alphabets, strict=True)),
            )
            for row in self._rows(gains)
        ]
        return np.hstack(heard)

    def modulate(self, source: str, bits: ArrayLike) -> Samples:
        """Maps the bits of source "a" to "d" to symbols. A point's first bit is bit 0 of its
        index."""
        return self._native.modulate(SOURCES.index(source), bits)

    def posteriors(
        self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float
    ) -> NDArray[Any]:
        """Returns p(label | y), with a row for each point sent and a column for each label.

        `y` is one antenna's symbols, or has a row for each antenna. `h` has each source's gain,
        which broadcasts against `y`.
        """
        weights = self._native.weigh(*_frame(y, h, noise_var))
        weights = weights.reshape(int(self.map.max()) + 1, -1)
        return (weights / weights.sum(0)).T

    def chances(self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float) -> NDArray[Any]:
        """Another name for posteriors()."""
        return self.posteriors(y, h, noise_var)

    def demap(self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float) -> Llrs:
        """Returns posteriors() as LLRs of shape (points, label_bits), lowest bit first."""
        return self._native.demap(*_frame(y, h, noise_var)).reshape(-1, self.label_bits)

    def decide(self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float) -> maps.Map:
        """Returns the likeliest label for each point sent. The arguments are as for
        posteriors()."""
        return self._native.decide(*_frame(y, h, noise_var))

    def _rows(self, gains: ArrayLike) -> NDArray[Any]:
        rows = np.array(gains, complex, ndmin=2)
        if rows.ndim != 2 or rows.shape[1] != self.map.ndim or not np.isfinite(rows).all():
            raise ValueError(f"there must be a finite gain for each of {self.map.ndim} sources")
        return rows


def _frame(y: ArrayLike, h: Sequence[ArrayLike], noise_var: float) -> tuple[Any, int]:
    rows = np.atleast_2d(y)
    if rows.ndim != 2:
        raise ValueError(f"y has shape {rows.shape}; it may have a row for each antenna")
    gains = [g if np.size(g) == 1 else np.broadcast_to(g, rows.shape) for g in h]
    return _native.Observation(rows, gains, noise_var), len(rows)


def alphabet_from(given: Any) -> Alphabet:
    """A file has a point on each line. Two real columns are its I and Q."""
    if not is_file(given):
        return named(given) if isinstance(given, str) else as_alphabet(given)
    rows = _tables.load(given, _check_headings)
    if rows.shape[1:] == (2,) and not rows.imag.any():
        rows = np.ascontiguousarray(rows.real).view(complex)
    try:
        return as_alphabet(np.squeeze(rows))
    except ValueError as error:
        raise ValueError(f"{given}: {error}") from None


def _check_headings(headings: list[str]) -> None:
    """Polar coordinates, or a further column beside I and Q, would pass for other points."""
    names = [heading.lower() for heading in headings]
    is_polar = re.fullmatch(
        r"(r|mag|abs|amp)[^,]*,(phase|phi|theta|angle|arg).*", ",".join(names)
    )
    if is_polar or (len(names) > 2 and ({"i", "q"} < set(names) or {"re", "im"} < set(names))):
        raise ValueError(
            f"its columns are {', '.join(headings)}; give only I and Q, with the points in the "
            "order of their labels"
        )


def map_in(path: str | os.PathLike[str]) -> maps.Map:
    """A line for each point of A, with a label for each point of B. With three sources, a line
    for each pair of A and B."""
    rows = _tables.load(path)
    try:
        if rows.imag.any():
            raise ValueError("a map's labels are whole numbers")
        return maps.as_map(rows.real)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def map_from(given: Any, sizes: Sequence[int], overheard_bits: int = 1) -> maps.Map:
    """One of MAPS for alphabets of these sizes; or a file, or a table."""
    if is_file(given):
        return map_in(given)
    if not isinstance(given, str):
        return maps.as_map(given)
    name, size, sources = given.strip().lower().replace("_", "-"), sizes[0], len(sizes)
    if name not in MAPS:
        raise ValueError(f"there is no map {given!r}; it must be one of {', '.join(MAPS)}")
    if len(set(sizes)) > 1:
        raise ValueError(f"map {name} needs alphabets of one size; they have {list(sizes)}")
    needed = {"extended": 2, "xor-and-third": 3}.get(name, sources)
    if sources != needed:
        raise ValueError(f"map {name} is for {needed} sources; there are {sources}")
    if name == "extended":
        return maps.extended(size, overheard_bits)
    if name == "xor-and-third":
        return maps.xor_and_third(size)
    return (maps.xor if name == "xor" else maps.modulo_sum)(size, sources)


def make(
    alphabets: Sequence[Given] = ("qpsk", "qpsk"),
    map: Given = "xor",
    slots: str = "one",
    scaling: float = 0.25,
    overheard_bits: int = 1,
    rotation_deg: float = 0,
) -> Hierarchy:
    """Makes a Hierarchy from an alphabet for each source and a map, each given as a name, a
    file or an array. `overheard_bits` is for the "extended" map.

    `slots` is "one", or for two sources "non-uniform" or "orthogonal"; see
    alphabets.two_slot(), which takes `scaling`, and alphabets.orthogonal(). Each source is
    rotated by `rotation_deg` more than the one before.
    """
    points = [alphabet_from(given) for given in alphabets]
    if slots not in ("one", "non-uniform", "orthogonal"):
        raise ValueError(f"slots is {slots!r}; it must be one, non-uniform or orthogonal")
    if slots != "one":
        if len(points) != 2:
            raise ValueError(f"slots is {slots}, which is for 2 sources, not {len(points)}")
        is_extended = isinstance(map, str) and map.strip().lower() == "extended"
        uneven = partial(two_slot, scaling=scaling, strong_on_top=is_extended)
        spread = orthogonal if slots == "orthogonal" else uneven
        points = [spread(base)[source] for source, base in enumerate(points)]
    sizes = [len(alphabet) for alphabet in points]
    return Hierarchy(rotated(points, rotation_deg), map_from(map, sizes, overheard_bits))


def scheme(
    hierarchy: Hierarchy,
    topology: Topology = TWO_WAY,
    symbols: int = 4096,
    basic_rate: Rate = None,
    superposed_rate: Rate = None,
    code: Code = "nr",
    crc: int | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    """Returns the mapped scheme, which carries frames on this hierarchy. `code` may be "none".

    If the map is made of XORs, the relay decodes: bits that it combines with another source's
    are basic, and those that it passes on alone are superposed. `superposed_rate` may then have
    a value for each source with such bits. With any other map the relay decides point by point,
    and `basic_rate` may have a value for each source.
    """
    if hierarchy.map.ndim != len(topology.sources):
        raise ValueError(
            f"there are {hierarchy.map.ndim} alphabets; topology {topology.name} has "
            f"{len(topology.sources)} sources"
        )
    hierarchy.check_exclusive([end.other_source for end in topology.destinations])
    code, uses = loaded(code), symbols // hierarchy.dimensions
    strands = _native.strands_of(hierarchy._native)
    streams = ["superposed" if strand.is_superposed else "basic" for strand in strands]
    given = {
        stream: iter(_each(stream, None if code == "none" else rate, streams.count(stream)))
        for stream, rate in (("basic", basic_rate), ("superposed", superposed_rate))
    }
    rates = [
        rates_or_usual(
            next(given[stream]), strand.width * uses, _USUAL_CODE_RATE, symbols, code
        )[0]
        for strand, stream in zip(strands, streams, strict=True)
    ]
    crc = uncoded_crc(crc, max(hierarchy.bits) * uses) if code == "none" else CRC_BITS
    coding = native_coding(code, crc, iterations, algorithm, metric)
    return _native.make_mapped(hierarchy._native, symbols, rates, coding)


def _each(stream: str, rate: Rate, words: int) -> Sequence[float | None]:
    given = list(rate) if isinstance(rate, Sequence) else [rate]
    if words == 0 and any(given):
        raise ValueError(f"rate.{stream} is {given[0]}, but the map has no {stream} bits")
    if words and len(given) not in (1, words):
        more = f", or {words} for one on each word" if words > 1 else ""
        raise ValueError(f"rate.{stream} has {len(given)} values; this map takes one{more}")
    return given * words if len(given) == 1 else given
