# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc node`: runs nodes on this host for one controller at a time."""

import json
import logging
import os
import secrets
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

import zmq
from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import from_json
from zmq.utils import z85

from ..base.errors import BadInputError, as_bad_input
from ..radios import driver_of
from ..results.place import versions
from ..scenario.testbed_keys import Node
from ..scenario.values import Section
from .addresses import is_loopback, resolve
from .commands import Command, Configure, Message, Portable, first_complaint
from .keys import Key
from .workers import SECONDS_BETWEEN_HEARTBEATS, SECONDS_PAST_PATIENCE, Workers, wait_for

PORT = 5710
PROTOCOL = 3
LISTENING = "Listening on "

_LARGEST_MESSAGE = 1 << 27
_log = logging.getLogger(__name__)


def own_version() -> str:
    return f"gr-wplnc {versions()['gr-wplnc']} with control protocol {PROTOCOL}"


def check_for_agent(network: Portable, node: str) -> None:
    """An agent takes no code, and no setting that makes its radio read a file."""
    with as_bad_input():
        scenario = network.at_node(node, {})
        driver_of(scenario).check_remote(node)


class Request(Section):
    run: Annotated[str, Field(max_length=64)]


class Open(Request):
    kind: Literal["open"] = "open"
    version: str
    nodes: Annotated[frozenset[Node], Field(min_length=1)]
    patience_seconds: Annotated[float, Field(ge=1, le=3600)]


class Pass(Request):
    kind: Literal["pass"] = "pass"
    node: Node
    command: Annotated[Command, Field(discriminator="kind")]


class Heartbeat(Request):
    kind: Literal["heartbeat"] = "heartbeat"


class Close(Request):
    kind: Literal["close"] = "close"
    broken: Node | None = None


_REQUESTS: TypeAdapter[Request] = TypeAdapter(
    Annotated[Open | Pass | Heartbeat | Close, Field(discriminator="kind")]
)


@dataclass
class _Session:
    opened: Open
    peer: bytes
    workers: Workers
    heard: float = field(default_factory=time.monotonic)


class Agent:
    def __init__(self, host: str, port: int, key: Key | None, folder: Path) -> None:
        """Recordings go below `folder`. With port 0 the system chooses one."""
        address = resolve(host)
        if key is None and not is_loopback(address):
            raise BadInputError(f"listening on {host} needs --key; 'wplnc keys DIR' makes one")
        self._key = key
        self._folder = folder.absolute()
        self._session: _Session | None = None
        # A context has one gate, which libzmq asks about each client.
        self._context: zmq.Context = zmq.Context()
        self._context.setsockopt(zmq.LINGER, 0)
        self._gate = self._context.socket(zmq.REP)
        self._gate.bind("inproc://zeromq.zap.01")
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.set_hwm(0)
        self._socket.setsockopt(zmq.MAXMSGSIZE, _LARGEST_MESSAGE)
        if key:
            key.lock(self._socket)
        try:
            self._socket.bind(f"tcp://{address}:{port or '*'}")
        except zmq.ZMQError as error:
            reason = os.strerror(error.errno or 0)
            raise BadInputError(f"cannot listen on {host}:{port}: {reason}") from None
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT).removeprefix("tcp://")

    def serve(self, lifeline: int | None = None) -> None:
        """Until the file descriptor `lifeline` ends, or for ever."""
        own = [self._gate, self._socket, *([] if lifeline is None else [lifeline])]
        try:
            while True:
                session = self._session
                handles = own + (session.workers.handles() if session else [])
                ready = wait_for(handles, SECONDS_BETWEEN_HEARTBEATS)
                if lifeline in ready and lifeline is not None and not os.read(lifeline, 4096):
                    return
                if session and (messages := list(session.workers.read(ready))):
                    self._answer(session.peer, {"kind": "messages", "messages": messages})
                if self._gate in ready:
                    self._admit(self._gate.recv_multipart())
                if self._socket in ready:
                    self._take(self._socket.recv_multipart())
                else:
                    self._check_controller()
        finally:
            self._close()
            self._context.destroy()

    def _admit(self, request: list[bytes]) -> None:
        version, number, _, address, _, _, *shown = request
        is_known = self._key is None or shown == [z85.decode(self._key.peer.encode())]
        if not is_known:
            _log.warning("refused %s, which has another key", address.decode())
        self._gate.send_multipart([version, number, b"200" if is_known else b"400", *[b""] * 3])

    def _take(self, frames: list[bytes]) -> None:
        peer = frames[0]
        try:
            self._obey(peer, _parse(frames[-1]))
        except BadInputError as error:
            _log.warning("refused a request: %s", error)
            self._answer(peer, {"kind": "refused", "text": str(error)})

    def _obey(self, peer: bytes, request: Request) -> None:
        session = self._session
        is_ours = session is not None and session.opened.run == request.run
        if isinstance(request, Open):
            if session and not is_ours:
                raise BadInputError("it is busy with another run")
            self._open(peer, request)
        elif session is None or not is_ours:
            if not isinstance(request, Heartbeat):
                raise BadInputError("it has ended this run, as it heard nothing of it")
        elif isinstance(request, Pass):
            if isinstance(request.command, Configure):
                check_for_agent(request.command.network, request.node)
            session.workers.send(request.node, request.command)
        elif isinstance(request, Heartbeat):
            session.heard = time.monotonic()
            session.workers.heartbeat()
            self._answer(session.peer, {"kind": "alive"})
        elif isinstance(request, Close) and peer == session.peer:
            self._close(request.broken)
            self._answer(peer, {"kind": "closed"})

    def _open(self, peer: bytes, request: Open) -> None:
        self._close()
        recordings = self._folder / time.strftime(f"node-%Y%m%d-%H%M%S-{secrets.token_hex(2)}")
        self._session = _Session(request, peer, Workers(sorted(request.nodes), recordings))
        _log.info("running %s", ", ".join(sorted(request.nodes)))
        self._answer(peer, {"kind": "opened"})

    def _check_controller(self) -> None:
        if session := self._session:
            limit = session.opened.patience_seconds + SECONDS_PAST_PATIENCE
            if time.monotonic() - session.heard > limit:
                _log.warning("the controller has been silent for %g s", limit)
                self._close()

    def _close(self, broken: str | None = None) -> None:
        if session := self._session:
            self._session = None
            session.workers.close(broken)
            _log.info("stopped %s", ", ".join(sorted(session.opened.nodes)))

    def _answer(self, peer: bytes, message: Message) -> None:
        self._socket.send_multipart([peer, json.dumps(message).encode()])


def _parse(text: bytes) -> Request:
    """The version comes first, since another's requests may have any form."""
    try:
        message = from_json(text)  # unlike json.loads, it refuses what is not Unicode
        if message["kind"] == "open" and message["version"] != own_version():
            theirs = str(message["version"])[:100]
            raise BadInputError(f"it runs {own_version()}, and the controller {theirs}")
        return _REQUESTS.validate_python(message)
    except ValidationError as error:
        raise BadInputError(first_complaint(error)) from None
    except (ValueError, LookupError, TypeError):
        raise BadInputError("this is not a request") from None
