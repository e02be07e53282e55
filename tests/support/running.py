"""Commands that a test meddles with while they run."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from command import WPLNC, arguments
from processes import nodes_of


def wait_until_ended(pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            handle = os.pidfd_open(pid)
            assert select.select([handle], [], [], 60)[0], f"process {pid} lives on"
            os.close(handle)


def freeze(pid, seconds):
    os.kill(pid, signal.SIGSTOP)
    time.sleep(seconds)  # the fault itself
    os.kill(pid, signal.SIGCONT)


def exist(pids):
    return [pid for pid in pids if Path(f"/proc/{pid}").exists()]


class Run:
    """On a terminal, whose progress bar shows when frames are flowing."""

    def __init__(self, command):
        self._screen, terminal = pty.openpty()
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=terminal,
            env=os.environ | {"TERM": "xterm", "COLUMNS": "300"},
        )
        os.close(terminal)

    def wait_for(self, pattern):
        shown = ""
        while not (match := re.search(pattern, shown)):
            shown += os.read(self._screen, 65536).decode(errors="replace")
        return match

    def wait_for_round(self, number=1):
        while (round := int(self.wait_for(r"round (\d+), frame errors")[1])) < number:
            pass
        return round

    def nodes(self):
        return nodes_of(self.process.pid)

    def finish(self):
        """The exit status and the summary."""
        with suppress(OSError):
            while os.read(self._screen, 65536):
                pass
        summary = json.loads(self.process.communicate()[0])
        return self.process.returncode, summary

    def close(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()
        os.close(self._screen)


@contextmanager
def running(out, *extra, **settings):
    """Endless by default, and given once its first round has arrived."""
    run = Run(arguments("run", out, "--json", *extra, **{"rounds": 10**9} | settings))
    try:
        run.wait_for_round()
        yield run
    finally:
        run.close()


@contextmanager
def serving(*command, lines=1):
    """A server, and the lines that it prints once it is ready."""
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, [process.stdout.readline().strip() for _ in range(lines)]
        finally:
            process.kill()


@contextmanager
def agent(folder, *options, command=(WPLNC,)):
    """On loopback. Gives its process and its port."""
    words = (*command, "node", "--listen=0", f"--out={folder}", *options)
    with serving(*words) as (process, (line,)):
        yield process, int(line.rpartition(":")[2])
