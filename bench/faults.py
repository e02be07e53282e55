# SPDX-License-Identifier: GPL-3.0-or-later
"""The seconds from a fault until the run has named it and ended, or, for the controller,
until no node is left.

Arguments go to `wplnc run`.
"""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from processes import WPLNC, nodes_of

NAMES = ("air", "a", "b", "relay", "da", "db", "controller")


def seconds_after(name: str, number: int, folder: Path) -> float:
    command = [WPLNC, "run", *sys.argv[1:], "--set=rounds=1e9", f"--out={folder}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        summary = folder / "summary.json"
        while not (summary.exists() and json.loads(summary.read_text())["rounds"]):
            time.sleep(0.05)
        nodes = nodes_of(run.pid)
        watched = list(nodes.values()) if name == "controller" else [run.pid]
        handles = [os.pidfd_open(pid) for pid in watched]
        start = time.monotonic()
        os.kill(nodes.get(name, run.pid), number)
        for handle in handles:
            select.select([handle], [], [])
            os.close(handle)
        seconds = time.monotonic() - start
        run.kill()
    return seconds


def main() -> None:
    print(f"{'':10} {'killed':>7} {'frozen':>7}")
    for name in NAMES:
        with tempfile.TemporaryDirectory() as folder:
            numbers = (signal.SIGKILL, signal.SIGSTOP)
            seconds = [seconds_after(name, n, Path(folder, n.name)) for n in numbers]
        print(f"{name:10}", *(f"{value:7.2f}" for value in seconds), flush=True)


if __name__ == "__main__":
    main()
