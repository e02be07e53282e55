# SPDX-License-Identifier: GPL-3.0-or-later
"""The compute-and-forward schemes by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from . import _native, graphs, lattice, registry, topologies
from ._choices import choose
from ._coding import CRC_BITS, USUAL_SENDING, Sending, native_coding
from ._native import Forwarding, Scheme
from ._refusals import Rates, explaining
from .lattice._field_codes import ring_with
from .topologies import Topology

__all__ = ["Recipe", "compute_forward", "forwarding", "make"]

_USUAL_FIELDS = {"integer": 3, "gaussian": 5, "eisenstein": 7}


class Points(NamedTuple):
    """What a source can send in one symbol."""

    name: str
    bits: float


@dataclass(frozen=True)
class Recipe:
    """The settings of a lattice code and its receiver. docs/theory/lattices.md says which
    fields each scheme reads.

    "auto" and None select the scheme's default.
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
    sparse: bool = False
    depth: int | None = None
    tail: bool = False
    extension: bool = False
    matrix: lattice.FieldCode | None = None
    """Takes the place of the built-in LDPC code, and decides the usual q and ring."""

    def __post_init__(self) -> None:
        kind = self._kind
        if self.matrix is not None:
            self._suit(self.matrix.q)
        if self.ring == "auto" or "ring" not in kind.reads:
            object.__setattr__(self, "ring", kind.ring)
        if self.receiver == "auto":
            object.__setattr__(self, "receiver", kind.receiver)

    def _suit(self, q: int) -> None:
        if "matrix" not in self._kind.reads:
            raise ValueError(f"scheme {self.scheme} has a code of its own, and takes no matrix")
        if self.q not in (None, q):
            raise ValueError(f"q is {self.q}, and the matrix's code has {q} labels")
        object.__setattr__(self, "q", q)
        if self.ring == "auto":
            object.__setattr__(self, "ring", ring_with(q) or "auto")

    @property
    def _kind(self) -> "Kind":
        return registry.kind_of(self.scheme, Kind)

    @property
    def size(self) -> int:
        """The value of q, or the scheme's default if q is None."""
        return self.q or self._kind.fields.get(self.ring, 0)

    @property
    def points(self) -> Points:
        """The `name` of a source's constellation, and the `bits` in one of its symbols."""
        return self._kind.points(self)

    def code(
        self, symbols: int, rate: float | None = None, iterations: int = 50, sources: int = 2
    ) -> lattice.Code:
        """Returns the lattice code for a frame of `symbols`. `rate` is in payload bits per
        symbol, and is only for schemes that have a choice of rate."""
        kind = self._kind
        if rate is not None and self.matrix is not None:
            raise ValueError(
                f"rate.basic is {rate}; scheme {self.scheme} has the rate of its matrix"
            )
        if rate is not None and "rate" not in kind.reads:
            raise ValueError(
                f"rate.basic is {rate}; scheme {self.scheme} has a rate of its own"
            )

        def build(symbols: int, rates: Rates) -> lattice.Code:
            (rate,) = rates.get("rate.basic", [None])
            return kind.make(self, Frame(symbols, rate, iterations, sources))

        rates = {} if rate is None else {"rate.basic": (rate,)}
        with explaining(self.scheme, symbols, rates, build):
            return build(symbols, rates)


@dataclass(frozen=True)
class Frame:
    symbols: int
    rate: float | None
    iterations: int
    sources: int


def field_of(recipe: Recipe) -> lattice.Alphabet:
    return lattice.Alphabet.field(recipe.size, recipe.ring)


def _of_field(recipe: Recipe) -> Points:
    return Points(str(field_of(recipe)), field_of(recipe).bits)


@dataclass(frozen=True)
class Kind:
    make: Callable[[Recipe, Frame], lattice.Code]
    reads: tuple[str, ...]
    """Among "rate" and the fields of a Recipe, besides those of the receiver."""
    points: Callable[[Recipe], Points] = _of_field
    ring: str = "gaussian"
    receiver: str = "scale"
    fields: Mapping[str, int] = field(default_factory=_USUAL_FIELDS.copy)
    """The usual q in each ring."""
    is_over_field: bool = False
    """Its messages are labels of a field, which a node can add and send on."""


def compute_forward(
    receiver: lattice.Receiver,
    relays: int = 1,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
    sending: Sending = USUAL_SENDING,
) -> Scheme:
    """Returns the compute-and-forward scheme for any lattice receiver and its code. The last
    four arguments are for the binary code of the relays' broadcast."""
    coding = native_coding("nr", CRC_BITS, iterations, algorithm, metric, sending=sending)
    return _native.make_compute_forward(receiver._native, relays, coding)


def forwarding(
    code: lattice.Code,
    schedule: graphs.Schedule,
    method: str = "scale",
    relaying: str = "compute",
    fades: int = 1,
    relay_delay: int = 1,
) -> Forwarding:
    """Returns what the nodes of a graph do with a Construction A code. With `relaying`
    "compute" they decode a combination of what they hear and send a new word. With "amplify"
    they scale it, separately in each of a frame's `fades`. Pipelined stages need the waveform's
    `relay_delay`."""
    if relaying not in ("compute", "amplify"):
        raise ValueError(f"relaying is {relaying!r}; it must be compute or amplify")
    computes = relaying == "compute"
    if not computes:
        schedule.check_amplifiable()
    rest = (
        choose("method", method, _native.Method),
        schedule.most_senders if computes else fades,
    )
    if isinstance(schedule, graphs.Pipeline):
        make = _native.make_computing_words if computes else _native.make_amplifying_words
        return schedule.forwarding_of(make(code._native, schedule.words, *rest), relay_delay)
    make = _native.make_computing if computes else _native.make_amplifying
    return make(code._native, len(schedule.graph.flows), *rest)


def make(
    recipe: Recipe,
    topology: Topology = topologies.TWO_WAY,
    symbols: int = 4096,
    rate: float | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
    sending: Sending = USUAL_SENDING,
) -> Scheme:
    """Returns the compute-and-forward scheme of a recipe on a topology. `symbols` and `rate`
    are as for Recipe.code()."""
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
    return compute_forward(
        receiver, len(topology.relays), iterations, algorithm, metric, sending
    )
