# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated air of a run, or on its own for the user's flowgraphs."""

import queue
from typing import NoReturn

from gnuradio.wplnc import air

from ..air_model import make_medium
from ..control import commands
from ..control.commands import Message
from ..errors import BadInputError, RunFailedError
from ..network import make_format
from ..scenario import Scenario

_NEVER_SECONDS = 1e6


def make_server(scenario: Scenario, seed: int, address: str, paced: bool) -> air.Server:
    # On the wall clock the first round's time comes later, as the air's origin.
    format = make_format(scenario, 0 if paced else None)
    try:
        medium = make_medium(scenario, format, seed)
        return air.Server(medium, address, paced, scenario.air.patience_seconds)
    except ValueError as error:
        raise BadInputError(str(error)) from None


class Air:
    """Takes commands as a node's flowgraph does."""

    def __init__(self, setup: commands.Configure) -> None:
        scenario = setup.network.scenario
        self._time_master = scenario.roles.time_master
        self._is_paced = scenario.is_on_wall_clock
        self._server = make_server(
            scenario, setup.noise_seed, f"tcp://{setup.listen}:*", self._is_paced
        )
        self._server.set_origin(_NEVER_SECONDS)
        self._turns: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def ready(self) -> Message:
        return {"endpoint": self._server.endpoint}

    def serve(self) -> NoReturn:
        while True:
            self._server.serve(0.2)
            self._turns.put({"kind": "lag", "seconds": self._server.longest_lag_seconds})

    def obey(self, command: commands.Command) -> Message:
        if isinstance(command, commands.ReadClock):
            return {"kind": "clock", "now": self._server.seconds}
        if isinstance(command, commands.Start):
            self._server.set_origin(command.seconds or 0, self._time_master)
            return {"kind": "started"}
        raise RunFailedError(f"the air has no command {command.kind!r}")

    def take_reports(self, patience_seconds: float) -> list[Message]:
        """Waits for the server beyond the patience, so that a stuck one falls silent."""
        lag = self._turns.get()
        return [lag] if self._is_paced else []

    def close(self) -> None:
        """There is nothing to save."""
