# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air of a run, or on its own for the user's flowgraphs."""

import queue
import threading
from dataclasses import replace
from typing import NoReturn

from gnuradio.wplnc import air, waveform

from ..base.errors import RunFailedError, as_bad_input
from ..control import commands, reports
from ..control.reports import Report
from ..radios import driver_of
from ..scenario import Scenario
from ..scenario.snr_keys import Snrs
from ..system import network_on_air

_NEVER_SECONDS = 1e6


def _medium(scenario: Scenario, format: waveform.Format, seed: int, paced: bool) -> air.Medium:
    # On the wall clock the first round's time comes later, as the air's origin.
    format = replace(format, start_seconds=0) if paced else format
    return driver_of(scenario).make_air(network_on_air(scenario, format), format, seed)


def make_server(
    scenario: Scenario, format: waveform.Format, seed: int, address: str, paced: bool
) -> air.Server:
    with as_bad_input():
        medium = _medium(scenario, format, seed, paced)
        return air.Server(medium, address, paced, scenario.air.patience_seconds)


class Air:
    """Takes commands as a node does."""

    def __init__(self, setup: commands.Configure) -> None:
        self._setup = setup
        scenario = setup.network.scenario
        self._time_master = network_on_air(scenario, setup.format).time_master
        self._is_paced = driver_of(scenario).is_real_time
        address = f"tcp://{setup.listen}:*"
        self._server = make_server(
            scenario, setup.format, setup.noise_seed, address, self._is_paced
        )
        self._server.set_origin(_NEVER_SECONDS)
        self._lags: queue.SimpleQueue[Report] = queue.SimpleQueue()
        self._may_serve = threading.Event()
        self._may_serve.set()
        self._serving = threading.Lock()

    def ready(self) -> reports.Ready:
        return reports.Ready(endpoint=self._server.endpoint)

    def serve(self) -> NoReturn:
        while True:
            self._may_serve.wait()
            with self._serving:
                if self._may_serve.is_set():
                    self._server.serve(0.2)
            self._lags.put(reports.Lag(seconds=self._server.longest_lag_seconds))

    def obey(self, command: commands.Command) -> Report:
        if isinstance(command, commands.ReadClock):
            return reports.Clock(now=self._server.seconds)
        if isinstance(command, commands.Start):
            self._server.set_origin(command.seconds or 0, self._time_master)
            return reports.Started()
        if isinstance(command, commands.Hold):
            self._may_serve.clear()
            with self._serving:
                return reports.Clock(now=self._server.seconds)
        if isinstance(command, commands.Retune):
            self._retune(command.steps)
            self._may_serve.set()
            return reports.Retuned()
        raise RunFailedError(f"the air has no command {command.kind!r}")

    def _retune(self, snr_steps: list[tuple[int, Snrs]]) -> None:
        """The rounds before the first step are over. The first SNRs have set the noise."""
        setup, scenario = self._setup, self._setup.network.scenario
        scenario = scenario.with_snrs(scenario.first_snrs, [s for s in snr_steps if s[0] > 0])
        medium = _medium(scenario, setup.format, setup.noise_seed, self._is_paced)
        self._server.take_changes_of(medium)

    def take_reports(self, patience_seconds: float) -> list[Report]:
        """Waits for the server beyond the patience, so that a stuck one falls silent."""
        lag = self._lags.get()
        return [lag] if self._is_paced else []

    def close(self) -> None:
        """There is nothing to save."""
