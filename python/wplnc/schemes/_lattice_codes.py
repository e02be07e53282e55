# SPDX-License-Identifier: GPL-3.0-or-later
"""The lattice of each compute-and-forward scheme, fitted to a frame."""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from .. import _native, lattice
from ..lattice_schemes import Frame, Kind, Points, Recipe, field_of
from ._lattice_family import register

_SMALLEST_FIELDS = {"integer": 2, "gaussian": 2, "eisenstein": 3}
_USUAL_CODE_RATE = 0.5
_USUAL_POSITIONS = 32
_USUAL_COLUMNS = 4
# A tail takes 16 columns, but columns much shorter than this are poor codes.
_COLUMNS_WITH_TAIL, _SHORTEST_WITH_TAIL = 32, 1024
_USUAL_DEPTH, _DEPTH_WITH_TAIL = 4, 25
_LARGEST_EXTENDED = 13
_Made = TypeVar("_Made")


def _modulo(m: int) -> Callable[[Recipe], Points]:
    def points(recipe: Recipe) -> Points:
        alphabet = lattice.Alphabet.modulo(m, recipe.ring)
        return Points(str(alphabet), alphabet.bits)

    return points


def _ldpc_words(
    recipe: Recipe, frame: Frame, n: int, make: Callable[[int, int], _Made], words: int = 1
) -> _Made:
    """`make` takes the least k of one of `words`, and the least of all of them together."""
    alphabet, symbols, rate = field_of(recipe), frame.symbols, frame.rate
    if rate is None:
        return make(min(round(_USUAL_CODE_RATE * n), n - 33), 0)
    if not 0 < rate < alphabet.bits:
        raise ValueError(
            f"rate.basic is {rate}; on {alphabet} it must be above 0 and below "
            f"{alphabet.bits:.3f}"
        )
    try:
        # The margin keeps a rate such as 0.6 from rounding down by a byte.
        k = _native.digits_for_payload(alphabet.size, math.floor(rate * symbols / 8 + 1e-6))
        return make(-(-k // words), k)
    except ValueError as error:
        raise ValueError(
            f"rate.basic is {rate}, which does not suit {symbols} symbols: {error}"
        ) from None


def _labels(recipe: Recipe, frame: Frame) -> int:
    return frame.symbols * field_of(recipe).labels_per_symbol


def _construction_a(recipe: Recipe, frame: Frame, code: lattice.FieldCode) -> lattice.Code:
    filled = code.interlaced(_labels(recipe, frame))
    return lattice.Code.construction_a(field_of(recipe), filled)


def _ldpc(recipe: Recipe, frame: Frame) -> lattice.Code:
    if recipe.matrix is not None:
        return _construction_a(recipe, frame, recipe.matrix)
    field, n = field_of(recipe), _labels(recipe, frame)

    def make(k: int, _: int) -> lattice.FieldCode:
        return lattice.FieldCode.ldpc(field, n, k, frame.iterations, sparse=recipe.sparse)

    return _construction_a(recipe, frame, _ldpc_words(recipe, frame, n, make))


def _coupled(recipe: Recipe, frame: Frame) -> lattice.Code:
    n = _labels(recipe, frame)
    width = recipe.length or max(64, n // _USUAL_POSITIONS // 32 * 32)
    code = lattice.FieldCode.coupled(
        field_of(recipe), n // width, width, recipe.window, frame.iterations
    )
    return lattice.Code.construction_a(field_of(recipe), code, frame.symbols)


def _root(recipe: Recipe, frame: Frame) -> lattice.Code:
    n = recipe.length or min(1200, _labels(recipe, frame) // 8 * 8)
    code = lattice.FieldCode.root(field_of(recipe), n, iterations=frame.iterations)
    return _construction_a(recipe, frame, code)


def _gldpc(recipe: Recipe, frame: Frame) -> lattice.Code:
    code = lattice.FieldCode.gldpc(field_of(recipe), recipe.length or 256, frame.iterations)
    return _construction_a(recipe, frame, code)


def _multilevel(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.multilevel(frame.symbols, recipe.punctured)


def _ldlc(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.ldlc(frame.symbols, recipe.length or 100, recipe.size, frame.iterations)


def _column_length(recipe: Recipe, symbols: int) -> int:
    usual = 2 * (symbols // _USUAL_COLUMNS)
    with_tail = max(2 * (symbols // _COLUMNS_WITH_TAIL), min(usual, _SHORTEST_WITH_TAIL))
    return recipe.length or (with_tail if recipe.tail else usual)


def _cclc(recipe: Recipe, frame: Frame) -> lattice.Code:
    if recipe.matrix is not None:
        depth = recipe.depth or _USUAL_DEPTH
        return lattice.Code.cclc(recipe.matrix, frame.symbols, recipe.decisions, depth)
    length, digits = _column_length(recipe, frame.symbols), 2 if recipe.extension else 1
    if recipe.extension and (not 3 <= recipe.size <= _LARGEST_EXTENDED or length % 2):
        raise ValueError(
            f"lattice.extension needs lattice.q from 3 to {_LARGEST_EXTENDED}, and an even "
            "lattice.length"
        )
    q, n = field_of(recipe).size ** digits, length // digits
    columns = max(1, 2 * frame.symbols // length)

    def counts(k: int) -> list[int]:
        tail = lattice.cclc_tail(q, n, k, columns) if recipe.tail and 0 < k < n else []
        return [k] * (columns - len(tail)) + tail

    @cache
    def column(k: int) -> lattice.FieldCode:
        return lattice.FieldCode.ldpc(q, n, k, frame.iterations, sparse=recipe.sparse)

    def make(least_each: int, least_in_all: int) -> list[lattice.FieldCode]:
        k = min(-(-least_each // digits), n - 33 if frame.rate is None else n)
        while k < n and digits * sum(counts(k)) < least_in_all:
            k += 1
        return list(map(column, counts(k)))

    usual, *rest = _ldpc_words(recipe, frame, length, make, columns)
    depth = recipe.depth or (_DEPTH_WITH_TAIL if recipe.tail else _USUAL_DEPTH)
    return lattice.Code.cclc(usual, frame.symbols, recipe.decisions, depth, rest)


def _asynchronous(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.asynchronous(
        field_of(recipe), frame.symbols, recipe.max_delay, frame.sources, frame.iterations
    )


def _reed_muller(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.construction_d(recipe.chain, frame.symbols, recipe.ring)


def _convolutional_a(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional(field_of(recipe), frame.symbols, recipe.trellis)


def _convolutional_d(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional_d(frame.symbols, recipe.ring, trellis=recipe.trellis)


def _square(recipe: Recipe) -> Points:
    return Points(f"square of side {recipe.size}", 2 * math.log2(recipe.size))


register(
    "construction-a",
    "Construction A",
    Kind(_ldpc, ("ring", "q", "rate", "sparse", "matrix"), is_over_field=True),
)
register("construction-d", "Construction D", Kind(_reed_muller, ("ring", "chain"), _modulo(8)))
register(
    "convolutional-a",
    "Convolutional A",
    Kind(_convolutional_a, ("ring", "q", "trellis"), is_over_field=True),
)
register(
    "convolutional-d",
    "Convolutional D",
    Kind(_convolutional_d, ("ring", "trellis"), _modulo(8)),
)
register(
    "multilevel",
    "Multilevel",
    Kind(
        _multilevel,
        ("punctured",),
        lambda _: Points("F3 × F4 in Z[ω]", math.log2(12)),
        ring="eisenstein",
        receiver="iterative",
    ),
)
register("ldlc", "LDLC", Kind(_ldlc, ("q", "length"), _square, fields={"gaussian": 4}))
register(
    "coupled-lda",
    "Coupled LDA",
    Kind(_coupled, ("ring", "q", "length", "window"), is_over_field=True),
)
register(
    "cclc",
    "CCLC",
    Kind(
        _cclc,
        ("q", "rate", "length", "decisions", "sparse", "depth", "tail", "extension", "matrix"),
        ring="integer",
        fields={"integer": 7},
    ),
)
register(
    "root-lda",
    "Root LDA",
    Kind(_root, ("ring", "q", "length"), receiver="separation", is_over_field=True),
)
register(
    "asynchronous",
    "Asynchronous",
    Kind(_asynchronous, ("ring", "q", "max_delay"), receiver="joint", fields=_SMALLEST_FIELDS),
)
register(
    "gldpc",
    "GLDPC",
    Kind(
        _gldpc,
        ("ring", "q", "length"),
        ring="integer",
        receiver="separation",
        fields=_SMALLEST_FIELDS,
        is_over_field=True,
    ),
)
