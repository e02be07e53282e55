# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the node processes, talks to them, watches them and ends them."""

import contextlib
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import zmq

from ..errors import RunFailedError
from ..results.wording import TITLES

Message = dict[str, Any]

_LONGEST_SILENCE_SECONDS = 120
_SECONDS_BETWEEN_CHECKS = 0.2
_SECONDS_TO_END = 3


class Processes(contextlib.AbstractContextManager["Processes"]):
    def __init__(self, log_folder: Path) -> None:
        self._log_folder = log_folder
        self._token = secrets.token_hex(16)
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.ROUTER)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.set_hwm(0)
        self._socket.bind("tcp://127.0.0.1:*")
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._peers: dict[str, bytes] = {}
        self._inbox: deque[tuple[str, Message]] = deque()
        self._last_check = 0.0

    def start(self, names: Iterable[str]) -> None:
        self._log_folder.mkdir()
        address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        for name in names:
            with self._log(name).open("wb") as log:
                # -P keeps the user's folder off the module path. In a session of its own a
                # node does not get the terminal's Ctrl-C, which is the controller's to handle.
                process = self._processes[name] = subprocess.Popen(
                    [sys.executable, "-P", "-u", "-m", f"{__package__}.node", name, address],
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    bufsize=0,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,
                )
            assert process.stdin
            process.stdin.write(f"{self._token}\n".encode())
        self.expect("hello", self._processes)

    def send(self, name: str, message: Message) -> None:
        self._socket.send_multipart([self._peers[name], json.dumps(message).encode()])

    def receive(self) -> tuple[str, Message]:
        deadline = time.monotonic() + _LONGEST_SILENCE_SECONDS
        while not self._inbox:
            if self._socket.poll(int(1000 * _SECONDS_BETWEEN_CHECKS)):
                self._read()
            elif time.monotonic() > deadline:
                raise RunFailedError(f"no node has reported for {_LONGEST_SILENCE_SECONDS} s")
            self._check_alive()
        name, message = self._inbox.popleft()
        if message["kind"] == "error":
            raise RunFailedError(f"{TITLES[name]}, block {message['block']}: {message['text']}")
        return name, message

    def expect(self, kind: str, names: Iterable[str]) -> dict[str, Message]:
        """Waits for a message of this kind from each; the others stay queued."""
        waiting, answers, others = set(names), {}, []
        while waiting:
            name, message = self.receive()
            if message["kind"] == kind and name in waiting:
                waiting.remove(name)
                answers[name] = message
            else:
                others.append((name, message))
        self._inbox.extendleft(reversed(others))
        return answers

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            assert process.stdin
            process.stdin.close()
        deadline = time.monotonic() + _SECONDS_TO_END
        for process in self._processes.values():
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self._socket.close()

    def _log(self, name: str) -> Path:
        return self._log_folder / f"{name}.log"

    def _read(self) -> None:
        peer, *_, text = frames = self._socket.recv_multipart()
        try:
            envelope = json.loads(text)
            if len(frames) != 2 or envelope["token"] != self._token:
                return
        except (ValueError, KeyError, TypeError):
            return  # not one of this run's nodes
        # A node's first connection is the one that takes commands.
        self._peers.setdefault(envelope["node"], peer)
        self._inbox.extend((envelope["node"], message) for message in envelope["messages"])

    def _check_alive(self) -> None:
        if time.monotonic() - self._last_check < _SECONDS_BETWEEN_CHECKS:
            return
        self._last_check = time.monotonic()
        for name, process in self._processes.items():
            if (status := process.poll()) is not None:
                how = signal.strsignal(-status) if status < 0 else f"status {status}"
                last_line = (
                    self._log(name).read_text(errors="replace").strip().splitlines()[-1:]
                )
                raise RunFailedError(": ".join([f"{TITLES[name]} ended ({how})", *last_line]))
