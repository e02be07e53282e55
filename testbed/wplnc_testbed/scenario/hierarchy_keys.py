# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `hierarchy` section. docs/theory/alphabets.md explains it."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated, Any, Literal

from gnuradio.wplnc import hierarchy, topologies
from pydantic import BeforeValidator, Field

from .lattice_keys import as_gain
from .values import AnyCase, Real, Section, Whole, as_number, one_of

_USUAL_ROTATION_OF_THREE_DEG = 60


def _as_label(given: Any) -> int:
    if (number := as_number(str(given))) != int(number):
        raise ValueError("its labels must be whole numbers")
    return int(number)


def _name_or_table(as_value: Callable[[Any], Any]) -> BeforeValidator:
    def values(given: Any) -> Any:
        return list(map(values, given)) if isinstance(given, list | tuple) else as_value(given)

    def check(given: Any) -> Any:
        if not isinstance(given, str | list | tuple):
            raise ValueError("it must be a name, a file or a list")
        return given.strip() if isinstance(given, str) else values(given)

    return BeforeValidator(check)


Points = Annotated[Any, _name_or_table(as_gain)]
Table = Annotated[Any, _name_or_table(_as_label)]
Source = Annotated[str, one_of(*topologies.SOURCES), AnyCase]


class Hierarchy(Section):
    """What is left out suits the topology."""

    alphabet: Points = None
    alphabets: dict[Source, Points] = Field(default_factory=dict)
    map: Table = None
    slots: Annotated[Literal["one", "non-uniform", "orthogonal"], AnyCase] = "one"
    scaling: Annotated[Real, Field(gt=0, le=1)] = 0.25
    overheard_bits: Annotated[Whole, Field(ge=0, le=8)] = 1
    rotation_deg: Annotated[Real, Field(ge=-3600, le=3600)] | None = None

    def tables(self) -> Iterator[tuple[tuple[str, ...], Any]]:
        """Each key that may name a file, with its value."""
        yield from ((("alphabet",), self.alphabet), (("map",), self.map))
        yield from ((("alphabets", name), given) for name, given in self.alphabets.items())

    def make(self, topology: topologies.Topology) -> hierarchy.Hierarchy:
        return _hierarchy(self.model_dump_json(), topology)


@lru_cache(16)
def _hierarchy(as_json: str, topology: topologies.Topology) -> hierarchy.Hierarchy:
    keys, is_pair = Hierarchy.model_validate_json(as_json), len(topology.sources) == 2
    alphabet = ("qpsk" if is_pair else "bpsk") if keys.alphabet is None else keys.alphabet
    usual_map = "xor-and-third" if topology == topologies.THREE_TO_TWO else "xor"
    usual_rotation_deg = 0 if is_pair else _USUAL_ROTATION_OF_THREE_DEG
    return hierarchy.make(
        [keys.alphabets.get(source, alphabet) for source in topology.sources],
        usual_map if keys.map is None else keys.map,
        keys.slots,
        keys.scaling,
        keys.overheard_bits,
        usual_rotation_deg if keys.rotation_deg is None else keys.rotation_deg,
    )
