# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends two files through interference with the link layer on the air, while processes are
killed at random. It shows each process's memory as the run goes, and compares the files.

usage: bench/soak.py [ROUNDS [ARGUMENTS FOR wplnc run]]
"""

import filecmp
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from processes import WPLNC, nodes_of

SETTINGS = {
    "air.preset": "bench",
    "link.control": "air",
    "frame.symbols": 512,
    "snr_db.all": 10,
    "air.nodes.relay.interference": "[{kind: bursts, share: 0.01}]",
    "faults": "{action: restart, patience_seconds: 30}",
}
KILLS = 10
PROBE_BYTES = 50_000
Summary = dict[str, Any]


def megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def start(folder: Path, file_bytes: int) -> "subprocess.Popen[bytes]":
    folder.mkdir()
    command = [WPLNC, "run", "two-way", *(f"--set={k}={v}" for k, v in SETTINGS.items())]
    for flow in "ab":
        (folder / flow).write_bytes(random.Random(flow).randbytes(file_bytes))
        command += [f"--send-{flow}={folder / flow}"]
    command += [*sys.argv[2:], "--json", f"--out={folder / 'out'}"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def summary_in(folder: Path) -> Summary:
    summary: Summary = json.loads((folder / "out/summary.json").read_text())
    return summary


def rounds_reached(run: "subprocess.Popen[bytes]", folder: Path) -> Iterator[int]:
    """Each second, until the run ends."""
    while run.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            run.wait(1)
        with suppress(FileNotFoundError):
            yield summary_in(folder)["rounds"]


def show_memory(round: int, processes: dict[str, int], note: str) -> None:
    sizes = (f"{name} {megabytes(pid):5.1f}" for name, pid in sorted(processes.items()))
    print(f"round {round:8}, MB:", ", ".join(sizes), note, flush=True)


def soak(folder: Path, rounds: int, file_bytes: int) -> None:
    """A kill starts all nodes anew, so the second half has none, and would show a slow leak."""
    draws = random.Random(1)
    kills = sorted(draws.randrange(rounds // 100, rounds // 2) for _ in range(KILLS))
    looks = [rounds * tenths // 10 for tenths in range(5, 10)] + [rounds * 99 // 100]
    run = start(folder, file_bytes)
    last_kill = 0
    for round in rounds_reached(run, folder):
        is_settled = round > last_kill + rounds // 500
        if is_settled and (due := kills or looks) and round >= due[0] and run.poll() is None:
            nodes = nodes_of(run.pid)
            victim = draws.choice(sorted(nodes)) if kills else None
            show_memory(round, nodes | {"controller": run.pid}, f"kill {victim}" * bool(victim))
            if victim:
                os.kill(nodes[victim], signal.SIGKILL)
                last_kill = round
            del due[0]


def main(folder: Path) -> None:
    rounds = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    if start(folder / "probe", PROBE_BYTES).wait() != 0:
        raise SystemExit("the settings are wrong, or a short run has failed")
    bytes_per_round = PROBE_BYTES / summary_in(folder / "probe")["rounds"]
    # The probe's end, which waits for the last repeats, makes its rate a little low.
    soak(folder := folder / "soak", rounds, int(1.05 * rounds * bytes_per_round))
    summary = summary_in(folder)
    print("{status}: {rounds} rounds in {wall_seconds:.0f} s".format(**summary), end=", ")
    print(len(summary["faults"]), "restarts")
    for name, flow in summary["flows"].items():
        is_same = filecmp.cmp(folder / name, folder / "out/received" / name, shallow=False)
        print(
            f"flow {name}: {flow['frame_errors']} frames lost, {flow['undetected_errors']} "
            f"undetected; the file of {(folder / name).stat().st_size} bytes is",
            "identical" if is_same else "WRONG",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
