# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `hierarchy` section. docs/theory/alphabets.md explains it."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from gnuradio.wplnc import topologies
from pydantic import BeforeValidator, Field

from .channel_keys import as_gain
from .values import AnyCase, Real, Section, Whole, as_number, one_of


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
