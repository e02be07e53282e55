# SPDX-License-Identifier: GPL-3.0-or-later
"""What each link of the emulated air is to the topology."""

from collections.abc import Sequence

from gnuradio.wplnc import graphs

from .scenario import Scenario

_Table = Sequence[Sequence[complex]]


class Layout:
    """Of sources, relays and destinations. `channel` describes the links of kind mac."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._antennas = scenario.antennas

    def kind_of(self, sender: str, receiver: str) -> str:
        """Which of the SNRs it has."""
        if sender in self._antennas:
            return "bc"
        return "mac" if receiver in self._antennas else "hsi"

    def main_kind_at(self, receiver: str) -> str:
        return "mac" if receiver in self._antennas else "bc"

    def gain(self, sender: str, receiver: str) -> complex:
        return self._entry(self._scenario.uplink_gains, sender, receiver, 1)

    def delay_symbols(self, sender: str, receiver: str) -> float:
        return self._entry(self._scenario.channel.delays, sender, receiver, 0).real

    def causes_of_delay(self, sender: str, receiver: str) -> list[str]:
        """It arises in the radios, so links that share a radio share its draw."""
        return [f"{sender}-{receiver.partition('@')[0]}"]

    def stages_before(self, sender: str) -> int:
        return 0

    def _entry(self, table: _Table | None, sender: str, receiver: str, usual: int) -> complex:
        if not table or self.kind_of(sender, receiver) != "mac":
            return usual
        return table[self._antennas.index(receiver)][self._scenario.roles.sources.index(sender)]


class _GraphLayout(Layout):
    def __init__(self, scenario: Scenario, schedule: graphs.Schedule) -> None:
        super().__init__(scenario)
        self._nodes = schedule.nodes

    def kind_of(self, sender: str, receiver: str) -> str:
        return "mac"

    def main_kind_at(self, receiver: str) -> str:
        return "mac"

    def gain(self, sender: str, receiver: str) -> complex:
        return self._scenario.graph.link_gains.get((sender, receiver), 1)

    def causes_of_delay(self, sender: str, receiver: str) -> list[str]:
        return [sender, f"at {receiver}"]

    def stages_before(self, sender: str) -> int:
        return min(self._nodes[sender].sends)


def layout_of(scenario: Scenario) -> Layout:
    schedule = scenario.schedule
    return _GraphLayout(scenario, schedule) if schedule else Layout(scenario)
