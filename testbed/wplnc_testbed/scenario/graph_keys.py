# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `graph` section. docs/theory/graphs.md explains it."""

import re
from typing import Annotated, Any, Literal

from gnuradio.wplnc.graphs._graph import parse_links
from gnuradio.wplnc.graphs._pipeline import LONGEST_GENERATION, USUAL_GENERATION
from pydantic import AfterValidator, BeforeValidator, Field

from .channel_keys import Gain
from .values import AnyCase, OneOrMore, Section, Whole, as_name

_TAKEN_NAMES = ("air", "all")


def as_node(text: Any) -> str:
    name = str(text).strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9_]{0,15}", name) or name in _TAKEN_NAMES:
        raise ValueError("a node's name has up to 16 letters and digits, and is not air or all")
    return name


def _as_links(text: str) -> str:
    for sender, receiver in parse_links(text):
        as_node(sender), as_node(receiver)
    return "".join(text.lower().split())


def _as_stages(given: Any) -> Any:
    if isinstance(given, str) and as_name(given) in ("greedy", "routed", "pipelined"):
        return as_name(given)
    if not isinstance(given, list | tuple):
        raise ValueError(
            "it must be greedy, routed, pipelined, or a list of each stage's senders"
        )
    stages = (stage if isinstance(stage, list | tuple) else [stage] for stage in given)
    return [list(map(as_node, senders)) for senders in stages]


Node = Annotated[str, BeforeValidator(as_node)]
Links = Annotated[str, Field(max_length=1000), AfterValidator(_as_links)]


class Graph(Section):
    links: Annotated[list[Links], OneOrMore, Field(max_length=256)] = Field(
        default_factory=list
    )
    flows: dict[Node, Annotated[list[Node], OneOrMore]] = Field(default_factory=dict)
    stages: Annotated[Any, BeforeValidator(_as_stages)] = "greedy"
    generation: Annotated[Whole, Field(ge=1, le=LONGEST_GENERATION)] = USUAL_GENERATION
    gains: dict[Links, Gain] = Field(default_factory=dict)
    relaying: Annotated[Literal["compute", "amplify"], AnyCase] = "compute"

    @property
    def link_gains(self) -> dict[tuple[str, str], complex]:
        return {
            link: complex(gain)
            for text, gain in self.gains.items()
            for link in parse_links(text)
        }
