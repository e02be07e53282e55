# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the five nodes run on `bench` air: free, on the wall clock, and on virtual USRPs.

Arguments go to each `wplnc run`.
"""

import json
import subprocess
import sys
import tempfile
import time
from typing import Any

from processes import WPLNC

ROUNDS = 3300
"""A minute of air time at 1 Msample/s."""
EMULATED = ("--set=air.preset=bench", "--set=radio.sample_rate=1e6")


def run(rounds: int, *words: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        command = [WPLNC, "run", *words, f"--set=rounds={rounds}", *sys.argv[1:]]
        command += ["--json", f"--out={folder}"]
        summary: dict[str, Any] = json.loads(
            subprocess.run(command, capture_output=True).stdout
        )
    if summary["status"] != "complete":
        raise SystemExit(summary["error"])
    return summary


def losses(summary: dict[str, Any]) -> str:
    late = sum(events.get("late", 0) for events in summary["radio_events"].values())
    lost = sum(flow["frame_errors"] for flow in summary["flows"].values())
    return (
        f"{summary['air_seconds']:.0f} s of air time, {late} late bursts, {lost} frames lost, "
        f"the air at most {summary['air_lag_seconds'] * 1000:.0f} ms behind"
    )


def main() -> None:
    start = time.perf_counter()
    run(1, *EMULATED)
    print(f"one round, from the command to its end: {time.perf_counter() - start:.1f} s")

    free = run(ROUNDS, *EMULATED)
    air, wall = free["air_seconds"], free["wall_seconds"]
    print(f"free: {air:.0f} s of air time in {wall:.1f} s, {air / wall:.1f} ×")
    print("paced:", losses(run(ROUNDS, *EMULATED, "--set=air.paced=true")))
    print("virtual USRPs:", losses(run(ROUNDS // 2, "virtual-usrp")))


if __name__ == "__main__":
    main()
