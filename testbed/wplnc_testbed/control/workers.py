# SPDX-License-Identifier: GPL-3.0-or-later
"""The node processes of one host."""

import contextlib
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import zmq

from .commands import Command, Message

LAST_WORDS = "wplnc: "
"""Starts the line with which a node says why it gives up."""
TOKEN_LENGTH = 32

_SECONDS_TO_END = 3
_KEPT_OUTPUT = 16384
# GNU Radio prints this, the exception and a backtrace when a block throws.
_UNCAUGHT = "Got std::exception\n"


class Workers:
    """Besides the nodes' own messages it gives `log`, and `fault` for one that ends."""

    def __init__(
        self, names: Iterable[str], recordings: Path, flowgraphs: Path | None = None
    ) -> None:
        """`flowgraphs` may have a folder of the user's code for a node; an agent has none."""
        self._folders = [recordings, flowgraphs or ""]
        self._token = secrets.token_hex(TOKEN_LENGTH // 2)
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.ROUTER)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.set_hwm(0)
        self._socket.bind("tcp://127.0.0.1:*")
        self._peers: dict[str, bytes] = {}
        self._processes = {name: self._spawn(name) for name in names}
        self._outputs = {_stdout(process): name for name, process in self._processes.items()}
        self._tails = dict.fromkeys(self._processes, "")

    def handles(self) -> list[Any]:
        """What to poll."""
        return [self._socket, *self._outputs]

    def read(self, ready: Collection[Any]) -> Iterator[tuple[str, Message]]:
        while self._socket in ready and has_message(self._socket):
            yield from self._unpack(self._socket.recv_multipart())
        for descriptor in [d for d in self._outputs if d in ready]:
            name = self._outputs[descriptor]
            if text := os.read(descriptor, 1 << 16).decode(errors="replace"):
                self._tails[name] = (self._tails[name] + text)[-_KEPT_OUTPUT:]
                yield name, {"kind": "log", "text": text}
            else:
                del self._outputs[descriptor]
                yield name, {"kind": "fault", "text": self._how_it_ended(name)}

    def send(self, name: str, command: Command) -> None:
        if name in self._peers:
            text = command.model_dump_json(exclude_none=True)
            self._socket.send_multipart([self._peers[name], text.encode()])

    def pulse(self) -> None:
        """Lets the nodes transmit a little longer. Any one thread may call it."""
        for process in self._processes.values():
            with contextlib.suppress(OSError):
                os.write(_stdin(process), b".")

    def close(self, broken: str | None = None) -> None:
        """The others get a moment to stop their radios."""
        for name, process in self._processes.items():
            assert process.stdin and process.stdout
            process.stdin.close()
            if name == broken:
                process.kill()
        deadline = time.monotonic() + _SECONDS_TO_END
        for process in self._processes.values():
            try:
                process.wait(max(0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            assert process.stdout
            process.stdout.close()
        self._socket.close()

    def _spawn(self, name: str) -> subprocess.Popen[bytes]:
        address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        # -P keeps the user's folder off the module path. In a session of its own a node does
        # not get the terminal's Ctrl-C, which is the controller's to handle.
        process = subprocess.Popen(
            [sys.executable, "-Pum", "wplnc_testbed.node", *self._folders, name, address],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        os.write(_stdin(process), self._token.encode())
        os.set_blocking(_stdin(process), False)
        return process

    def _unpack(self, frames: list[bytes]) -> list[tuple[str, Message]]:
        try:
            peer, text = frames
            envelope = json.loads(text)
            if envelope["token"] != self._token:
                return []
        except (ValueError, KeyError, TypeError):
            return []  # not one of these nodes
        # A node's first connection is the one that takes commands.
        self._peers.setdefault(envelope["node"], peer)
        return [(envelope["node"], message) for message in envelope["messages"]]

    def _how_it_ended(self, name: str) -> str:
        status, tail = self._processes[name].wait(), self._tails[name]
        for mark in (LAST_WORDS, _UNCAUGHT):
            if mark in tail:
                return "failed: " + tail.rpartition(mark)[2].partition("\n")[0]
        if status == -signal.SIGALRM:
            return "stopped, as it heard nothing from the controller"
        if status == -signal.SIGKILL:
            return "ended (Killed)"
        how = signal.strsignal(-status) if status < 0 else f"status {status}"
        return ": ".join([f"ended ({how})", *map(str.strip, tail.strip().splitlines()[-1:])])


def has_message(socket: zmq.Socket) -> bool:
    return bool(int(socket.getsockopt(zmq.EVENTS)) & int(zmq.POLLIN))


def _stdin(process: subprocess.Popen[bytes]) -> int:
    assert process.stdin
    return process.stdin.fileno()


def _stdout(process: subprocess.Popen[bytes]) -> int:
    assert process.stdout
    return process.stdout.fileno()
