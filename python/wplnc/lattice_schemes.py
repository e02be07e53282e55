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

_USUAL_FIELDS = {"integer": 3, "gaussian": 5, "eisenstein": 7}
_SMALLEST_FIELDS = {"integer": 2, "gaussian": 2, "eisenstein": 3}
_USUAL_CODE_RATE = 0.5
_USUAL_STAGES = 32
_USUAL_COLUMNS = 4


class Points(NamedTuple):
    """What a source can send in one symbol."""

    name: str
    bits: float


@dataclass(frozen=True)
class Design:
    """A lattice and its receiver. docs/lattices.md says which fields each scheme reads.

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


def _field(design: Design) -> lattice.Alphabet:
    return lattice.Alphabet.field(design.size, design.ring)


def _of_field(design: Design) -> Points:
    return Points(str(_field(design)), _field(design).bits)


def _modulo(m: int) -> Callable[[Design], Points]:
    def points(design: Design) -> Points:
        alphabet = lattice.Alphabet.modulo(m, design.ring)
        return Points(str(alphabet), alphabet.bits)

    return points


@dataclass(frozen=True)
class Kind:
    title: str
    make: Callable[[Design, Frame], lattice.Code]
    reads: tuple[str, ...]
    """Among "rate" and the fields of a Design, besides those of the receiver."""
    points: Callable[[Design], Points] = _of_field
    ring: str = "gaussian"
    receiver: str = "scale"
    fields: Mapping[str, int] = field(default_factory=_USUAL_FIELDS.copy)
    """The usual q in each ring."""


def _ldpc_words(design: Design, frame: Frame, n: int, words: int = 1) -> lattice.FieldCode:
    """One of as many as together carry the frame's rate."""
    alphabet, symbols, rate = _field(design), frame.symbols, frame.rate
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


def _labels(design: Design, frame: Frame) -> int:
    return frame.symbols * _field(design).labels_per_symbol


def _construction_a(design: Design, frame: Frame, code: lattice.FieldCode) -> lattice.Code:
    filled = code.interlaced(_labels(design, frame))
    return lattice.Code.construction_a(_field(design), filled)


def _ldpc(design: Design, frame: Frame) -> lattice.Code:
    return _construction_a(design, frame, _ldpc_words(design, frame, _labels(design, frame)))


def _coupled(design: Design, frame: Frame) -> lattice.Code:
    n = _labels(design, frame)
    width = design.length or max(64, n // _USUAL_STAGES // 32 * 32)
    code = lattice.FieldCode.coupled(
        _field(design), n // width, width, design.window, frame.iterations
    )
    return lattice.Code.construction_a(_field(design), code, frame.symbols)


def _root(design: Design, frame: Frame) -> lattice.Code:
    n = design.length or min(1200, _labels(design, frame) // 8 * 8)
    code = lattice.FieldCode.root(_field(design), n, iterations=frame.iterations)
    return _construction_a(design, frame, code)


def _gldpc(design: Design, frame: Frame) -> lattice.Code:
    code = lattice.FieldCode.gldpc(_field(design), design.length or 256, frame.iterations)
    return _construction_a(design, frame, code)


def _multilevel(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.multilevel(frame.symbols, design.punctured)


def _ldlc(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.ldlc(frame.symbols, design.length or 100, design.size, frame.iterations)


def _cclc(design: Design, frame: Frame) -> lattice.Code:
    n = design.length or 2 * (frame.symbols // _USUAL_COLUMNS)
    column = _ldpc_words(design, frame, n, max(1, 2 * frame.symbols // n))
    return lattice.Code.cclc(column, frame.symbols, design.decisions)


def _asynchronous(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.asynchronous(
        _field(design), frame.symbols, design.max_delay, frame.sources, frame.iterations
    )


def _reed_muller(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.construction_d(design.chain, frame.symbols, design.ring)


def _convolutional_a(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional(_field(design), frame.symbols, design.trellis)


def _convolutional_d(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional_d(frame.symbols, design.ring, search=design.trellis)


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
        lambda design: Points(f"square of side {design.size}", 2 * math.log2(design.size)),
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
    plan: graphs.Plan,
    method: str = "scale",
    relaying: str = "compute",
    fades: int = 1,
) -> Forwarding:
    """What the nodes of a graph do with a Construction A code: "compute" a combination of what
    they hear and send a new word, or "amplify" it. Amplifying scales each of `fades` alone."""
    common = (code._native, len(plan.graph.flows), choose("method", method, _native.Method))
    if relaying == "compute":
        return _native.make_computing(*common, plan.most_senders)
    if relaying != "amplify":
        raise ValueError(f"relaying is {relaying!r}; it must be compute or amplify")
    plan.check_amplifiable()
    return _native.make_amplifying(*common, fades)


def make(
    design: Design,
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
        design.code(symbols, rate, iterations, len(topology.sources)),
        len(topology.sources),
        design.receiver,
        design.strategy,
        two_way=topology.has_side_information,
        cancellation=design.cancellation,
    )
    return compute_forward(receiver, len(topology.relays), iterations, algorithm, metric)
