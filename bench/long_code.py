# SPDX-License-Identifier: GPL-3.0-or-later
"""The CPU time of twenty simulated rounds on a matrix like DVB-S2's, with its loading."""

import resource
import statistics
import subprocess
import tempfile
from pathlib import Path

from broadcast_matrices import HALF_RATE, alist_of, dvb_like
from processes import WPLNC

N = 64800
RUNS = 3
KEYS = ["rounds=20", f"frame.symbols={N // 2}"]
CASES = {
    "the default SNRs": [],
    "0 dB, where no frame decodes": ["snr_db.all=0"],
    "the command's start alone": ["code=ldpc", "rounds=1", "frame.symbols=256"],
}


def cpu_seconds(keys: list[str]) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    with tempfile.TemporaryDirectory() as folder:
        command = [WPLNC, "simulate", *(f"--set={key}" for key in keys), f"--out={folder}"]
        subprocess.run(command, capture_output=True, check=True)
    return used() - before


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "half-rate.alist")
        path.write_text(alist_of(dvb_like(N, HALF_RATE), N))
        print(f"20 rounds of {N // 2} symbols, in CPU seconds")
        for name, keys in CASES.items():
            times = [cpu_seconds([*KEYS, f"code={path}", *keys]) for _ in range(RUNS)]
            print(f"  {name:<32}{statistics.median(times):7.2f} s", flush=True)


if __name__ == "__main__":
    main()
