# SPDX-License-Identifier: GPL-3.0-or-later
"""What the registry knows of a scheme. Its methods raise ValueError for bad settings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .. import _native, ldpc
from .._coding import Sending
from .._matrices import Matrix, as_matrix
from .._refusals import Rates, explaining
from ..hierarchy import Hierarchy
from ..network import Channel, Gains, Network, TwoHop
from ._planner import Margins, Planner

NAMED_CODES = ("ldpc", "nr", "wifi", "none")
SHORTEST_ADAPTIVE_FRAME = 256
DECIMALS = 4
"""Of a bound."""
OUTAGE = 0.01
"""The share of the draws that falls short of a bound's `outage_throughput`."""
KNOWN_SIDE_DB = 40
"""Stands for γ_HSI where a destination knows the other source's symbols."""

Conflict = tuple[tuple[str | int, ...], str]
"""The path of the scenario key to blame, and the whole message."""
AnyNetwork = TypeVar("AnyNetwork", bound=Network)


_binary_code = lru_cache(1)(ldpc.Code.from_matrix)


@dataclass(frozen=True)
class Settings:
    """A scenario's keys, as far as schemes read them."""

    symbols: int
    modulation: Mapping[str, Any]
    basic_rate: tuple[float, ...] | None
    superposed_rate: tuple[float, ...] | None
    code: str
    matrix: Matrix | None
    """Stands in for the file that `code` names."""
    matrix_options: Mapping[str, Any]
    """Its `punctured` and `transposed`."""
    crc: int | None
    decoder: Mapping[str, Any]
    sic: bool
    lattice: Mapping[str, Any]
    """Only the keys that differ from their defaults."""
    hierarchy: Mapping[str, Any]
    options: Mapping[str, Any]
    amplifies: bool
    """The nodes between the ends shall repeat what they hear."""
    adaptive: bool
    relay_bits: int
    snr_db: Mapping[str, float]
    channel: Channel
    has_unit_gains: bool
    phase_control: str
    sending: Sending
    tones: Mapping[str, Any]
    """Only the keys that were given."""
    eigenmodes: int | str

    @property
    def has_matrix(self) -> bool:
        return self.code not in NAMED_CODES

    @property
    def binary_code(self) -> str | ldpc.Code:
        if self.has_matrix:
            return _binary_code(as_matrix(self.matrix or self.code), **self.matrix_options)
        return "nr" if self.code == "ldpc" else self.code

    @property
    def code_title(self) -> str:
        return "uncoded" if self.code == "none" else f"code {Path(self.code).name}"

    @property
    def phase(self) -> Any:
        """Between the sources at the relay, as the bounds take it."""
        return "sweep" if self.channel.rotates_phase else self.channel.phase_deg


class Points(NamedTuple):
    """What a source sends in a symbol, for a scheme without basic and superposed levels."""

    name: str
    bits: float


class Family(ABC, Generic[AnyNetwork]):
    """One scheme with its settings, on one network."""

    why_one_antenna = "only the relay of a topology combines several"
    is_flexible = False
    """Its modes share the round between the two slots in different ways."""
    aligns_at_first_antenna = False
    """With several antennas too, the loop shall hold the sources' phases."""
    steers_phase = True
    """Whether the closed loop may hold the senders' phases and gains."""
    has_bound = True
    has_stated_rates = True
    """Whether the scenario's rates are those of each flow."""
    singular_remedy = "lattice.strategy to subspace, or use more relays or another channel"

    def __init__(self, entry: "Entry", settings: Settings, network: AnyNetwork) -> None:
        self.entry = entry
        self.settings = settings
        self.network = network

    @property
    def why_fixed(self) -> str | None:
        """The reason why it cannot adapt, unless it can."""
        return "keeps one rate in this network"

    @property
    def can_adapt(self) -> bool:
        return self.why_fixed is None

    def planners(self, margins: Callable[[], Margins]) -> list[Planner]:
        """The first has the mode to begin with. `margins` are those of the binary code."""
        raise ValueError(f"scheme {self.entry.name} {self.why_fixed}")

    @property
    def takes_antennas(self) -> bool:
        return False

    @property
    def takes_delays(self) -> bool:
        return False

    @property
    def needs_steady_phase(self) -> bool:
        """Between colliding senders, throughout a frame."""
        return False

    @property
    def rounds_the_channel(self) -> bool:
        """To one vector of integers, which must then suit every subcarrier."""
        return False

    @property
    def needs_equal_phase(self) -> bool:
        return False

    @property
    def is_worst_in_phase(self) -> bool:
        """Senders on one constellation hide each other most when they are aligned."""
        return False

    @property
    def survives_rotation(self) -> bool:
        """Phase rotation always spoils some symbols, which only a strong code repairs."""
        return False

    @property
    def amplifies(self) -> bool:
        return False

    @property
    def takes_turns(self) -> bool:
        return False

    @property
    def has_constant_envelope(self) -> bool:
        return False

    def one_rate(self) -> float | None:
        """For a scheme whose frame is one word."""
        rates = self.settings.basic_rate
        if any(self.settings.superposed_rate or ()) or len(rates or ()) > 1:
            raise ValueError(f"scheme {self.entry.name} takes one rate, which is rate.basic")
        return rates[0] if rates else None

    @abstractmethod
    def build(self) -> _native.Scheme | _native.Forwarding: ...

    def explaining(self) -> AbstractContextManager[None]:
        """Within it, a frame, a rate or a lattice that does not suit is refused by its key,
        with the values that would. A user's class is never built on trial."""
        settings = self.settings
        given = {"rate.basic": settings.basic_rate, "rate.superposed": settings.superposed_rate}
        rates = {key: own for key, own in given.items() if own and not settings.adaptive}
        matrix = cache(lambda: as_matrix(settings.matrix or settings.code))

        def build(symbols: int, rates: Rates, without: str = "") -> None:
            if settings.adaptive and symbols < SHORTEST_ADAPTIVE_FRAME:
                raise ValueError("the frame is too short to adapt")
            basic, superposed = map(rates.get, given)
            trial = replace(
                settings,
                symbols=symbols,
                basic_rate=basic,
                superposed_rate=superposed,
                lattice={key: own for key, own in settings.lattice.items() if key != without},
                matrix=matrix() if settings.has_matrix else None,
            )
            type(self)(self.entry, trial, self.network).build()

        if self.entry.is_python:
            return nullcontext()
        name = self.entry.name + " with adaptive: true" * settings.adaptive
        options = {
            f"lattice.{key}": (value, partial(build, without=key))
            for key, value in settings.lattice.items()
        }
        return explaining(name, settings.symbols, rates, build, options)

    def points(self) -> Points | None:
        return None

    def conflicts(self) -> Iterator[Conflict]:
        """Why it does not fit. Later ones may rely on there being no earlier ones."""
        return iter(())

    def warnings(self) -> Iterator[str]:
        """For its settings that do not do what their author may think."""
        return iter(())

    @property
    def title(self) -> str:
        points = self.points()
        return f"{self.entry.title}, {points.name}" if points else self.entry.title

    def slot_symbols(self) -> tuple[int, int]:
        """In a MAC slot, and in a broadcast. The schemes that are slow to build keep to the
        frame's length."""
        return self.settings.symbols, self.settings.symbols

    def check(self, needs_bounds: bool) -> None:
        """Quickly, for each point of a sweep."""
        self.build()
        if needs_bounds and not self.has_bound:
            self.bounds()

    def bounds(self) -> dict[str, Any]:
        """The family's own part of what `wplnc rates` gives."""
        raise ValueError(
            f"no bound is known for a {self.network.name}; 'wplnc design' shows its schedule"
        )

    @property
    def needs_draws(self) -> bool:
        """Whether its bounds on this channel come from bounds_on()."""
        return self.has_bound and bool(self.settings.channel.links)

    def bounds_on(self, gains: Gains) -> dict[str, Any]:
        """As bounds(), for these draws of the channel."""
        raise ValueError(f"no bound of {self.entry.name} is known with multipath or path loss")

    def likely_cause(self, link: str) -> str | None:
        """Of losses on this link, beyond a low SNR."""
        return None

    def design_figures(self) -> dict[str, Any]:
        """What `wplnc design` gives in place of a relay's map."""
        return {}

    def hierarchy(self) -> Hierarchy:
        raise ValueError(f"scheme is {self.entry.name}, which has no fixed relay map to show")

    def refusal(self, reason: str) -> Conflict:
        return ("scheme",), f"scheme is {self.entry.name}; {reason}"


@dataclass(frozen=True)
class Entry:
    name: str
    title: str
    section: str
    """The section of a scenario that holds its options."""
    families: Mapping[str, type[Family[Any]] | str]
    """By a network's `relaying`: the family that serves it, or the reason why none can."""
    kind: Any = None
    """What sets it apart within its families."""
    usual_levels: tuple[int, int] | None = None
    field_size: Callable[[Mapping[str, Any]], int] = field(default=lambda lattice: 5)
    """Of the coefficients in a node's sums, given the lattice's keys."""
    has_plain_sums: bool = False
    """Every coefficient is 1, whatever the channel."""
    is_python: bool = False
    """Its steps may hold the GIL."""
    always_adapts: bool = False
    sends_on_all_antennas: bool = False
    """Of the relay, which otherwise has the further ones to listen with."""

    def on(self, network: Network, settings: Settings) -> Family[Any]:
        family = self.families[network.relaying]
        if isinstance(family, str):
            raise ValueError(f"scheme is {self.name}; {family}")
        return family(self, settings, network)


def one_rate_bound(
    kind: str, points: Points, rate: float, cuts: list[dict[str, Any]]
) -> dict[str, Any]:
    """For a scheme whose flows all have one rate, which counts as basic."""
    rate = round(rate, DECIMALS)
    return {
        "kind": kind,
        "modulation": {
            "basic": round(points.bits, DECIMALS),
            "superposed": 0,
            "alphabet": points.name,
        },
        "rate": {"basic": rate, "superposed": 0.0},
        "throughput": rate,
        "cuts": cuts,
        "uncoded": None,
    }


def outage_bounds(throughputs: np.ndarray, holds: np.ndarray) -> dict[str, Any]:
    """From each draw's largest throughput, and whether it bears the scenario's rates."""
    is_enough = len(throughputs) >= 5 / OUTAGE
    at_outage = round(float(np.quantile(throughputs, OUTAGE)), DECIMALS) if is_enough else None
    return {
        "outage": round(1 - float(np.mean(holds)), DECIMALS),
        "outage_throughput": at_outage,
        "mean_throughput": round(float(throughputs.mean()), DECIMALS),
        "draws": len(throughputs),
    }


def cut(link: str, name: str, bits: float, weight: float = 1) -> dict[str, Any]:
    """weight * rate <= bits"""
    return {"link": link, "name": name, "basic": weight, "superposed": 0, "bits": float(bits)}


def uplink_states(network: TwoHop, channel: Channel, draws: int) -> np.ndarray:
    """Seeded, of shape (draws, antennas, fades, sources); one if the uplink does not fade."""
    gains = np.array(network.gains, complex)
    gains[:, 1:2] *= np.exp(1j * math.radians(channel.phase_deg))
    gains = np.repeat(gains[:, np.newaxis], channel.fades, axis=1)
    if channel.fading == "none":
        return gains[np.newaxis]
    rng, shape = np.random.default_rng(channel.seed), (draws, *gains.shape)
    scattered = rng.normal(size=(*shape, 2)) @ [1, 1j] / math.sqrt(2)
    line_of_sight = math.sqrt(channel.rice_factor) * np.exp(2j * np.pi * rng.random(shape))
    return gains * (line_of_sight + scattered) / math.sqrt(channel.rice_factor + 1)
