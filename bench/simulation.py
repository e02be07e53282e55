# SPDX-License-Identifier: GPL-3.0-or-later
"""How the time of `wplnc simulate` grows with its cores, rounds and frame length."""

import json
import os
import statistics
import subprocess
import tempfile

from processes import WPLNC

RUNS = 3
ROUNDS, SYMBOLS = 2000, 2048
CASES = {
    "to begin with": (2, ROUNDS, SYMBOLS),
    "10 × the frame length": (2, ROUNDS, 10 * SYMBOLS),
    "10 × the rounds": (2, 10 * ROUNDS, SYMBOLS),
    "10 × the rounds, on one core": (1, 10 * ROUNDS, SYMBOLS),
}


def seconds(cores: int, rounds: int, symbols: int) -> float:
    allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    keys = [f"--set=rounds={rounds}", f"--set=frame.symbols={symbols}"]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "taskset",
            "-c",
            allowed,
            WPLNC,
            "simulate",
            *keys,
            "--json",
            f"--out={folder}",
        ]
        summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return float(summary["wall_seconds"])


def main() -> None:
    print(f"{ROUNDS} rounds of {SYMBOLS} symbols on two cores")
    runs = [[seconds(*case) for case in CASES.values()] for _ in range(RUNS)]
    medians = [statistics.median(times) for times in zip(*runs, strict=True)]
    for name, median in zip(CASES, medians, strict=True):
        print(f"  {name:<32}{median:7.2f} s {median / medians[0]:6.1f} ×")


if __name__ == "__main__":
    main()
