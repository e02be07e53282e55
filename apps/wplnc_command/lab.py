# SPDX-License-Identifier: GPL-3.0-or-later
"""Nodes that join, each in a network namespace of its own, and their air on a Unix socket."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wplnc_testbed.base.errors import BadInputError, RunFailedError
from wplnc_testbed.join import Status, check_link
from wplnc_testbed.radios import driver_of
from wplnc_testbed.scenario import Scenario, network_of

ADDRESSES = {"a": "192.0.2.1", "b": "192.0.2.2", "c": "192.0.2.3"}
INTERFACE = "pnc0"
_PACKAGES = {
    "unshare": "util-linux",
    "nsenter": "util-linux",
    "setpriv": "util-linux",
    "ip": "iproute2",
    "ping": "iputils-ping",
}
_PATH = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
_WPLNC = (sys.executable, "-Pm", "wplnc_command")
_SECONDS_TO_WAIT = 60
_PASS_A_SOCKET = """
import socket, sys
made = socket.socket(type=int(sys.argv[1]))
socket.send_fds(socket.socket(fileno=0), [b"."], [made.fileno()])
"""


class Lab(ExitStack):
    """`words` name the scenario on a command line. Leaving the lab ends all that it started."""

    def __init__(self, scenario: Scenario, words: Sequence[str]) -> None:
        super().__init__()
        network = network_of(scenario)
        self.nodes = network.nodes
        self._terminals = [
            n for n in self.nodes if network.flow_from(n) and network.flows_to(n)
        ]
        if not {"a", "b"} <= set(self._terminals):
            raise BadInputError(
                f"topology is {scenario.topology}; TCP needs flows both ways, as two-way has"
            )
        check_link(scenario)
        if not driver_of(scenario).has_air:
            raise BadInputError("the scenario's radios are real; run 'wplnc join' for each")
        for program, package in _PACKAGES.items():
            if not shutil.which(program, path=_PATH):
                raise RunFailedError(f"there is no {program}; install the package {package}")
        self.processes: dict[str, subprocess.Popen[str]] = {}
        self._words = words
        self._holders: dict[str, int] = {}
        self._statuses: dict[str, Status | None] = {}
        self._news = threading.Condition()

    def __enter__(self) -> "Lab":
        with ExitStack() as on_failure:
            on_failure.push(self)
            path = Path(self.enter_context(tempfile.TemporaryDirectory()), "air")
            self.air_address = f"ipc://{path}"
            for name in ("air", *self.nodes):
                self._add_namespace(name)
            air = self.spawn("air", *_WPLNC, "air", *self._words, f"--socket={path}")
            if not (air.stdout and air.stdout.readline()):
                raise RunFailedError("the air did not start")
            on_failure.pop_all()
        return self

    def at(self, node: str, *command: str) -> list[str]:
        """The command in the node's namespace. It ends with the thread that starts it."""
        enter = [
            "nsenter",
            f"--target={self._holders[node]}",
            "-U",
            "-n",
            "--preserve-credentials",
        ]
        return [*enter, "setpriv", "--pdeathsig=TERM", "env", f"PATH={_PATH}", *command]

    def spawn(self, node: str, *command: str) -> subprocess.Popen[str]:
        return self._start(self.at(node, *command))

    def start(self, node: str, *options: str) -> None:
        """With no privileges even in its namespace, on an interface that outlasts it."""
        words = ["join", *self._words, f"--as={node}", f"--air={self.air_address}", "--json"]
        words += [f"--tun={INTERFACE}"] * (node in self._terminals)
        drop = ("setpriv", "--bounding-set=-all", "--inh-caps=-all")
        process = self.processes[node] = self.spawn(node, *drop, *_WPLNC, *words, *options)
        self._statuses[node] = None
        threading.Thread(target=self._follow, args=(node, process), daemon=True).start()

    def start_all(self) -> None:
        """Returns once the relay hears every source."""
        for node in self.nodes:
            self.start(node)
        for node in self._terminals:
            self.wait_for("relay", lambda status: node in status.snr_db)  # noqa: B023

    def status(self, node: str) -> Status:
        return self.wait_for(node, lambda _: True)

    def wait_for(self, node: str, is_wanted: Callable[[Status], object]) -> Status:
        def has_come() -> bool:
            for name, process in self.processes.items():
                if process.stdout and process.stdout.closed and process.wait() > 0:
                    raise RunFailedError(f"node {name} has ended")
            return bool((status := self._statuses[node]) and is_wanted(status))

        with self._news:
            if not self._news.wait_for(has_come, _SECONDS_TO_WAIT):
                raise RunFailedError(f"the network did not come up. {self._statuses[node]}")
            status = self._statuses[node]
        assert status
        return status

    def socket_at(self, node: str, kind: int = socket.SOCK_STREAM) -> socket.socket:
        """A socket of that namespace, for this process to use."""
        ours, theirs = socket.socketpair()
        with ours, theirs:
            helper = self.at(node, sys.executable, "-Ic", _PASS_A_SOCKET, str(int(kind)))
            subprocess.run(helper, stdin=theirs.fileno(), check=True)
            return self.enter_context(socket.socket(fileno=socket.recv_fds(ours, 1, 1)[1][0]))

    def _start(self, command: Sequence[str], **pipes: Any) -> subprocess.Popen[str]:
        """In a session of its own, since Ctrl-C is for this process to handle."""
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, start_new_session=True, **pipes
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _add_namespace(self, name: str) -> None:
        script = "ip link set lo up"
        if name in self._terminals:
            script += f"""
                ip tuntap add dev {INTERFACE} mode tun user 0
                ip address add {ADDRESSES[name]}/24 dev {INTERFACE}
                ip link set {INTERFACE} up"""
        holder = self._start(
            ["unshare", "-Urn", "sh", "-ec", f"PATH=$0; {script}; echo; exec cat", _PATH],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        assert holder.stdout and holder.stderr
        if not holder.stdout.readline():
            raise RunFailedError(
                f"cannot make a network namespace ({holder.stderr.read().strip()}). This needs "
                "user namespaces, and a /dev/net/tun that every user may open"
            )
        self._holders[name] = holder.pid

    def _follow(self, node: str, process: subprocess.Popen[str]) -> None:
        assert process.stdout
        with process.stdout as lines:
            for line in lines:
                # GNU Radio logs to standard output too.
                if line.startswith("{") and self.processes[node] is process:
                    with self._news:
                        self._statuses[node] = Status(**json.loads(line))
                        self._news.notify_all()
        with self._news:
            self._news.notify_all()
