# SPDX-License-Identifier: GPL-3.0-or-later
"""The node processes of one host."""

import contextlib
import json
import os
import re
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import zmq
from pydantic_core import from_json

from .commands import Command, Message
from .reports import Fault, Log

LAST_WORDS = "wplnc: "
"""Starts the line with which a node says why it gives up."""
STATUS_MARK = "\x1e"
"""Comes after all that a node printed, and before its exit status."""
TOKEN_LENGTH = 32
SECONDS_BETWEEN_HEARTBEATS = 0.25
SECONDS_PAST_PATIENCE = 1
"""How much longer than `faults.patience_seconds` a node goes on without its controller."""

_SECONDS_TO_END = 3
_KEPT_OUTPUT = 16384
# GNU Radio prints this, the exception and a backtrace when a block throws.
_UNCAUGHT = "Got std::exception\n"


class Workers:
    """Besides the nodes' own messages it gives `log`, and `fault` for one that ends."""

    def __init__(
        self,
        names: Iterable[str],
        recordings: Path,
        flowgraphs: Path | None = None,
        paths: Mapping[str, str] | None = None,
    ) -> None:
        """`flowgraphs` may have a folder with a user's flowgraph for a node, and `paths`
        has the files of their scheme, receiver and flows. An agent has neither."""
        self._token = secrets.token_hex(TOKEN_LENGTH // 2)
        self._socket: zmq.Socket = zmq.Context.instance().socket(zmq.ROUTER)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.set_hwm(0)
        self._socket.bind("tcp://127.0.0.1:*")
        self._peers: dict[str, bytes] = {}
        self._inputs: dict[str, int] = {}
        self._outputs: dict[int, str] = {}
        places: list[Path | str] = [recordings, flowgraphs or "", json.dumps(paths or {})]
        self._launcher = self._launch(list(names), places)
        self._tails = dict.fromkeys(self._inputs, "")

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
                if printed := text.partition(STATUS_MARK)[0]:
                    yield name, Log(text=printed).model_dump()
            else:
                self._forget(descriptor)
                yield name, Fault(text=self._how_it_ended(name)).model_dump()

    def send(self, name: str, command: Command) -> None:
        if name in self._peers:
            text = command.model_dump_json(exclude_none=True)
            self._socket.send_multipart([self._peers[name], text.encode()])

    def heartbeat(self) -> None:
        """Lets the nodes transmit a little longer. Any one thread may call it."""
        for descriptor in self._inputs.values():
            with contextlib.suppress(OSError):
                os.write(descriptor, b".")

    def close(self, broken: str | None = None) -> None:
        """The others get a moment to stop their radios."""
        while self._inputs:
            os.close(self._inputs.popitem()[1])
        deadline = time.monotonic() + _SECONDS_TO_END
        while set(self._outputs.values()) - {broken} and time.monotonic() < deadline:
            for descriptor in wait_for(list(self._outputs), 0.1):
                if not os.read(descriptor, 1 << 16):
                    self._forget(descriptor)
        for descriptor in list(self._outputs):
            self._forget(descriptor)
        if self._launcher:
            self._launcher.terminate()
            try:
                self._launcher.wait(_SECONDS_TO_END)
            except subprocess.TimeoutExpired:
                self._launcher.kill()
                self._launcher.wait()
        self._socket.close()

    def _launch(
        self, names: list[str], places: list[Path | str]
    ) -> subprocess.Popen[bytes] | None:
        if not names:
            return None
        seats, their_ends = [], []
        for name in names:
            (input, self._inputs[name]), (ours, output) = os.pipe(), os.pipe()
            self._outputs[ours] = name
            os.write(self._inputs[name], self._token.encode())
            os.set_blocking(self._inputs[name], False)
            seats.append(f"{name}:{input}:{output}")
            their_ends += [input, output]
        address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        try:
            # -P keeps the user's folder off the module path. In a session of its own a node
            # does not get the terminal's Ctrl-C, which is the controller's to handle.
            return subprocess.Popen(
                [sys.executable, "-Pum", "wplnc_testbed.node", address, *places, *seats],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=their_ends[1],
                pass_fds=their_ends,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
        finally:
            for descriptor in their_ends:
                os.close(descriptor)

    def _forget(self, descriptor: int) -> None:
        del self._outputs[descriptor]
        os.close(descriptor)

    def _unpack(self, frames: list[bytes]) -> list[tuple[str, Message]]:
        try:
            peer, text = frames
            envelope = from_json(text)
            if envelope["token"] != self._token:
                return []
        except (ValueError, KeyError, TypeError):
            return []  # not one of these nodes
        # A node's first connection is the one that takes commands.
        self._peers.setdefault(envelope["node"], peer)
        return [(envelope["node"], message) for message in envelope["messages"]]

    def _how_it_ended(self, name: str) -> str:
        assert self._launcher
        # Without a status, it is the launcher that has ended.
        ended = re.fullmatch(f"(.*){STATUS_MARK}(-?\\d+)", self._tails[name], re.DOTALL)
        tail = ended[1] if ended else self._tails[name]
        status = int(ended[2]) if ended else self._launcher.wait()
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


def wait_for(handles: list[Any], seconds: float) -> set[Any]:
    """The sockets and file descriptors that can be read, or have ended."""
    polled = zmq.zmq_poll([(handle, zmq.POLLIN) for handle in handles], int(1000 * seconds))
    return {handle for handle, _ in polled}
