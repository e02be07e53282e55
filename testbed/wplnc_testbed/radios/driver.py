# SPDX-License-Identifier: GPL-3.0-or-later
"""What the testbed asks of a kind of radio. Nothing else knows which kind a node has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from gnuradio.wplnc import air, waveform
from gnuradio.wplnc.network import Network

from ..base.errors import BadInputError, RunFailedError
from ..scenario import Scenario, network_of
from ..scenario.radio_keys import BACKENDS


class Advice(NamedTuple):
    """What `wplnc doctor` warns of."""

    text: str
    remedy: str


class Gains(NamedTuple):
    """A radio's analogue gain in dB, and how far calibration may turn it."""

    start: float
    lowest: float
    highest: float


@dataclass
class Radio:
    """One node's radio, as GNU Radio blocks."""

    antennas: list[tuple[Any, int]]
    """The block and the port that give each antenna's complex samples, with rx_time tags."""
    sink: Any
    """Takes bursts with the tags tx_time and packet_len. None in a node that only listens."""
    padding: int = 0
    """The zeros that it wants on either side of a burst."""
    reports: list[tuple[Any, str]] = field(default_factory=list)
    """Message ports with UHD's asynchronous messages, or with the errors of our own blocks."""
    connections: list[tuple[Any, Any]] = field(default_factory=list)
    """The streams between its own blocks, each as the arguments of connect()."""
    messages: list[tuple[Any, str, Any, str]] = field(default_factory=list)
    """The same for msg_connect()."""
    lo_offset_hz: float = 0
    """Its transmitter's oscillator less the carrier, if its mixer restarts in each burst."""
    now: Callable[[], float] | None = None
    """Reads its clock while it streams; never ahead. A host that falls behind goes by it."""
    further_sinks: list[Any] = field(default_factory=list)
    """For each further antenna that it sends from."""

    def describe(self) -> dict[str, Any]:
        """The `model`, `serial` and `sample_rate` of a radio with a clock of its own to set."""
        return {}

    def read_clock(self) -> tuple[float, float]:
        """In seconds: now, and at the last PPS edge."""
        raise RunFailedError("this radio has no clock to read")

    def zero_clock(self, at_pps: bool) -> None:
        raise RunFailedError("this radio has no clock to set")

    def set_gain(self, node: str, direction: str, gain_db: float) -> None:
        """`direction` is tx or rx. The node is its own, or one that shares it."""
        raise RunFailedError("this radio has no gain to set")

    def release(self) -> None:
        """The flowgraph is gone. A device is free once nothing refers to its blocks."""
        self.antennas, self.reports, self.connections, self.messages = [], [], [], []
        self.further_sinks, self.sink, self.now = [], None, None

    def samples_read(self) -> int | None:
        """So far, if it can tell. In real time, a count that stands still is a fault."""
        block, port = self.antennas[0]
        return block.nitems_written(port) if hasattr(block, "nitems_written") else None


class Driver(ABC):
    """The defaults are those of hardware. `scenario` has each key as an attribute."""

    defaults: ClassVar[Mapping[str, Any]] = {}
    """Its own settings under `radio.options`."""
    is_hardware = True
    """Its converters clip, its stream must be stopped, and only the senders' amplitudes can
    set an SNR, which takes calibration."""
    sends_on_several_antennas = False
    """With chains that are calibrated in phase against those that receive."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        for key in scenario.radio.options.keys() - self.defaults.keys():
            known = ", ".join(self.defaults) or "no options"
            raise BadInputError(
                f"radio.options.{key} is set; {scenario.radio.backend} takes {known}"
            )
        self.options = {**self.defaults, **scenario.radio.options}

    @abstractmethod
    def open(
        self, node: str, transmits: bool, format: waveform.Format, air_address: str | None
    ) -> Radio:
        """In the node's own process. It must not transmit yet."""

    @property
    def nodes(self) -> tuple[str, ...]:
        return network_of(self.scenario).nodes

    @property
    def guard_symbols(self) -> int:
        """A radio's filters delay a burst by tens of samples, which the guard takes up."""
        return 160

    @property
    def seconds_to_start(self) -> float:
        """From the command to start until every radio streams, in real time."""
        return 0.7

    @property
    def is_real_time(self) -> bool:
        """Otherwise time waits for the nodes."""
        return True

    @property
    def patience_seconds(self) -> float:
        """How long real time waits for a late node, which only emulated air can."""
        return self.scenario.air.patience_seconds if self.has_air else 0

    @property
    def is_calibrated(self) -> bool:
        enabled = self.scenario.calibration.enabled
        return self.is_hardware if enabled is None else enabled

    @property
    def has_shared_clock(self) -> bool:
        """Unless `radio.clock` says otherwise."""
        return False

    @property
    def has_coherent_sources(self) -> bool:
        """Whether, without a shared clock, the senders that collide share one oscillator."""
        return False

    @property
    def holds_phase(self) -> bool:
        return self.has_shared_clock or self.has_coherent_sources

    def owner_of(self, node: str) -> str:
        """The node whose process has opened this one's radio."""
        return node

    def gains(self, node: str, direction: str) -> Gains | None:
        """None if the radio has no such gain."""
        return None

    def rehearsal(self) -> Scenario:
        """The scenario on emulated air in virtual time, with clocks like these radios'."""
        scenario = self.scenario
        air = (
            scenario.air
            if self.has_air
            else Scenario().air.model_copy(update={"preset": "bench"})
        )
        air = air.model_copy(update={"paced": False, "patience_seconds": 0})
        if not self.is_hardware:
            return scenario.model_copy(update={"air": air})
        if not self.holds_phase:
            air = air.model_copy(update={"preset": "free-running"})
        clock = scenario.radio.clock or ("shared" if self.has_shared_clock else "free")
        radio = {"backend": BACKENDS[0], "options": {}, "nodes": {}, "clock": clock}
        return scenario.model_copy(
            update={"air": air, "radio": scenario.radio.model_copy(update=radio)}
        )

    @property
    def clock_spread_seconds(self) -> float:
        """How far the nodes' clocks may lie apart when the first round starts."""
        return 0 if self.has_shared_clock else 0.01

    def time_source(self, node: str) -> str:
        """As UHD names them: internal, external, gpsdo or mimo."""
        return "internal"

    @property
    def has_air(self) -> bool:
        """Whether it needs the process that serves make_air()."""
        return False

    def make_air(self, network: Network, format: waveform.Format, seed: int) -> air.Medium:
        raise BadInputError(
            f"radio.backend is {self.scenario.radio.backend}, which has no emulated air"
        )

    @property
    def needs(self) -> tuple[str, ...]:
        """The optional parts of an installation that it uses."""
        return ()

    def check(self) -> None:  # noqa: B027
        """Raises ValueError for what it could not open. It touches no radio."""

    def check_alone(self, node: str) -> None:
        """The same for a node that stands alone, which need not know the others' radios."""
        self.check()

    def check_remote(self, node: str) -> None:  # noqa: B027
        """Raises ValueError for settings that an agent must not take from another host."""

    def warnings(self) -> Iterator[str]:
        """For keys that have no effect on it."""
        if self.scenario.air != Scenario().air and not self.has_air:
            yield "air has no effect on real radios"

    def advice(self) -> Iterator[Advice]:
        return iter(())
