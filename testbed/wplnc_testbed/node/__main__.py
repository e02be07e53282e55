# SPDX-License-Identifier: GPL-3.0-or-later
"""python -m wplnc_testbed.node ADDRESS RECORDINGS FLOWGRAPHS PATHS NAME:INPUT:OUTPUT...

Forks a process for each node, on those file descriptors, so that the imports are paid for once.
It ends each node's output with its exit status. SIGTERM kills the nodes that are left.
"""

import contextlib
import ctypes
import gc
import os
import signal
import sys
import traceback
from typing import NamedTuple, NoReturn

gc.disable()  # the collector would take nearly half of the imports' time

from ..control.workers import STATUS_MARK  # noqa: E402
from .process import live  # noqa: E402

_PR_SET_PDEATHSIG = 1
_PR_SET_NAME = 15
_prctl = ctypes.CDLL(None).prctl


class _Seat(NamedTuple):
    name: str
    input: int
    output: int


def _become(seat: _Seat, parent: int, settings: list[str]) -> NoReturn:
    try:
        # Also a node that is frozen must not outlive its parent.
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        _prctl(_PR_SET_NAME, f"wplnc:{seat.name}".encode())
        os.setsid()  # on a busy desktop, Linux shares the CPU out by session
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        for own, standard in ((seat.input, 0), (seat.output, 1), (seat.output, 2)):
            os.dup2(own, standard)
        if os.getppid() == parent:
            live(seat.name, *settings)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _start(seats: list[_Seat], settings: list[str]) -> dict[int, _Seat]:
    parent, children = os.getpid(), {}
    gc.freeze()  # or the collector would copy the pages that the nodes share
    gc.enable()
    for seat in seats:
        if (child := os.fork()) == 0:
            for other in set(seats) - {seat}:
                os.close(other.input)
                os.close(other.output)
            _become(seat, parent, settings)
        children[child] = seat
    return children


def _outlive(children: dict[int, _Seat]) -> None:
    def kill_all(*_: object) -> None:
        for child in children:
            with contextlib.suppress(ProcessLookupError):
                os.kill(child, signal.SIGKILL)

    signal.signal(signal.SIGTERM, kill_all)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    while children:
        child, status = os.wait()
        output = children.pop(child).output
        with contextlib.suppress(BrokenPipeError):
            os.write(output, f"{STATUS_MARK}{os.waitstatus_to_exitcode(status)}".encode())
        os.close(output)


def main() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    words = (word.split(":") for word in sys.argv[5:])
    seats = [_Seat(name, int(input), int(output)) for name, input, output in words]
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    children = _start(seats, sys.argv[1:5])
    # Until here, errors went to the first node's output, which must end when that node does.
    os.dup2(1, 2)
    _outlive(children)
    os._exit(0)


main()
