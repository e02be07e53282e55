# SPDX-License-Identifier: GPL-3.0-or-later
"""The controller's end of an agent, which it may start over ssh."""

import contextlib
import json
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import zmq

from ..base.errors import FaultError
from ..scenario.testbed_keys import Host, split_address
from . import agent
from .addresses import resolve
from .commands import Command, Message
from .keys import Key, make_keys
from .workers import has_message, wait_for

_SECONDS_TO_LOG_IN = 60
_SECONDS_TO_CONNECT = 10
_SECONDS_TO_END = 4
_REFUSALS = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


class RemoteHost:
    """Like Workers. Its own messages come under the name `title`."""

    def __init__(self, name: str, host: Host, run: str) -> None:
        self.title = f"host {name} ({', '.join(host.nodes)})"
        self._host = host
        self._run = run
        self._ssh: subprocess.Popen[bytes] | None = None
        self._is_open = False
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.DEALER)
        # For the thread that sends heartbeats.
        self._heartbeats: zmq.Socket = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.set_hwm(0)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._heartbeats.setsockopt(zmq.LINGER, 0)

    def open(self, patience_seconds: float) -> None:
        host, port = self._host, self._host.port or agent.PORT
        key = Key.load(Path(host.key), "controller") if host.key else None
        if host.ssh:
            key, agents_key = make_keys()
            port = self._start_over_ssh(host.ssh, agents_key)
        with self._socket.get_monitor_socket(_REFUSALS) as monitor:
            for socket in (self._socket, self._heartbeats):
                if key:
                    key.lock(socket)
                socket.connect(f"tcp://{resolve(host.address)}:{port}")
            self._request(
                agent.Open(
                    run=self._run,
                    version=agent.own_version(),
                    nodes=frozenset(host.nodes),
                    patience_seconds=patience_seconds,
                )
            )
            ready = wait_for([self._socket, monitor], _SECONDS_TO_CONNECT)
            if monitor in ready:
                monitor.recv_multipart()
            self._socket.disable_monitor()
        if self._socket in ready:
            list(self.read(ready))
            self._is_open = True
        elif ready:
            why = f"the key {host.key}" if key else "a controller without a key"
            raise self._fault(f"refused {why}; it takes the pair of its own --key")
        else:
            raise self._fault(
                f"does not answer at {host.address}:{port}; run 'wplnc node' there"
            )

    def handles(self) -> list[Any]:
        return [self._socket]

    def read(self, ready: Collection[Any]) -> Iterator[tuple[str, Message]]:
        while self._socket in ready and has_message(self._socket):
            answer = json.loads(self._socket.recv())
            if answer["kind"] == "refused":
                raise self._fault(f"refused: {answer['text']}")
            yield self.title, {"kind": "alive"}
            yield from answer.get("messages", ())

    def send(self, name: str, command: Command) -> None:
        self._request(agent.Pass.model_construct(run=self._run, node=name, command=command))

    def heartbeat(self) -> None:
        if self._is_open:
            with contextlib.suppress(zmq.Again):
                heartbeat = agent.Heartbeat(run=self._run).model_dump_json()
                self._heartbeats.send_string(heartbeat, zmq.NOBLOCK)

    def close(self, broken: str | None = None) -> None:
        if self._is_open and broken != self.title:
            own = broken if broken in self._host.nodes else None
            self._request(agent.Close.model_validate({"run": self._run, "broken": own}))
            deadline = time.monotonic() + _SECONDS_TO_END
            while wait_for([self._socket], max(0, deadline - time.monotonic())):
                if json.loads(self._socket.recv())["kind"] in ("closed", "refused"):
                    break
        self._socket.close()
        self._heartbeats.close()
        if ssh := self._ssh:
            try:
                ssh.communicate(timeout=_SECONDS_TO_END if self._is_open else 0.1)
            except subprocess.TimeoutExpired:
                ssh.kill()
                ssh.wait()

    def _request(self, request: agent.Request) -> None:
        self._socket.send_string(request.model_dump_json(exclude_none=True))

    def _fault(self, text: str) -> FaultError:
        return FaultError(self.title, f"{self.title} {text}")

    def _start_over_ssh(self, login: str, key: Key) -> int:
        """The key is for this once, and the agent ends with the connection."""
        listen = f"--listen={self._host.address}:{self._host.port or 0}"
        remote = shlex.join([self._host.command, "node", listen, "--key=-"])
        ssh = shlex.split(os.environ.get("WPLNC_SSH", "ssh"))
        with tempfile.TemporaryFile() as complaints:
            try:
                process = self._ssh = subprocess.Popen(
                    [*ssh, "-T", "-o", "BatchMode=yes", "--", login, remote],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=complaints,
                    bufsize=0,
                    start_new_session=True,
                )
            except OSError as error:
                raise self._fault(f"needs {ssh[0]}: {error.strerror}") from None
            assert process.stdin and process.stdout
            with contextlib.suppress(BrokenPipeError):
                process.stdin.write(key.as_text().encode())
            # A login script may print before the agent does.
            while wait_for([process.stdout.fileno()], _SECONDS_TO_LOG_IN):
                line = process.stdout.readline().decode(errors="replace")
                if line.startswith(agent.LISTENING):
                    return split_address(line.removeprefix(agent.LISTENING))[1]
                if not line:
                    process.wait()
                    break
            complaints.seek(0)
            last_line = complaints.read().decode(errors="replace").strip().splitlines()[-1:]
        raise self._fault(": ".join([f"did not start through ssh {login}", *last_line]))
