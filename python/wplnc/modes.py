# SPDX-License-Identifier: GPL-3.0-or-later
"""The modulations that each binary scheme can use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from . import _native, registry
from .modem import Superposition

__all__ = ["Modulation", "modulations"]

MOST_RELAY_BITS = 8


@dataclass(frozen=True)
class Kind:
    """Data that needs side information counts as basic, and routed data as superposed."""

    most_basic: int
    most_superposed: int
    make_single_word: Callable[..., _native.Scheme] | None = None
    """For a scheme with one word on Gray QAM, whose relay has no hierarchical demapper."""
    slots: int = 2
    """How many share a round. Beyond two, the sources take turns."""
    shares_qam: bool = False
    """Both sources send one Gray QAM at once, so points of different meaning coincide."""
    separates: bool = False
    """The relay decodes both sources' words out of the collision, and sends their XOR."""
    causes: Mapping[str, str] = field(default_factory=dict, hash=False)
    """The likely cause of losses on each link, beyond a low SNR."""

    @property
    def is_layered(self) -> bool:
        """The relay demaps the collision as a whole."""
        return self.make_single_word is None

    @property
    def air_share(self) -> float:
        """Of a frame's symbols, how many each source sends."""
        return 2 / self.slots

    @property
    def amplifies(self) -> bool:
        """The relay repeats the collision as it is."""
        return self.shares_qam and not self.is_layered


@dataclass(frozen=True)
class Modulation:
    """A scheme's name and map, with the basic and superposed bits in a source's symbol."""

    basic: int
    superposed: int
    scheme: str = "superposition"
    map: str = "xor"

    def __post_init__(self) -> None:
        kind = self.kind
        if not (kind.most_basic and kind.most_superposed):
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
        return registry.kind_of(self.scheme, Kind)

    @property
    def bits(self) -> int:
        """The number of bits in a source's symbol."""
        return self.basic + self.superposed

    @property
    def relay_bits(self) -> int:
        """The number of bits in a symbol of the relay's broadcast."""
        return self.bits + self.superposed if self.kind.is_layered else self.bits

    @cached_property
    def superposition(self) -> Superposition:
        """The sources' constellations, for a scheme whose sources send at the same time."""
        if self.kind.shares_qam:
            return Superposition.same_qam(self.bits)
        return Superposition(self.basic, self.superposed, self.map)


def modulations(
    scheme: str = "superposition", map: str = "xor", relay_bits: int = MOST_RELAY_BITS
) -> list[Modulation]:
    """Returns the scheme's modulations that need at most `relay_bits` in a broadcast symbol,
    the smallest first."""
    kind = registry.kind_of(scheme, Kind)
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
