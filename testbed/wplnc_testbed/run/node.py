# SPDX-License-Identifier: GPL-3.0-or-later
"""The process of one node, or of the air: python -m wplnc_testbed.run.node NAME ADDRESS.

It reads the run's token from standard input, and ends when that closes, so it cannot outlive
its controller.
"""

import os
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any

import zmq
from gnuradio.wplnc import air

from ..air_model import make_medium
from ..network import make_format
from ..scenario import Scenario
from .flowgraphs import FLOWGRAPHS, Flowgraph, Message


class Uplink:
    """A connection to the controller, for one thread."""

    def __init__(self, name: str, address: str, token: str) -> None:
        self._envelope = {"node": name, "token": token}
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.set_hwm(0)
        self._socket.connect(address)

    def send(self, *messages: Message) -> None:
        self._socket.send_json(self._envelope | {"messages": messages})

    def receive(self) -> Any:
        return self._socket.recv_json()


def _run_or_die(work: Callable[[], object]) -> None:
    """A node with a dead thread is of no use; the controller reports the log's last line."""
    try:
        work()
    except Exception:
        traceback.print_exc()
        os._exit(1)


def _in_background(work: Callable[[], object]) -> None:
    threading.Thread(target=_run_or_die, args=(work,), daemon=True).start()


def _serve_air(uplink: Uplink, setup: Message) -> None:
    scenario = Scenario.model_validate(setup["scenario"])
    server = air.Server(make_medium(scenario, make_format(scenario)))
    uplink.send({"kind": "ready", "endpoint": server.endpoint})
    while True:
        server.serve(1.0)


def _forward_reports(flowgraph: Flowgraph, uplink: Uplink) -> None:
    while True:
        if reports := flowgraph.take_reports(1.0):
            uplink.send(*reports)


def _serve(name: str, address: str, token: str) -> None:
    uplink = Uplink(name, address, token)
    uplink.send({"kind": "hello"})
    setup = uplink.receive()
    if name == "air":
        _serve_air(uplink, setup)
        return
    flowgraph = FLOWGRAPHS[name](name, setup)
    flowgraph.start()
    _in_background(lambda: _forward_reports(flowgraph, Uplink(name, address, token)))
    uplink.send({"kind": "ready"} | flowgraph.ready())
    while True:
        if answer := flowgraph.obey(uplink.receive()):
            uplink.send(answer)


def main() -> None:
    name, address = sys.argv[1:]
    token = sys.stdin.readline().strip()
    _in_background(lambda: _serve(name, address, token))
    sys.stdin.read()
    # Nothing is buffered here, and the other threads are waiting on sockets.
    os._exit(0)


if __name__ == "__main__":
    main()
