# SPDX-License-Identifier: GPL-3.0-or-later
"""The compute-and-forward schemes by name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from . import _native, graphs, lattice, topologies
from ._choices import choose
from .schemes import CRC_BITS, Forwarding, Scheme, _coding
from .topologies import Topology

__all__ = ["Recipe", "compute_forward", "forwarding", "make"]

_USUAL_FIELDS = {"integer": 3, "gaussian": 5, "eisenstein": 7}
_SMALLEST_FIELDS = {"integer": 2, "gaussian": 2, "eisenstein": 3}
_USUAL_CODE_RATE = 0.5
_USUAL_POSITIONS = 32
_USUAL_COLUMNS = 4


class Points(NamedTuple):
    """What a source can send in one symbol."""

    name: str
    bits: float


@dataclass(frozen=True)
class Recipe:
    """A lattice and its receiver. docs/theory/lattices.md says which fields each scheme reads.

    "auto" and None stand for what is usual with the scheme.
    """

    scheme: str = "construction-a"
    ring: str = "auto"
    q: int | None = None
    chain: str = "d32"
    receiver: str = "auto"
    strategy: str = "classical"
    cancellation: str = "joint"
    trellis: str = "viterbi"
    length: int | None = None
    window: int = 10
    decisions: str = "soft"
    max_delay: int = 5
    punctured: bool = True

    def __post_init__(self) -> None:
        if self.scheme not in KINDS:
            raise ValueError(f"scheme is {self.scheme!r}; it must be one of {', '.join(KINDS)}")
        kind = KINDS[self.scheme]
        if self.ring == "auto" or "ring" not in kind.reads:
            object.__setattr__(self, "ring", kind.ring)
        if self.receiver == "auto":
            object.__setattr__(self, "receiver", kind.receiver)

    @property
    def size(self) -> int:
        """q, or the usual one."""
        return self.q or KINDS[self.scheme].fields.get(self.ring, 0)

    @property
    def points(self) -> Points:
        return KINDS[self.scheme].points(self)

    def code(
        self, symbols: int, rate: float | None = None, iterations: int = 50, sources: int = 2
    ) -> lattice.Code:
        """`rate` is in payload bits for each symbol, where the scheme has a choice."""
        kind = KINDS[self.scheme]
        if rate is not None and "rate" not in kind.reads:
            raise ValueError(
                f"rate.basic is {rate}; scheme {self.scheme} has a rate of its own"
            )
        return kind.make(self, Frame(symbols, rate, iterations, sources))


@dataclass(frozen=True)
class Frame:
    symbols: int
    rate: float | None
    iterations: int
    sources: int


def _field(recipe: Recipe) -> lattice.Alphabet:
    return lattice.Alphabet.field(recipe.size, recipe.ring)


def _of_field(recipe: Recipe) -> Points:
    return Points(str(_field(recipe)), _field(recipe).bits)


def _modulo(m: int) -> Callable[[Recipe], Points]:
    def points(recipe: Recipe) -> Points:
        alphabet = lattice.Alphabet.modulo(m, recipe.ring)
        return Points(str(alphabet), alphabet.bits)

    return points


@dataclass(frozen=True)
class Kind:
    title: str
    make: Callable[[Recipe, Frame], lattice.Code]
    reads: tuple[str, ...]
    """Among "rate" and the fields of a Recipe, besides those of the receiver."""
    points: Callable[[Recipe], Points] = _of_field
    ring: str = "gaussian"
    receiver: str = "scale"
    fields: Mapping[str, int] = field(default_factory=_USUAL_FIELDS.copy)
    """The usual q in each ring."""


def _ldpc_words(recipe: Recipe, frame: Frame, n: int, words: int = 1) -> lattice.FieldCode:
    """One of as many as together carry the frame's rate."""
    alphabet, symbols, rate = _field(recipe), frame.symbols, frame.rate
    if rate is None:
        k = min(round(_USUAL_CODE_RATE * n), n - 33)
        return lattice.FieldCode.ldpc(alphabet, n, k, frame.iterations)
    if not 0 < rate < alphabet.bits:
        raise ValueError(
            f"rate.basic is {rate}; on {alphabet} it must be above 0 and below "
            f"{alphabet.bits:.3f}"
        )
    try:
        # The margin keeps a rate such as 0.6 from rounding down by a byte.
        k = _native.digits_for_payload(alphabet.size, math.floor(rate * symbols / 8 + 1e-6))
        return lattice.FieldCode.ldpc(alphabet, n, -(-k // words), frame.iterations)
    except ValueError as error:
        raise ValueError(
            f"rate.basic is {rate}, which does not suit {symbols} symbols: {error}"
        ) from None


def _labels(recipe: Recipe, frame: Frame) -> int:
    return frame.symbols * _field(recipe).labels_per_symbol


def _construction_a(recipe: Recipe, frame: Frame, code: lattice.FieldCode) -> lattice.Code:
    filled = code.interlaced(_labels(recipe, frame))
    return lattice.Code.construction_a(_field(recipe), filled)


def _ldpc(recipe: Recipe, frame: Frame) -> lattice.Code:
    return _construction_a(recipe, frame, _ldpc_words(recipe, frame, _labels(recipe, frame)))


def _coupled(recipe: Recipe, frame: Frame) -> lattice.Code:
    n = _labels(recipe, frame)
    width = recipe.length or max(64, n // _USUAL_POSITIONS // 32 * 32)
    code = lattice.FieldCode.coupled(
        _field(recipe), n // width, width, recipe.window, frame.iterations
    )
    return lattice.Code.construction_a(_field(recipe), code, frame.symbols)


def _root(recipe: Recipe, frame: Frame) -> lattice.Code:
    n = recipe.length or min(1200, _labels(recipe, frame) // 8 * 8)
    code = lattice.FieldCode.root(_field(recipe), n, iterations=frame.iterations)
    return _construction_a(recipe, frame, code)


def _gldpc(recipe: Recipe, frame: Frame) -> lattice.Code:
    code = lattice.FieldCode.gldpc(_field(recipe), recipe.length or 256, frame.iterations)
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
        _field(recipe), frame.symbols, recipe.max_delay, frame.sources, frame.iterations
    )


def _reed_muller(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.construction_d(recipe.chain, frame.symbols, recipe.ring)


def _convolutional_a(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional(_field(recipe), frame.symbols, recipe.trellis)


def _convolutional_d(recipe: Recipe, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional_d(frame.symbols, recipe.ring, trellis=recipe.trellis)


KINDS = {
    "construction-a": Kind("Construction A", _ldpc, ("ring", "q", "rate")),
    "construction-d": Kind("Construction D", _reed_muller, ("ring", "chain"), _modulo(8)),
    "convolutional-a": Kind("Convolutional A", _convolutional_a, ("ring", "q", "trellis")),
    "convolutional-d": Kind(
        "Convolutional D", _convolutional_d, ("ring", "trellis"), _modulo(8)
    ),
    "multilevel": Kind(
        "Multilevel",
        _multilevel,
        ("punctured",),
        lambda _: Points("F3 × F4 in Z[ω]", math.log2(12)),
        ring="eisenstein",
        receiver="iterative",
    ),
    "ldlc": Kind(
        "LDLC",
        _ldlc,
        ("q", "length"),
        lambda recipe: Points(f"square of side {recipe.size}", 2 * math.log2(recipe.size)),
        fields={"gaussian": 4},
    ),
    "coupled-lda": Kind("Coupled LDA", _coupled, ("ring", "q", "length", "window")),
    "cclc": Kind(
        "CCLC",
        _cclc,
        ("q", "rate", "length", "decisions"),
        ring="integer",
        fields={"integer": 7},
    ),
    "root-lda": Kind("Root LDA", _root, ("ring", "q", "length"), receiver="separation"),
    "asynchronous": Kind(
        "Asynchronous",
        _asynchronous,
        ("ring", "q", "max_delay"),
        receiver="joint",
        fields=_SMALLEST_FIELDS,
    ),
    "gldpc": Kind(
        "GLDPC",
        _gldpc,
        ("ring", "q", "length"),
        ring="integer",
        receiver="separation",
        fields=_SMALLEST_FIELDS,
    ),
}


def compute_forward(
    receiver: lattice.Receiver,
    relays: int = 1,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    """A scheme on any lattice. The last three arguments are for the relays' binary code."""
    coding = _coding("nr", CRC_BITS, iterations, algorithm, metric)
    return _native.make_compute_forward(receiver._native, relays, coding)


GRAPH_SCHEMES = ("construction-a", "convolutional-a", "coupled-lda", "root-lda", "gldpc")
"""Those whose messages are labels of a field, which a node can add and send on."""


def forwarding(
    code: lattice.Code,
    schedule: graphs.Schedule,
    method: str = "scale",
    relaying: str = "compute",
    fades: int = 1,
) -> Forwarding:
    """What the nodes of a graph do with a Construction A code: "compute" a combination of what
    they hear and send a new word, or "amplify" it. Amplifying scales each of `fades` alone."""
    common = (code._native, len(schedule.graph.flows), choose("method", method, _native.Method))
    if relaying == "compute":
        return _native.make_computing(*common, schedule.most_senders)
    if relaying != "amplify":
        raise ValueError(f"relaying is {relaying!r}; it must be compute or amplify")
    schedule.check_amplifiable()
    return _native.make_amplifying(*common, fades)


def make(
    recipe: Recipe,
    topology: Topology = topologies.TWO_WAY,
    symbols: int = 4096,
    rate: float | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    if topology.has_side_information and len(topology.sources) > 2:
        raise ValueError(f"one equation is too few for the terminals of {topology.name}")
    receiver = lattice.Receiver(
        recipe.code(symbols, rate, iterations, len(topology.sources)),
        len(topology.sources),
        recipe.receiver,
        recipe.strategy,
        two_way=topology.has_side_information,
        cancellation=recipe.cancellation,
    )
    return compute_forward(receiver, len(topology.relays), iterations, algorithm, metric)
