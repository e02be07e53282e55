# SPDX-License-Identifier: GPL-3.0-or-later
"""The compute-and-forward schemes by name."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from . import _native, lattice, topologies
from .schemes import CRC_BITS, Scheme, _coding
from .topologies import Topology

_USUAL_FIELDS = {"integer": 3, "gaussian": 5, "eisenstein": 7}
_USUAL_CODE_RATE = 0.5


@dataclass(frozen=True)
class Design:
    """A lattice and its receiver. docs/lattices.md says which fields each scheme reads."""

    scheme: str = "construction-a"
    ring: str = "gaussian"
    q: int | None = None
    chain: str = "d32"
    receiver: str = "scale"
    strategy: str = "classical"
    trellis: str = "viterbi"

    def __post_init__(self) -> None:
        if self.scheme not in KINDS:
            raise ValueError(f"scheme is {self.scheme!r}; it must be one of {', '.join(KINDS)}")

    @property
    def alphabet(self) -> lattice.Alphabet:
        if modulus := KINDS[self.scheme].modulus:
            return lattice.Alphabet.modulo(modulus, self.ring)
        return lattice.Alphabet.field(self.q or _USUAL_FIELDS.get(self.ring, 0), self.ring)

    def code(
        self, symbols: int, rate: float | None = None, iterations: int = 50
    ) -> lattice.Code:
        """`rate` is in payload bits for each symbol, where the scheme has a choice."""
        kind = KINDS[self.scheme]
        if rate is not None and "rate" not in kind.reads:
            raise ValueError(
                f"rate.basic is {rate}; scheme {self.scheme} has a rate of its own"
            )
        return kind.make(self, Frame(symbols, rate, iterations))


@dataclass(frozen=True)
class Frame:
    symbols: int
    rate: float | None
    iterations: int


@dataclass(frozen=True)
class Kind:
    title: str
    make: Callable[[Design, Frame], lattice.Code]
    reads: tuple[str, ...] = ()
    """Of "q", "chain", "trellis" and "rate"."""
    modulus: int | None = None
    """Of its alphabet, unless that is the field of q labels."""


def _ldpc(design: Design, frame: Frame) -> lattice.Code:
    alphabet, symbols, rate = design.alphabet, frame.symbols, frame.rate
    n = symbols * alphabet.labels_per_symbol
    if rate is None:
        k = min(round(_USUAL_CODE_RATE * n), n - 33)
        return lattice.Code.ldpc(alphabet, symbols, k, frame.iterations)
    if not 0 < rate < alphabet.bits:
        raise ValueError(
            f"rate.basic is {rate}; on {alphabet} it must be above 0 and below "
            f"{alphabet.bits:.3f}"
        )
    try:
        # The margin keeps a rate such as 0.6 from rounding down by a byte.
        k = _native.digits_for_payload(alphabet.size, math.floor(rate * symbols / 8 + 1e-6))
        return lattice.Code.ldpc(alphabet, symbols, k, frame.iterations)
    except ValueError as error:
        raise ValueError(
            f"rate.basic is {rate}, which does not suit {symbols} symbols: {error}"
        ) from None


def _reed_muller(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.construction_d(design.chain, frame.symbols, design.ring)


def _convolutional_a(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional(design.alphabet, frame.symbols, design.trellis)


def _convolutional_d(design: Design, frame: Frame) -> lattice.Code:
    return lattice.Code.convolutional_d(frame.symbols, design.ring, search=design.trellis)


KINDS = {
    "construction-a": Kind("Construction A", _ldpc, ("q", "rate")),
    "construction-d": Kind("Construction D", _reed_muller, ("chain",), modulus=8),
    "convolutional-a": Kind("Convolutional A", _convolutional_a, ("q", "trellis")),
    "convolutional-d": Kind("Convolutional D", _convolutional_d, ("trellis",), modulus=8),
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


def make(
    design: Design,
    topology: Topology = topologies.TWO_WAY,
    symbols: int = 4096,
    rate: float | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    receiver = lattice.Receiver(
        design.code(symbols, rate, iterations),
        len(topology.sources),
        design.receiver,
        design.strategy,
        two_way=topology.has_side_information,
    )
    return compute_forward(receiver, len(topology.relays), iterations, algorithm, metric)
