# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's end of the side information that goes by UDP, and not over the air."""

from typing import Any

from gnuradio import wplnc
from gnuradio.wplnc import topologies
from gnuradio.wplnc.network import Network

from ..control.commands import Configure
from ..scenario.snr_keys import Snrs
from ..scenario.testbed_keys import split_address


class SideLink:
    """A destination listens at once, so that the controller can tell the source its port."""

    def __init__(self, node: str, network: Network, setup: Configure) -> None:
        self._flows = network.flow_from(node), *network.flows_to(node)
        self._setup = setup
        overheard = [each for each in network.receptions_at(node) if each.kind == "hsi"]
        self.is_on_air = any(each.is_on_air for each in overheard)
        self.receiver: Any = self._listen() if overheard and not self.is_on_air else None
        self.sender: Any = None
        self.retune(setup.network.scenario.snr_steps())

    def retune(self, snr_steps: list[tuple[int, Snrs]]) -> None:
        for round, snrs in snr_steps if self.receiver else ():
            self.receiver.set_snr_db(snrs.hsi, round)

    def send_to(self, address: str) -> None:
        loss = self._setup.network.scenario.hsi.loss
        self.sender = wplnc.side_information_sender(
            *split_address(address), self._setup.stream, loss, self._seed()
        )

    def _listen(self) -> Any:
        setup, scenario = self._setup, self._setup.network.scenario
        return wplnc.side_information_receiver(
            setup.format.longest_mac_symbols,
            scenario.snr_db.hsi,
            setup.listen,
            stream=setup.stream,
            seed=self._seed(),
        )

    def _seed(self) -> int:
        flow = next(filter(None, self._flows))
        return 2 * self._setup.noise_seed + topologies.SOURCES.index(flow)
