# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings the nodes from their start to their first round."""

import secrets
from collections.abc import Mapping

from ..adaptive import first_mode_of
from ..control.cluster import Cluster, fault_of
from ..control.commands import (
    Configure,
    Gain,
    Message,
    Portable,
    ReadClock,
    Start,
    Store,
    as_text,
)
from ..control.reports import Clock, Ready, Started, Stored
from ..radios import driver_of
from ..results.wording import title_of
from ..scenario import Scenario
from ..scenario.keys import Mode
from ..scenario.networks import Precomputed
from ..system import make_format, network_on_air, window_of
from .clocks import set_clocks
from .flows import File


class Plan:
    """What the controller works out once, and every node is told."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.driver = driver_of(scenario)
        self.format = make_format(scenario)
        self.window = window_of(scenario)
        self.network = network_on_air(scenario, self.format)
        self.first_mode = first_mode_of(scenario)
        self.portable = Portable.of(scenario)
        self.processes = ["air"] * self.driver.has_air + list(self.network.nodes)


class Launch:
    """Opens every radio and sets its clock. Nothing transmits before start()."""

    def __init__(
        self,
        cluster: Cluster,
        plan: Plan,
        mode: Mode,
        first_round: int,
        restarts: int,
        files: Mapping[str, File],
        is_watched: bool = False,
    ) -> None:
        self._cluster = cluster
        self._plan = plan
        self._master = plan.driver.owner_of(plan.network.time_master)
        network, rest = plan.network, plan.portable.scenario.from_round(first_round)
        common: Message = {
            "network": plan.portable.model_copy(update={"scenario": rest}),
            "precomputed": Precomputed.of(plan.scenario),
            "mode": mode,
            "format": plan.format,
            "window": plan.window,
            "first_round": first_round,
            "restarts": restarts,
            "files": {flow: file.resume() for flow, file in files.items()},
            "is_watched": is_watched,
        }
        if plan.driver.has_air:
            setup = Configure(**common, listen=cluster.address_of("air", network.nodes))
            common["air"] = cluster.ask({"air": setup}, Ready)["air"].endpoint
        self._setups = dict.fromkeys(network.nodes, Configure(**common, listen="127.0.0.1"))
        for source, destination in network.overhearers.items():
            listen = cluster.address_of(destination, [source])
            setup = Configure(**common, listen=listen, stream=secrets.randbits(63))
            self._setups |= {source: setup, destination: setup}
        self._ready = cluster.ask(self._setups, Ready)
        for flow, file in files.items():
            source = network.flows[flow].source
            for data in () if cluster.is_local(source) else file.rest():
                cluster.ask({source: Store(data=as_text(data))}, Stored)
        self.radios = {node: ready.radio for node, ready in self._ready.items() if ready.radio}
        if self.radios:
            self._check_rates()
            set_clocks(cluster, plan.driver, list(self.radios))

    def start(self, gain: Gain | None) -> dict[str, str]:
        """Returns the recordings."""
        network, seconds = self._plan.network, self._start_seconds()
        settings: dict[str, Message] = {n: {"seconds": seconds} for n in self._plan.processes}
        for node in network.nodes if self.radios else ():
            settings[node]["sample_rate"] = self.radios[self._master]["sample_rate"]
        for node in network.data_senders:
            settings[node]["gain"] = gain
        for source, destination in network.overhearers.items():
            if port := self._ready[destination].port:
                settings[source]["side_information"] = f"{self._setups[source].listen}:{port}"
        commands = {name: Start(**start) for name, start in settings.items()}
        started = self._cluster.ask(commands, Started)
        return {node: path for node in network.nodes if (path := started[node].recording)}

    def _check_rates(self) -> None:
        master = self._master
        rate = self.radios[master]["sample_rate"]
        for node, radio in self.radios.items():
            if abs(radio["sample_rate"] / rate - 1) > 1e-12:
                raise fault_of(
                    node,
                    f"has {radio['sample_rate']:.12g} samples a second and {title_of(master)} "
                    f"{rate:.12g}; choose a rate that both master clocks divide to",
                )

    def _start_seconds(self) -> float | None:
        """On the nodes' clocks. Virtual time waits for them, and needs none."""
        if not self._plan.driver.is_real_time:
            return None
        is_airs = self._plan.driver.has_air and not self.radios
        master = "air" if is_airs else self._master
        now = self._cluster.ask({master: ReadClock()}, Clock)[master].now
        return now + self._plan.driver.seconds_to_start
