# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings the nodes from their start to their first round."""

import secrets
from collections.abc import Iterable

from .. import devices
from ..control.cluster import Cluster, fault_of
from ..control.commands import Configure, Gain, Message, Portable, ReadClock, Start
from ..results.wording import title_of
from ..scenario import Scenario
from ..scenario.keys import Mode
from .clocks import set_clocks

_SECONDS_TO_START = 0.7


def process_names(scenario: Scenario) -> list[str]:
    return ["air"] * devices.has_air(scenario) + list(scenario.roles.nodes)


class Launch:
    """Opens every radio and sets its clock. Nothing transmits before start()."""

    def __init__(
        self, cluster: Cluster, scenario: Scenario, mode: Mode, first_round: int, restarts: int
    ) -> None:
        self._cluster = cluster
        self._scenario = scenario
        self._names = process_names(scenario)
        self._roles = scenario.roles
        common: Message = {
            "network": Portable.of(scenario.from_round(first_round)),
            "mode": mode,
            "first_round": first_round,
            "restarts": restarts,
        }
        if "air" in self._names:
            setup = Configure(**common, listen=cluster.address_of("air", self._roles.nodes))
            common["air"] = cluster.ask({"air": setup}, "ready")["air"]["endpoint"]
        self._setups = dict.fromkeys(self._roles.nodes, Configure(**common, listen="127.0.0.1"))
        for source, destination in self._roles.overhearers.items():
            listen = cluster.address_of(destination, [source])
            setup = Configure(**common, listen=listen, stream=secrets.randbits(63))
            self._setups |= {source: setup, destination: setup}
        self._ready = cluster.ask(self._setups, "ready")
        self.radios = {
            node: ready["radio"] for node, ready in self._ready.items() if ready["radio"]
        }
        if self.radios:
            self._check_rates()
            set_clocks(cluster, scenario)

    def start(self, gain: Gain | None, transmitters: Iterable[str]) -> dict[str, str]:
        """Returns the recordings."""
        seconds = self._start_seconds()
        settings: dict[str, Message] = {name: {"seconds": seconds} for name in self._names}
        for node, radio in self.radios.items():
            settings[node]["sample_rate"] = radio["sample_rate"]
        for node in transmitters:
            settings[node]["gain"] = gain
        for source, destination in self._roles.overhearers.items():
            if port := self._ready[destination]["port"]:
                settings[source]["side_information"] = f"{self._setups[source].listen}:{port}"
        commands = {name: Start(**start) for name, start in settings.items()}
        started = self._cluster.ask(commands, "started")
        return {
            node: path for node in self._roles.nodes if (path := started[node]["recording"])
        }

    def _check_rates(self) -> None:
        time_master = self._roles.time_master
        rate = self.radios[time_master]["sample_rate"]
        for node, radio in self.radios.items():
            if abs(radio["sample_rate"] / rate - 1) > 1e-12:
                raise fault_of(
                    node,
                    f"has {radio['sample_rate']:.12g} samples a second and "
                    f"{title_of(time_master)} "
                    f"{rate:.12g}; choose a rate that both master clocks divide to",
                )

    def _start_seconds(self) -> float | None:
        """On the nodes' clocks. Virtual time waits for them, and needs none."""
        if not self._scenario.is_on_wall_clock:
            return None
        time_master = self._roles.time_master if self.radios else "air"
        clocks = self._cluster.ask({time_master: ReadClock()}, "clock")
        return clocks[time_master]["now"] + _SECONDS_TO_START
