# SPDX-License-Identifier: GPL-3.0-or-later
"""Replays 2 GB as an RTL-SDR would record them, and gives the peak memory and the speed.

The file repeats one run, at 2.4 Msample/s in 8 bits and tuned 200 kHz away. It lies in a
temporary folder below the current one. Arguments are further KEY=VALUE for the run.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from processes import WPLNC

BYTES = 2 * 10**9
RATE, CARRIER, OFFSET = 2.4e6, 915e6, 200e3


def write_as_a_dongle(original: Path, path: Path) -> int:
    """Returns how often the file repeats the original."""
    import numpy as np
    from scipy.signal import resample

    samples = np.fromfile(original, np.complex64)
    samples = np.concatenate([samples, np.zeros(100_000 - len(samples) % 50_000)])
    heard = resample(samples, round(len(samples) * RATE / 1e6))
    heard *= np.exp(-2j * np.pi * OFFSET / RATE * np.arange(len(heard))) / abs(heard).max()
    data = np.round(127.4 + 120 * heard.view(float)).astype(np.uint8).tobytes()
    repeats = -(-BYTES // len(data))
    with path.open("wb") as file:
        file.writelines([data] * repeats)
    return repeats


def replay(
    recording: Path, out: Path, *flags: str
) -> tuple[list[tuple[int, bool]], float, float]:
    """The frames, the peak memory in MB, and the CPU seconds."""
    command = [WPLNC, "replay", str(recording), f"--out={out}", *flags]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"the replay of {recording} failed")
    frames = map(json.loads, (out / "frames.jsonl").read_text().splitlines())
    found = [(frame["round"], frame["ok"]) for frame in frames]
    return found, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime


def main() -> None:
    keys = ["rounds=100", "record.nodes=relay", f"radio.frequency={CARRIER}", *sys.argv[1:]]
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = Path(name)
        run, long = folder / "run", folder / "long.cu8"
        command = [WPLNC, "run", "butterfly-bench", f"--out={run}"]
        subprocess.run(command + [f"--set={k}" for k in keys], check=True, capture_output=True)
        original = run / "recordings/relay.sigmf-data"
        # In a process of its own, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1) as pool:
            repeats = pool.submit(write_as_a_dongle, original, long).result()
        expected = repeats * replay(original, folder / "original")[0]
        flags = [f"--scenario={run / 'scenario.yaml'}", "--node=relay"]
        flags += [f"--sample-rate={RATE}", f"--frequency={CARRIER + OFFSET}"]
        found, megabytes, seconds = replay(long, folder / "long", *flags)
        size = long.stat().st_size
    same = sum(a == b for a, b in zip(found, expected, strict=False))
    print(
        f"{size / 1e9:.2f} GB: {len(found)} frames, of which {same} are as the original's "
        f"{len(expected)} and {sum(ok for _, ok in found)} decode; {megabytes:.0f} MB at most; "
        f"{seconds:.0f} CPU seconds for {size / 2 / RATE:.0f} s of air time"
    )


if __name__ == "__main__":
    main()
