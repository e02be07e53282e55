# SPDX-License-Identifier: GPL-3.0-or-later
"""One node's process.

It reads a token from standard input, and then heartbeats. It ends when they stop, so it cannot
transmit for long without its controller.
"""

import json
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import zmq
from gnuradio.wplnc._watchdog import StalledError
from gnuradio.wplnc.schemes import UserCodeError
from pydantic_core import from_json, to_json

from ..base.errors import BadInputError, RunFailedError
from ..control import commands, reports
from ..control.reports import Report
from ..control.workers import (
    LAST_WORDS,
    SECONDS_BETWEEN_HEARTBEATS,
    SECONDS_PAST_PATIENCE,
    TOKEN_LENGTH,
)
from ..radios import driver_of
from .air import Air
from .node import Node

_SECONDS_TO_STOP = 2
_SECONDS_IN_A_BATCH = 0.1
_SECONDS_TO_GATHER = 0.005
"""Waking for each report costs more than the report. The rounds in flight cover this wait."""


class _Uplink:
    """A connection to the controller, for one thread."""

    def __init__(self, name: str, address: str, token: str) -> None:
        self._envelope = {"node": name, "token": token}
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.set_hwm(0)
        self._socket.connect(address)

    def send(self, *told: Report) -> None:
        messages = [report.model_dump() for report in told]
        self._socket.send(to_json(self._envelope | {"messages": messages}))

    def receive(self, seconds: float | None = None) -> commands.Command | None:
        if not self._socket.poll(None if seconds is None else int(1000 * seconds)):
            return None
        return commands.parse(from_json(self._socket.recv()))


class _Process:
    def __init__(
        self,
        recordings: Path,
        flowgraph: Path | None,
        paths: dict[str, str],
        name: str,
        connect: Callable[[], _Uplink],
    ) -> None:
        self._flowgraph = flowgraph
        self._paths = paths
        self._recordings = recordings
        self._name = name
        self._connect = connect
        self._node: Air | Node | None = None
        self._seconds_alone = 0.0
        self._last_work = 0.0
        self._is_stopping = False

    def live(self) -> None:
        self._in_background(self._obey)
        while os.read(0, 4096):
            self._wind_up()
        self._is_stopping = True
        signal.alarm(_SECONDS_TO_STOP)
        if self._node:
            self._node.close()
        # The other threads are waiting on sockets.
        os._exit(0)

    def _wind_up(self) -> None:
        """The alarm ends the process, whatever its threads are doing."""
        if not self._is_stopping:
            signal.setitimer(signal.ITIMER_REAL, self._seconds_alone)

    def _in_background(self, work: Callable[[], object]) -> None:
        threading.Thread(target=self._run_or_die, args=(work,), daemon=True).start()

    def _run_or_die(self, work: Callable[[], object]) -> None:
        try:
            work()
        except UserCodeError as error:
            self._connect().send(
                reports.BlockError(block="", text=str(error), in_user_code=True)
            )
            threading.Event().wait()  # for the controller to end the run
        except (BadInputError, RunFailedError, StalledError, OSError) as error:
            print(f"\n{LAST_WORDS}{error}")
        except Exception:
            traceback.print_exc()
        finally:
            if not self._is_stopping:
                os._exit(1)

    def _obey(self) -> None:
        uplink = self._connect()
        uplink.send(reports.Hello())
        setup = uplink.receive()
        if not isinstance(setup, commands.Configure):
            raise RunFailedError("it was not configured first")
        scenario = setup.network.scenario
        setup.precomputed.adopt(scenario)
        if not driver_of(scenario).is_real_time:
            # Threads started from here on do not preempt others when they wake. Linux refuses
            # this to a process of idle priority, which only costs it some speed.
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        node: Air | Node
        if self._name == "air":
            node = self._node = Air(setup)
            self._in_background(node.serve)
        else:
            node = self._node = Node(
                self._name, setup, self._recordings, self._flowgraph, self._paths
            )
        uplink.send(node.ready())

        patience = scenario.faults.patience_seconds
        last_sign = 0.0
        while True:
            command = uplink.receive(SECONDS_BETWEEN_HEARTBEATS)
            if command and (answer := node.obey(command)):
                uplink.send(answer)
            if isinstance(command, commands.Start):
                self._seconds_alone = patience + SECONDS_PAST_PATIENCE
                self._wind_up()
                self._in_background(lambda: self._report(node, setup.format.link_headers))
            # A sign of life needs both threads.
            if self._last_work - last_sign > SECONDS_BETWEEN_HEARTBEATS / 2:
                last_sign = self._last_work
                uplink.send(reports.Alive())

    def _report(self, node: Air | Node, is_watched: bool) -> None:
        """A controller that only watches waits for no round but those of the training, and
        wakes less often for batches."""

        def is_awaited(report: Report) -> bool:
            return not (
                is_watched and isinstance(report, reports.OfRound) and report.round >= 0
            )

        uplink = self._connect()
        held: list[Report] = []
        sent_at = 0.0
        while not self._is_stopping:
            taken = node.take_reports(_SECONDS_IN_A_BATCH)
            held += taken
            self._last_work = time.monotonic()
            is_due = self._last_work - sent_at >= _SECONDS_IN_A_BATCH
            if held and (is_due or any(map(is_awaited, taken))):
                uplink.send(*held)
                held, sent_at = [], self._last_work
            if taken:
                time.sleep(_SECONDS_TO_GATHER)


def live(name: str, address: str, recordings: str, flowgraphs: str, paths: str) -> None:
    own = Path(flowgraphs, name)
    flowgraph = own if flowgraphs and own.is_dir() else None
    token = os.read(0, TOKEN_LENGTH).decode()
    _Process(
        Path(recordings),
        flowgraph,
        json.loads(paths),
        name,
        lambda: _Uplink(name, address, token),
    ).live()
