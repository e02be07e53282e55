# SPDX-License-Identifier: GPL-3.0-or-later
"""What the testbed asks of a family of schemes. Its methods raise ValueError for bad keys."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.wplnc import ldpc, schemes
from gnuradio.wplnc.hierarchy import Hierarchy

from ..keys import SCHEME_TITLES, Mode, Scenario
from ..text import KeyPath

DECIMALS = 4
"""Of a bound."""

Conflict = tuple[KeyPath, str]
"""The key to blame, and the whole message."""


class Family(ABC):
    section: str
    """Which of `modulation`, `lattice` and `hierarchy` it reads."""
    can_adapt = False
    has_antennas = False

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @property
    @abstractmethod
    def mode(self) -> Mode:
        """The scenario's own."""

    @abstractmethod
    def scheme(self, mode: Mode, matrix: ldpc.Code | None) -> schemes.Scheme:
        """`matrix` stands in for the scenario's file."""

    @abstractmethod
    def bounds(self) -> dict[str, Any]:
        """The family's own part of what `wplnc rates` gives."""

    @abstractmethod
    def conflicts(self) -> Iterator[Conflict]:
        """Later ones may rely on there being no earlier ones."""

    @property
    def title(self) -> str:
        return f"{SCHEME_TITLES[self.scenario.scheme]}, {self.mode.name}"

    @property
    def slot_symbols(self) -> tuple[int, int]:
        """In a source's burst, and in a relay's."""
        return self.scenario.frame.symbols, self.scenario.frame.symbols

    @property
    def survives_sweep(self) -> bool:
        """A swept phase spoils some symbols for certain."""
        return False

    @property
    def amplifies(self) -> bool:
        return False

    @property
    def takes_delays(self) -> bool:
        return False

    def check(self, needs_bounds: bool) -> None:
        """Quickly, for each point of a sweep."""
        self.scheme(self.mode, None)

    def ignored(self) -> Iterator[str]:
        """Warnings for its settings that have no effect."""
        return iter(())

    def likely_cause(self, link: str) -> str | None:
        """Of losses on this link, beyond a low SNR."""
        return None

    def hierarchy(self) -> Hierarchy:
        raise ValueError(
            f"scheme is {self.scenario.scheme}, which has no fixed relay map to show"
        )

    def simulator(self, scheme: schemes.Scheme) -> schemes.Simulator:
        scenario = self.scenario
        return schemes.Simulator(
            scheme,
            scenario.seed,
            scenario.relative_phase_deg,
            scenario.phase == "sweep",
            scenario.roles,
            scenario.uplink_gains,
            delays=None if scenario.loop.timing else scenario.channel.delays,
            **self._fading(),
        )

    def _fading(self) -> dict[str, Any]:
        channel = self.scenario.channel
        return {
            "fading": channel.fading != "none",
            "fades": channel.fades,
            "rice_factor_db": channel.rice_factor_db if channel.fading == "rice" else None,
        }

    def _binary_code(self, matrix: ldpc.Code | None) -> schemes.Code:
        return matrix or ("nr" if self.scenario.code == "ldpc" else self.scenario.code)

    def _binary_code_title(self) -> str:
        code = self.scenario.code
        return "uncoded" if code == "none" else f"code {Path(code).name}"

    def _needs_side_information(self) -> Iterator[Conflict]:
        scenario = self.scenario
        if not scenario.roles.has_side_information:
            rule = (
                f"topology {scenario.topology} needs a lattice scheme, such as construction-a"
            )
            yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"

    def _needs_a_pair_of_terminals(self) -> Iterator[Conflict]:
        scenario = self.scenario
        if scenario.roles.has_side_information and len(scenario.roles.sources) > 2:
            rule = f"topology {scenario.topology} needs mapped"
            yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"


def uplink_states(scenario: Scenario, draws: int) -> np.ndarray:
    """Seeded, of shape (draws, antennas, fades, sources); one if the uplink does not fade."""
    channel, gains = scenario.channel, np.array(scenario.uplink_gains)
    gains[:, 1:2] *= np.exp(1j * math.radians(scenario.relative_phase_deg))
    gains = np.repeat(gains[:, np.newaxis], channel.fades, axis=1)
    if channel.fading == "none":
        return gains[np.newaxis]
    rng, shape = np.random.default_rng(scenario.seed), (draws, *gains.shape)
    scattered = rng.normal(size=(*shape, 2)) @ [1, 1j] / math.sqrt(2)
    steady = math.sqrt(channel.rice_factor) * np.exp(2j * np.pi * rng.random(shape))
    return gains * (steady + scattered) / math.sqrt(channel.rice_factor + 1)
