# SPDX-License-Identifier: GPL-3.0-or-later
"""What the testbed asks of a kind of radio. Nothing else knows which kind a node has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from gnuradio.wplnc import air, waveform
from gnuradio.wplnc.network import Network

from ..base.errors import BadInputError, RunFailedError
from ..scenario import Scenario, network_of


class Advice(NamedTuple):
    """What `wplnc doctor` warns of."""

    text: str
    remedy: str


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

    def describe(self) -> dict[str, Any]:
        """The `model`, `serial` and `sample_rate` of a radio with a clock of its own to set."""
        return {}

    def read_clock(self) -> tuple[float, float]:
        """In seconds: now, and at the last PPS edge."""
        raise RunFailedError("this radio has no clock to read")

    def zero_clock(self, at_pps: bool) -> None:
        raise RunFailedError("this radio has no clock to set")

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
    guard_symbols = 160
    """A radio's filters delay a burst by tens of samples, which the guard takes up at first."""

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
    def is_real_time(self) -> bool:
        """Otherwise time waits for the nodes."""
        return True

    @property
    def is_calibrated(self) -> bool:
        enabled = self.scenario.calibration.enabled
        return self.is_hardware if enabled is None else enabled

    @property
    def has_shared_clock(self) -> bool:
        """Unless `radio.clock` says otherwise."""
        return False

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

    def check_remote(self, node: str) -> None:  # noqa: B027
        """Raises ValueError for settings that an agent must not take from another host."""

    def warnings(self) -> Iterator[str]:
        """For keys that have no effect on it."""
        if self.scenario.air != Scenario().air and not self.has_air:
            yield "air has no effect on real radios"

    def advice(self) -> Iterator[Advice]:
        return iter(())
