# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scheme needs in order to adapt: its forms, and the best of them for given links."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np


class Margins(Protocol):
    def code_rate(self, information_per_bit: float, length: int) -> float:
        """The highest at which a binary word of `length` coded bits seldom fails."""


class Links(NamedTuple):
    """What a mode must hold on. The noise has variance 1, and every margin is taken off.

    A mode holds in each draw, and its codes average over the states of a draw, such as its
    subcarriers or the phases of a rotation. A link that is flat has one state.
    """

    mac: np.ndarray
    """Complex gains by draw, state, antenna and source."""
    turns: Sequence[np.ndarray]
    """Each source's SNRs at the relay while the others are silent, by draw and state."""
    bc: Sequence[np.ndarray]
    hsi: Sequence[np.ndarray]
    """These two have the SNRs at each destination. One that is a source has no `hsi`."""
    phase: str = "held"
    """Between the sources: "held"; "swept", from state to state; or "drifting" in a frame."""


class Form(NamedTuple):
    """A mode without its rates."""

    scheme: str
    basic: int
    superposed: int
    limits: tuple[float, ...] = ()
    """Each layer's coded bits for each of a frame's symbols; none if its rate is fixed."""
    basic_layers: int = 1
    alphabet: str | None = None
    lattice: tuple[tuple[str, Any], ...] | None = None
    """Keys that replace the scenario's."""
    shifts: bool = False
    """It needs the long MAC slot of a flexible round."""
    crossed: bool = False
    overheard_bits: int | None = None
    """Of an extended map."""


class Choice(NamedTuple):
    form: Form
    rates: tuple[float, ...]
    """Of each layer, in payload bits for each of a frame's symbols."""
    throughput: float
    broadcast_bits: int = 0


class Planner(ABC):
    forms: Sequence[Form]
    most_robust: Choice
    """For links that nothing is known of, or that carry no other mode."""

    @abstractmethod
    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        """It may give up on what cannot carry more than `to_beat`."""

    def nearby(self, links: Links, to_beat: float, form: Form) -> Choice | None:
        """For links that have changed little since best(), while the mode has this form. A
        planner that is slow may try no other, and may leave out a scheme that is not in use."""
        return self.best(links, to_beat)
