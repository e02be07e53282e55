# SPDX-License-Identifier: GPL-3.0-or-later
"""What the testbed knows of USRPs before it opens one."""

from collections.abc import Iterator
from pathlib import Path

from gnuradio.wplnc import air, waveform
from gnuradio.wplnc.network import Network

from ..driver import Advice, Driver, Radio
from ..emulated import AirModel
from . import devices
from .usrp import Usrp

_SOCKET_BUFFER_BYTES = 50_000_000  # what UHD asks for on Ethernet


class Uhd(Driver):
    @property
    def needs(self) -> tuple[str, ...]:
        return ("gr-uhd", "The virtual USRP") if self.has_air else ("gr-uhd",)

    def open(
        self, node: str, transmits: bool, format: waveform.Format, air_address: str | None
    ) -> Radio:
        return Usrp(self.scenario, node, transmits, format, air_address)

    @property
    def has_shared_clock(self) -> bool:
        usrps = map(self.scenario.radio.usrp, self.nodes)
        return all("internal" not in (usrp.clock_source, usrp.time_source) for usrp in usrps)

    def time_source(self, node: str) -> str:
        return str(self.scenario.radio.usrp(node).time_source)

    @property
    def has_air(self) -> bool:
        return devices.is_virtual(self.scenario)

    def make_air(self, network: Network, format: waveform.Format, seed: int) -> air.Medium:
        usrp = self.scenario.radio.usrp
        free = [node for node in self.nodes if usrp(node).clock_source == "internal"]
        return AirModel(self.scenario, network, format, free).medium(seed)

    def check(self) -> None:
        devices.check_devices(self.scenario)

    def check_remote(self, node: str) -> None:
        devices.check_harmless(self.scenario, node)

    def advice(self) -> Iterator[Advice]:
        limit = Path("/proc/sys/net/core/rmem_max")
        is_on_ethernet = any(
            "addr" in devices.arguments_of(self.scenario, n) for n in self.nodes
        )
        if is_on_ethernet and limit.exists() and int(limit.read_text()) < _SOCKET_BUFFER_BYTES:
            yield Advice(
                "The socket buffers are too small for USRPs on Ethernet, which will overflow",
                f"sudo sysctl -w net.core.rmem_max={_SOCKET_BUFFER_BYTES}",
            )
