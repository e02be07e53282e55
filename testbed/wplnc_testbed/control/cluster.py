# SPDX-License-Identifier: GPL-3.0-or-later
"""All the nodes of a run, wherever they are."""

import contextlib
import os
import threading
import time
from collections import deque
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from ..base.errors import BadInputError, FaultError, RunFailedError
from ..results.wording import title_of
from ..scenario import Scenario
from ..scenario.schemes import code_files
from . import reports
from .addresses import LOOPBACK, is_loopback, own_address_towards, resolve
from .commands import Command, Message, first_complaint
from .keys import Key
from .remote import RemoteHost
from .reports import Report
from .workers import SECONDS_BETWEEN_HEARTBEATS, Workers, wait_for

# Opening a USRP can load its FPGA, and then wait for a lock.
_SECONDS_TO_ANSWER = 180

Answer = TypeVar("Answer", bound=Report)


def check_hosts(scenario: Scenario) -> None:
    placed: dict[str, str] = {}
    for name, host in scenario.hosts.items():
        for node in host.nodes:
            if placed.setdefault(node, name) != name:
                raise BadInputError(f"hosts.{name}.nodes has {node}, and so has {placed[node]}")
        if host.key:
            Key.load(Path(host.key), "controller")
        if not (is_loopback(resolve(host.address)) or host.key or host.ssh):
            raise BadInputError(
                f"hosts.{name} is not on loopback, so it needs a key or ssh; "
                "'wplnc keys DIR' makes the keys"
            )


class Cluster:
    """Raises FaultError when a node or a host fails. Leaving it ends every node."""

    def __init__(
        self,
        scenario: Scenario,
        names: Iterable[str],
        folder: Path,
        run: str,
        files: Mapping[str, Path] | None = None,
    ) -> None:
        """The nodes on this host may open the `files`, which they know by these keys."""
        self._files = {key: str(path.absolute()) for key, path in (files or {}).items()}
        self._scenario = scenario
        self._names = list(names)
        self._folder = folder
        self._run = run
        self._hosts: list[Workers | RemoteHost] = []
        self._host_of: dict[str, Workers | RemoteHost] = {}
        self._addresses = {
            node: resolve(host.address)
            for host in scenario.hosts.values()
            for node in host.nodes
        }
        self._inbox: deque[tuple[str, Report]] = deque()
        # Nodes are watched from their start on, and hosts from their first answer.
        self._silent_seconds: dict[str, float] = {}
        self._checked = time.monotonic()
        self._is_over = threading.Event()
        self._heartbeat_thread = threading.Thread(target=self._send_heartbeats, daemon=True)

    def __enter__(self) -> "Cluster":
        (self._folder / "logs").mkdir(exist_ok=True)
        self._heartbeat_thread.start()
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self.__exit__)
            local = [name for name in self._names if name not in self._addresses]
            folder = self._folder.absolute()
            code = {key: str(file.path) for key, file in code_files(self._scenario).items()}
            paths = code | self._files
            self._add(
                Workers(local, folder / "recordings", folder / "flowgraphs", paths), local
            )
            for name, host in self._scenario.hosts.items():
                remote = RemoteHost(name, host, self._run)
                self._add(remote, host.nodes)
                remote.open(self._scenario.faults.patience_seconds)
            self.expect(reports.Hello, self._names)
            on_failure.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._is_over.set()
        self._heartbeat_thread.join()
        for host in reversed(self._hosts):
            host.close(error.where if isinstance(error, FaultError) else None)

    def address_of(self, name: str, peers: Iterable[str]) -> str:
        """Where the node listens, for these others to reach it."""
        if address := self._remote_address(name):
            return address
        for address in filter(None, map(self._remote_address, peers)):
            try:
                return own_address_towards(address)
            except OSError as error:
                raise FaultError(name, f"no way to {address}: {error.strerror}") from None
        return LOOPBACK

    def is_local(self, name: str) -> bool:
        return name not in self._addresses

    def send(self, name: str, command: Command) -> None:
        self._host_of[name].send(name, command)

    def ask(self, commands: Mapping[str, Command], answer: type[Answer]) -> dict[str, Answer]:
        for name, command in commands.items():
            self.send(name, command)
        return self.expect(answer, commands)

    def expect(self, kind: type[Answer], names: Iterable[str]) -> dict[str, Answer]:
        """Waits for a message of this kind from each; the others stay queued."""
        names, others = list(names), []
        answers: dict[str, Answer] = {}
        deadline = time.monotonic() + _SECONDS_TO_ANSWER
        while waiting := [name for name in names if name not in answers]:
            if (received := self.receive(deadline)) is None:
                raise fault_of(waiting[0], f"has not answered for {_SECONDS_TO_ANSWER} s")
            name, message = received
            if isinstance(message, kind) and name in waiting:
                answers[name] = message
            else:
                others.append(received)
        self._inbox.extendleft(reversed(others))
        return {name: answers[name] for name in names}

    def receive(self, deadline: float) -> tuple[str, Report] | None:
        while not self._inbox:
            if time.monotonic() > deadline:
                return None
            self._read(min(SECONDS_BETWEEN_HEARTBEATS, max(0, deadline - time.monotonic())))
        return self._inbox.popleft()

    def pause(self, seconds: float) -> None:
        """Goes on watching meanwhile."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._read(min(SECONDS_BETWEEN_HEARTBEATS, left))

    def _add(self, host: Workers | RemoteHost, names: Iterable[str]) -> None:
        self._hosts.append(host)
        self._host_of |= dict.fromkeys(names, host)

    def _remote_address(self, name: str) -> str | None:
        address = self._addresses.get(name, LOOPBACK)
        return None if is_loopback(address) else address

    def _send_heartbeats(self) -> None:
        while not self._is_over.wait(SECONDS_BETWEEN_HEARTBEATS):
            for host in list(self._hosts):
                host.heartbeat()

    def _read(self, seconds: float) -> None:
        ready = wait_for([h for host in self._hosts for h in host.handles()], seconds)
        self._count_silence()
        for host in self._hosts:
            for name, message in host.read(ready):
                self._take(name, message)
        self._check_silence()

    def _take(self, name: str, message: Message) -> None:
        try:
            report = reports.parse(message)
        except ValidationError as error:
            raise fault_of(name, f"sent a wrong report: {first_complaint(error)}") from None
        if name in self._silent_seconds and isinstance(report, reports.OfRound):
            self._silent_seconds[name] = 0
            self._inbox.append((name, report))
            return
        if isinstance(report, reports.Log):
            with (self._folder / "logs" / f"{self._known(name)}.log").open("a") as log:
                log.write(report.text)
            return
        if isinstance(report, reports.Fault):
            raise fault_of(name, report.text)
        if isinstance(report, reports.Unwritable):
            raise OSError(report.errno, os.strerror(report.errno))
        if isinstance(report, reports.BlockError):
            if report.in_user_code:  # a restart would not mend it
                raise RunFailedError(f"at node {name}, {report.text}")
            raise fault_of(name, f"failed in block {report.block}: {report.text}")
        if isinstance(report, reports.Started | reports.Alive) or name in self._silent_seconds:
            self._silent_seconds[name] = 0
        if not isinstance(report, reports.Alive):
            self._inbox.append((name, report))

    def _known(self, name: str) -> str:
        return name if name in self._names else "unknown"

    def _count_silence(self) -> None:
        """A gap longer than one look is the controller's own delay, and no node's. What they
        said meanwhile may not have reached its sockets yet."""
        now = time.monotonic()
        watched, self._checked = min(now - self._checked, SECONDS_BETWEEN_HEARTBEATS), now
        for name in self._silent_seconds:
            self._silent_seconds[name] += watched

    def _check_silence(self) -> None:
        patience, silent = self._scenario.faults.patience_seconds, self._silent_seconds
        for name, seconds in silent.items():
            if seconds > patience:
                host = self._host_of.get(name)
                if isinstance(host, RemoteHost) and silent[host.title] > patience / 2:
                    name = host.title
                raise fault_of(name, f"has been silent for {patience:g} s")


def fault_of(name: str, text: str) -> FaultError:
    """`name` is a process's, or a host's title, which is several words."""
    return FaultError(name, f"{name if ' ' in name else title_of(name)} {text}")
