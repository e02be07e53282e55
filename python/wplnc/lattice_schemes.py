# SPDX-License-Identifier: GPL-3.0-or-later
"""The compute-and-forward schemes by name."""

import math
from dataclasses import dataclass

from . import _native, lattice, topologies
from .schemes import CRC_BITS, Scheme, _coding
from .topologies import Topology

TITLES = {
    "construction-a": "Construction A",
    "construction-d": "Construction D",
    "convolutional-a": "Convolutional A",
    "convolutional-d": "Convolutional D",
}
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
        if self.scheme not in TITLES:
            raise ValueError(
                f"scheme is {self.scheme!r}; it must be one of {', '.join(TITLES)}"
            )

    @property
    def has_field(self) -> bool:
        return self.scheme in ("construction-a", "convolutional-a")

    @property
    def alphabet(self) -> lattice.Alphabet:
        if not self.has_field:
            return lattice.Alphabet.modulo(8, self.ring)
        return lattice.Alphabet.field(self.q or _USUAL_FIELDS.get(self.ring, 0), self.ring)

    def code(
        self, symbols: int, rate: float | None = None, iterations: int = 50
    ) -> lattice.Code:
        """Only construction-a has a choice of `rate`, in payload bits for each symbol."""
        if self.scheme == "construction-a":
            return self._ldpc(symbols, rate, iterations)
        if rate is not None:
            raise ValueError(
                f"rate.basic is {rate}; scheme {self.scheme} has a rate of its own"
            )
        if self.scheme == "construction-d":
            return lattice.Code.construction_d(self.chain, symbols, self.ring)
        if self.scheme == "convolutional-a":
            return lattice.Code.convolutional(self.alphabet, symbols, self.trellis)
        return lattice.Code.convolutional_d(symbols, self.ring, search=self.trellis)

    def _ldpc(self, symbols: int, rate: float | None, iterations: int) -> lattice.Code:
        alphabet = self.alphabet
        n = symbols * alphabet.labels_per_symbol
        if rate is None:
            k = min(round(_USUAL_CODE_RATE * n), n - 33)
            return lattice.Code.ldpc(alphabet, symbols, k, iterations)
        if not 0 < rate < alphabet.bits:
            raise ValueError(
                f"rate.basic is {rate}; on {alphabet} it must be above 0 and below "
                f"{alphabet.bits:.3f}"
            )
        try:
            # The margin keeps a rate such as 0.6 from rounding down by a byte.
            k = _native.digits_for_payload(alphabet.size, math.floor(rate * symbols / 8 + 1e-6))
            return lattice.Code.ldpc(alphabet, symbols, k, iterations)
        except ValueError as error:
            raise ValueError(
                f"rate.basic is {rate}, which does not suit {symbols} symbols: {error}"
            ) from None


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
