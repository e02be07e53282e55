# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's radio. Its flowgraph cannot tell which kind it has."""

from typing import Any, Protocol

from gnuradio import wplnc

from ..control.commands import Message
from ..errors import RunFailedError
from ..scenario import Scenario


class Radio(Protocol):
    source: Any
    antennas: list[tuple[Any, int]]
    """The block and the port that give each one's samples; the first is `source`."""
    sink: Any
    """None in a node that only listens."""
    padding: int
    """The zeros that it wants on either side of a burst."""

    def describe(self) -> Message: ...

    def read_clock(self) -> Message: ...

    def zero_clock(self, at_pps: bool) -> None: ...


class EmulatedRadio:
    padding = 0

    def __init__(self, scenario: Scenario, name: str, air: str, transmits: bool) -> None:
        rate, frequency = scenario.radio.sample_rate, scenario.radio.frequency_hz
        names = scenario.antennas_of(name)
        self.antennas = [(wplnc.air_source(air, each, rate, frequency), 0) for each in names]
        self.source = self.antennas[0][0]
        self.sink = wplnc.air_sink(air, name, rate) if transmits else None

    def describe(self) -> Message:
        return {}

    def read_clock(self) -> Message:
        raise RunFailedError("the emulated radio's clock is the air's")

    def zero_clock(self, at_pps: bool) -> None:
        self.read_clock()


def open_radio(scenario: Scenario, name: str, air: str | None, transmits: bool) -> Radio:
    if scenario.radio.backend == "zmq":
        return EmulatedRadio(scenario, name, air or "", transmits)
    # Loading UHD takes time, and an installation may lack it.
    from .usrp import Usrp

    return Usrp(scenario, name, air, transmits)
