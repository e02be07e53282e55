# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the five nodes run on `bench` air at 1 Msample/s: free, and on the wall clock.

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
"""A minute of air time."""


def run(*settings: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        keys = [f"--set={s}" for s in ("air.preset=bench", "radio.sample_rate=1e6", *settings)]
        command = [WPLNC, "run", *keys, *sys.argv[1:], "--json", f"--out={folder}"]
        summary: dict[str, Any] = json.loads(
            subprocess.run(command, capture_output=True).stdout
        )
    if summary["status"] != "complete":
        raise SystemExit(summary["error"])
    return summary


def main() -> None:
    start = time.perf_counter()
    run("rounds=1")
    print(f"one round, from the command to its end: {time.perf_counter() - start:.1f} s")

    free = run(f"rounds={ROUNDS}")
    air, wall = free["air_seconds"], free["wall_seconds"]
    print(f"free: {air:.0f} s of air time in {wall:.1f} s, {air / wall:.1f} ×")

    paced = run(f"rounds={ROUNDS}", "air.paced=true")
    late = sum(events.get("late", 0) for events in paced["radio_events"].values())
    lost = sum(flow["frame_errors"] for flow in paced["flows"].values())
    print(
        f"paced: {paced['air_seconds']:.0f} s of air time, {late} late bursts, {lost} frames "
        f"lost, the air at most {paced['air_lag_seconds'] * 1000:.0f} ms behind"
    )


if __name__ == "__main__":
    main()
