# SPDX-License-Identifier: GPL-3.0-or-later
"""The lattice of each compute-and-forward scheme, fitted to a frame."""

import math
from collections.abc import Callable

from .. import _native, lattice
from ..lattice_schemes import Frame, Kind, Points, Recipe, field_of
from ._lattice_family import register

_SMALLEST_FIELDS = {"integer": 2, "gaussian": 2, "eisenstein": 3}
_USUAL_CODE_RATE = 0.5
_USUAL_POSITIONS = 32
_USUAL_COLUMNS = 4


def _modulo(m: int) -> Callable[[Recipe], Points]:
    def points(recipe: Recipe) -> Points:
        alphabet = lattice.Alphabet.modulo(m, recipe.ring)
        return Points(str(alphabet), alphabet.bits)

    return points


def _ldpc_words(recipe: Recipe, frame: Frame, n: int, words: int = 1) -> lattice.FieldCode:
    """One of as many as together carry the frame's rate."""
    alphabet, symbols, rate = field_of(recipe), frame.symbols, frame.rate
    if rate is None:
        k = min(round(_USUAL_CODE_RATE * n), n - 33)
        return lattice.FieldCode.ldpc(alphabet, n, k, frame.iterations, sparse=recipe.sparse)
    if not 0 < rate < alphabet.bits:
        raise ValueError(
            f"rate.basic is {rate}; on {alphabet} it must be above 0 and below "
            f"{alphabet.bits:.3f}"
        )
    try:
        # The margin keeps a rate such as 0.6 from rounding down by a byte.
        k = _native.digits_for_payload(alphabet.size, math.floor(rate * symbols / 8 + 1e-6))
        return lattice.FieldCode.ldpc(
            alphabet, n, -(-k // words), frame.iterations, sparse=recipe.sparse
        )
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
    return _construction_a(recipe, frame, _ldpc_words(recipe, frame, _labels(recipe, frame)))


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


def _cclc(recipe: Recipe, frame: Frame) -> lattice.Code:
    n = recipe.length or 2 * (frame.symbols // _USUAL_COLUMNS)
    column = _ldpc_words(recipe, frame, n, max(1, 2 * frame.symbols // n))
    return lattice.Code.cclc(column, frame.symbols, recipe.decisions)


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
    Kind(_ldpc, ("ring", "q", "rate", "sparse"), is_over_field=True),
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
        ("q", "rate", "length", "decisions", "sparse"),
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
