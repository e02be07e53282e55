# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast the testbed runs on `bench` air.

usage: bench/emulation.py free|paced [PEER]     beside another installation's wplnc
       bench/emulation.py office|line|usrps
"""

import json
import resource
import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

from processes import WPLNC
from timing import race

BENCH = "--set=air.preset=bench"
ROUND_SAMPLES = 19_400
"""Of the butterfly."""
PACED_SECONDS = 6


def run(wplnc: str, rounds: int, *words: str) -> dict[str, Any]:
    """The summary, with the CPU time of all its processes."""

    def cpu_seconds() -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    before = cpu_seconds()
    with tempfile.TemporaryDirectory() as folder:
        command = [wplnc, "run", *words, f"--set=rounds={rounds}", "--json", f"--out={folder}"]
        summary: dict[str, Any] = json.loads(
            subprocess.run(command, capture_output=True).stdout
        )
    if summary["status"] != "complete":
        raise SystemExit(summary["error"])
    return summary | {"cpu_seconds": cpu_seconds() - before}


def rounds_per_second(wplnc: str, rounds: int, *words: str) -> float:
    """Without the start."""
    short, long = (run(wplnc, count, *words)["wall_seconds"] for count in (1, rounds))
    return float((rounds - 1) / (long - short))


def free(*commands: str) -> None:
    print("The five nodes on virtual time")
    contenders = {each: partial(rounds_per_second, each, 1500, BENCH) for each in commands}
    race(dict(contenders), "round/s", runs=3, scale=1)


def share_delivered(wplnc: str, rate: float) -> str:
    keys = "--set=air.paced=true", f"--set=radio.sample_rate={rate}"
    try:
        summary = run(wplnc, int(PACED_SECONDS * rate / ROUND_SAMPLES), BENCH, *keys)
    except SystemExit:
        return "fails"
    fer = max(flow["fer"] for flow in summary["flows"].values())
    return f"{1 - fer:.3f} with the air {summary['air_lag_seconds']:.2f} s behind"


def paced(*commands: str) -> None:
    """A host's hiccup loses a few frames at any rate, so it shows shares and no verdict."""
    print("The share of the frames that five nodes deliver on the wall clock")
    for rate in (1e6, 2e6, 3e6, 4e6, 5e6):
        for wplnc in commands:
            print(f"  {rate / 1e6:g} Msample/s, {wplnc}: {share_delivered(wplnc, rate)}")


def office(wplnc: str) -> None:
    flat = "--set=channel.profile=flat", "--set=channel.delay_spread_ns=null"
    cases = {"office, flat": flat, "office": ()}
    race(
        {
            name: partial(rounds_per_second, wplnc, 1000, "office", *keys)
            for name, keys in cases.items()
        },
        "round/s",
        runs=3,
        scale=1,
    )


def line(wplnc: str) -> None:
    for count in (5, 16):
        nodes = "-".join(["a", *(f"n{n}" for n in range(1, count - 1)), "b"])
        summary = run(wplnc, 200, "line", BENCH, f"--set=graph.links=[{nodes}]")
        cpu, air = summary["cpu_seconds"], summary["air_seconds"]
        print(
            f"{count} nodes: {cpu:.1f} CPU seconds for {air:.1f} s of air time, "
            f"{cpu / air / count:.3f} for each node and second"
        )


def usrps(wplnc: str) -> None:
    summary = run(wplnc, 1650, "virtual-usrp")
    late = sum(events.get("late", 0) for events in summary["radio_events"].values())
    lost = sum(flow["frame_errors"] for flow in summary["flows"].values())
    print(f"{summary['air_seconds']:.0f} s of air time, {late} late bursts, {lost} frames lost")


if __name__ == "__main__":
    parts: dict[str, Any] = {part.__name__: part for part in (free, paced, office, line, usrps)}
    if not sys.argv[1:] or sys.argv[1] not in parts:
        raise SystemExit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:], WPLNC)
