# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios that reach the emulated air over ZMQ."""

from collections.abc import Iterator

from gnuradio import wplnc
from gnuradio.wplnc import _native, air, waveform
from gnuradio.wplnc.network import Network

from ...scenario import network_of
from ..driver import Driver, Radio
from .model import AirModel
from .presets import Settings, node_settings


class Emulated(Driver):
    is_hardware = False
    sends_on_several_antennas = True

    def open(
        self, node: str, transmits: bool, format: waveform.Format, air_address: str | None
    ) -> Radio:
        rate, frequency = format.sample_rate, format.frequency_hz
        network, address = network_of(self.scenario), air_address or ""
        names = network.antennas_of(node)
        sources = [wplnc.air_source(address, name, rate, frequency) for name in names]
        senders = (node, *network.sending_antennas.get(node, ())) * transmits
        sinks = [wplnc.air_sink(address, name, rate) for name in senders]
        reports = [(block, "error") for block in (*sources, *sinks)]
        reports += [(sink, "async_msgs") for sink in sinks[:1] if self.is_real_time]
        antennas = [(source, 0) for source in sources]
        radio = Radio(
            antennas, next(iter(sinks), None), reports=reports, further_sinks=sinks[1:]
        )
        if self.is_real_time:
            clock = _native.ClockReader(air_address, node)
            radio.now = lambda: clock.latest() / rate
        return radio

    @property
    def guard_symbols(self) -> int:
        return 48

    @property
    def is_real_time(self) -> bool:
        return self.scenario.air.paced

    @property
    def has_shared_clock(self) -> bool:
        clocks = ((n.get("ppm", 0), n.get("clock_offset_ms", 0)) for n in self._node_settings())
        return len(set(clocks)) == 1

    @property
    def clock_spread_seconds(self) -> float:
        return max(node.get("clock_offset_ms", 0) for node in self._node_settings()) / 1000

    @property
    def has_air(self) -> bool:
        return True

    def make_air(self, network: Network, format: waveform.Format, seed: int) -> air.Medium:
        return AirModel(self.scenario, network, format).medium(seed)

    def warnings(self) -> Iterator[str]:
        if self.scenario.air.patience_seconds and not self.is_real_time:
            yield "air.patience_seconds has no effect without air.paced: true"
        if self.scenario.radio.nodes:
            yield f"radio.nodes has no effect with radio.backend: {self.scenario.radio.backend}"

    def _node_settings(self) -> list[Settings]:
        return [node_settings(self.scenario, name) for name in self.nodes]
