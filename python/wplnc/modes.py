# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes by name, and the modulations that each can use."""

from dataclasses import dataclass
from functools import cached_property

from .modem import Superposition

__all__ = ["Modulation", "modulations"]


@dataclass(frozen=True)
class Kind:
    """Data that needs side information counts as basic, and routed data as superposed."""

    title: str
    usual_levels: tuple[int, int]
    most_basic: int
    most_superposed: int
    is_layered: bool = True
    """The relay decodes the collision; otherwise there is one word on Gray QAM."""
    air_share: float = 1
    """Of a frame's symbols, how many each source sends."""
    shares_qam: bool = False
    """Both sources send one Gray QAM at once, so points of different meaning coincide."""

    @property
    def amplifies(self) -> bool:
        """The relay repeats the collision as it is."""
        return self.shares_qam and not self.is_layered


KINDS = {
    "superposition": Kind("Superposition", (2, 1), 8, 4),
    "xor": Kind("Plain XOR", (2, 0), 8, 0),
    "routing": Kind("Routing", (0, 2), 0, 4),
    "joint-decoding": Kind("Joint decoding", (0, 2), 0, 2, shares_qam=True),
    "amplify-forward": Kind(
        "Amplify-and-forward", (2, 0), 4, 0, is_layered=False, shares_qam=True
    ),
    "three-slot": Kind("Three-slot coding", (2, 0), 8, 0, is_layered=False, air_share=2 / 3),
    "four-slot": Kind(
        "Four-slot time sharing", (0, 4), 0, 8, is_layered=False, air_share=1 / 2
    ),
}
MOST_RELAY_BITS = 8


def _kind_of(scheme: str) -> Kind:
    if scheme not in KINDS:
        raise ValueError(f"scheme is {scheme!r}; it must be one of {', '.join(KINDS)}")
    return KINDS[scheme]


@dataclass(frozen=True)
class Modulation:
    """A scheme with its bits per symbol."""

    basic: int
    superposed: int
    scheme: str = "superposition"
    map: str = "xor"

    def __post_init__(self) -> None:
        kind = self.kind
        if self.scheme != "superposition":
            used, unused = ("basic", "superposed")[:: 1 if kind.most_basic else -1]
            most = kind.most_basic + kind.most_superposed
            if getattr(self, unused) != 0 or not 1 <= getattr(self, used) <= most:
                raise ValueError(
                    f"basic is {self.basic} and superposed is {self.superposed}; scheme "
                    f"{self.scheme} takes 1 to {most} {used} bits and no {unused} ones"
                )
        if self.map != "xor" and not kind.is_layered:
            raise ValueError(f"map is {self.map}; scheme {self.scheme} has no choice of map")
        if kind.is_layered:
            _ = self.superposition

    def __str__(self) -> str:
        return f"({self.basic},{self.superposed})"

    @property
    def kind(self) -> Kind:
        return _kind_of(self.scheme)

    @property
    def bits(self) -> int:
        return self.basic + self.superposed

    @property
    def relay_bits(self) -> int:
        return self.bits + self.superposed if self.kind.is_layered else self.bits

    @cached_property
    def superposition(self) -> Superposition:
        """Of a scheme whose sources send at the same time."""
        if self.kind.shares_qam:
            return Superposition.same_qam(self.bits)
        return Superposition(self.basic, self.superposed, self.map)


def modulations(
    scheme: str = "superposition", map: str = "xor", relay_bits: int = MOST_RELAY_BITS
) -> list[Modulation]:
    """All that need at most `relay_bits` in a broadcast symbol, the smallest first."""
    kind = _kind_of(scheme)
    found = [
        Modulation(basic, superposed, scheme, map)
        for superposed in range(kind.most_superposed + 1)
        for basic in range(kind.most_basic + 1)
        if 1
        <= basic + superposed * (2 if kind.is_layered else 1)
        <= min(relay_bits, MOST_RELAY_BITS)
    ]
    if not found:
        raise ValueError(f"scheme {scheme} needs more than {relay_bits} bits at the relay")
    return sorted(found, key=lambda modulation: modulation.relay_bits)
