# SPDX-License-Identifier: GPL-3.0-or-later
"""What it costs to carry the link's control over the air, on virtual time.

Arguments go to each `wplnc run`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

from emulation import run
from outages import outages
from processes import WPLNC, nodes_of

ON_AIR = "--set=link.control=air"
ROUNDS = 4000
SEEDS = range(1, 6)
STREAM_BYTES = 665 - 26
"""Of a frame of scenario two-way, after the link layer's headers."""


def losses() -> None:
    for share in (0.01, 0.1):
        with tempfile.NamedTemporaryFile("w", suffix=".yaml") as scenario:
            keys = {"topology": "two-way", "scheme": "xor", "snr_db": {"mac": 12, "bc": 12}}
            keys |= {"waveform": {"relay_delay": 2}, "air": {"links": outages(share, ROUNDS)}}
            json.dump(keys, scenario)
            scenario.flush()
            summary = run(WPLNC, ROUNDS, scenario.name, ON_AIR)
        arrived = fmean(1 - flow["fer"] for flow in summary["flows"].values())
        in_order = fmean(flow["delivered_bytes"] for flow in summary["link"].values())
        print(
            f"{share:.0%} lost on each hop: {arrived:.3f} of the frames arrive, and "
            f"{in_order / ROUNDS / STREAM_BYTES:.3f} of the rounds deliver a frame of new data"
        )


def adaptation() -> None:
    for control in ("controller", "air"):
        words = ("butterfly-adaptive", f"--set=link.control={control}")
        summaries = [run(WPLNC, 800, *words, f"--set=seed={seed}") for seed in SEEDS]

        def mean(section: str, key: str) -> float:
            return fmean(f[key] for s in summaries for f in s[section].values())  # noqa: B023

        kbps = f"{mean('flows', 'goodput_bps') / 1000:.1f} kbit/s"
        if control == "air":
            kbps += f", and {mean('link', 'goodput_bps') / 1000:.1f} after the link layer"
        print(
            f"butterfly-adaptive, {control}: {mean('flows', 'throughput'):.3f} bit/symbol, "
            f"FER {mean('flows', 'fer'):.4f}, goodput {kbps}"
        )


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def controller_share(*words: str) -> float:
    """Of the CPU time of all a run's processes, over 10 s once it is under way."""
    with tempfile.TemporaryDirectory() as folder:
        command = [WPLNC, "run", *words, "--set=rounds=1e9", f"--out={folder}", *sys.argv[1:]]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as run:
            time.sleep(4)
            pids = [run.pid, *nodes_of(run.pid).values()]
            before = list(map(cpu_seconds, pids))
            time.sleep(10)
            used = [cpu_seconds(pid) - start for pid, start in zip(pids, before, strict=True)]
            run.terminate()
    return used[0] / sum(used)


def load() -> None:
    for words in (
        ["two-way"],
        ["butterfly-bench"],
        ["butterfly-bench", "--set=air.paced=true"],
    ):
        shares = (controller_share(*words, *extra) for extra in ([], [ON_AIR]))
        print("{}: the controller takes {:.1%}, and {:.1%} when it only watches".format(
            " ".join(words), *shares
        ))  # fmt: skip


if __name__ == "__main__":
    losses()
    adaptation()
    load()
