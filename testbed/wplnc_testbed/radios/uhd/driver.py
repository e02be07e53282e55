# SPDX-License-Identifier: GPL-3.0-or-later
"""What the testbed knows of USRPs before it opens one."""

import math
from collections.abc import Iterator
from functools import cached_property

from gnuradio.wplnc import air, waveform
from gnuradio.wplnc.network import Network

from ...scenario import network_of
from ..driver import Advice, Driver, Gains, Radio
from ..emulated import AirModel
from . import devices, host, sharing
from .families import Family, family_of
from .usrp import Usrp

_PULSE_TAILS_SYMBOLS = 16
_SECONDS_FOR_TWO_CHANNELS = 2.3  # a B210 waits for a PPS edge, and loads its time at the next


class Uhd(Driver):
    @property
    def needs(self) -> tuple[str, ...]:
        return ("gr-uhd", "The virtual USRP") if self.has_air else ("gr-uhd",)

    def open(
        self, node: str, transmits: bool, format: waveform.Format, air_address: str | None
    ) -> Radio:
        padding = min(self._padding(node), format.round_samples // 8)
        if node in self._owners:
            return sharing.guest_radio(node, transmits, padding)
        network = network_of(self.scenario).on_air(
            format.shared_clock, self.scenario.loop.enabled and format.phase != "free"
        )
        guests = [guest for guest, owner in self._owners.items() if owner == node]
        senders = [each for each in (node, *guests) if network.transmits(each)]
        # Patient air waits for a node that stalls, so the other on its radio must too.
        is_patient = self.has_air and self.scenario.air.patience_seconds
        patience = 2 * format.relay_delay + 2 if is_patient else 1
        return Usrp(self.scenario, node, guests, senders, padding, air_address, patience)

    @property
    def guard_symbols(self) -> int:
        """It holds the delay there and back. In a network without a broadcast slot a node may
        send in two slots in a row, and then it holds the padding of both too."""
        rate = self.scenario.radio.sample_rate
        samples = max(self._family(node).delay(rate) for node in self.nodes)
        if network_of(self.scenario).is_open_loop:
            samples = max(samples, max(map(self._padding, self.nodes)) + samples)
        symbols = math.ceil(2 * samples / self.scenario.waveform.samples_per_symbol)
        return min(512, max(super().guard_symbols, symbols + _PULSE_TAILS_SYMBOLS))

    @property
    def seconds_to_start(self) -> float:
        has_to_wait = any(
            self._family(node).is_on_usb
            and self.time_source(node) != "internal"
            and (node in self._owners or len(network_of(self.scenario).antennas_of(node)) > 1)
            for node in self.nodes
        )
        return super().seconds_to_start + _SECONDS_FOR_TWO_CHANNELS * has_to_wait

    @property
    def has_coherent_sources(self) -> bool:
        collisions = [e for e in network_of(self.scenario).receptions if len(e.senders) > 1]
        radios = (set(map(self.owner_of, each.senders)) for each in collisions)
        return (
            bool(collisions) and not self.has_shared_clock and all(len(r) == 1 for r in radios)
        )

    def owner_of(self, node: str) -> str:
        return self._owners.get(node, node)

    def gains(self, node: str, direction: str) -> Gains:
        usrp = self.scenario.radio.usrp(node)
        gain_db = getattr(usrp, f"{direction}_gain_db")
        return Gains(
            gain_db, *getattr(usrp, f"{direction}_gain_range_db") or (gain_db, gain_db)
        )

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
        return AirModel(self.scenario, network, format, free, self._owners).medium(seed)

    def check(self) -> None:
        devices.check_devices(self.scenario)

    def check_alone(self, node: str) -> None:
        devices.check_devices(self.scenario, [node])
        if node in (*self._owners, *self._owners.values()):
            raise ValueError(
                f"radio.nodes.{node}.device is also another node's, and only one process can "
                "open a radio; give each its own, or use 'wplnc run'"
            )

    def check_remote(self, node: str) -> None:
        devices.check_harmless(self.scenario, node)

    def advice(self) -> Iterator[Advice]:
        remote = {node for each in self.scenario.hosts.values() for node in each.nodes}
        on_usb = {self._family(node).is_on_usb for node in self.nodes if node not in remote}
        if on_usb and not self.has_air:
            yield from host.advice(True in on_usb, False in on_usb)

    @cached_property
    def _owners(self) -> dict[str, str]:
        return devices.owners(self.scenario)

    def _family(self, node: str) -> Family:
        return family_of(devices.arguments_of(self.scenario, node))

    def _padding(self, node: str) -> int:
        radio = self.scenario.radio
        return self._family(node).padding(radio.sample_rate, radio.padding_us)
