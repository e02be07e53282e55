# SPDX-License-Identifier: GPL-3.0-or-later
"""A long run: each process's memory as it goes, and the errors at its end.

Arguments go to `wplnc run`, after the defaults below.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import WPLNC, nodes_of

DEFAULTS = ("--set=rounds=100000", "--set=air.preset=bench", "--set=snr_db.hsi=3.4")
SHARES = (0.1, 0.25, 0.5, 0.75, 0.99)


def megabytes(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [WPLNC, "run", *DEFAULTS, *sys.argv[1:], "--json", f"--out={folder}"]
        run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        shares, has_heading = list(SHARES), False
        while True:
            try:
                summary = json.loads(run.communicate(timeout=1)[0])
                break
            except subprocess.TimeoutExpired:
                if not (saved := Path(folder, "summary.json")).exists():
                    continue
            summary = json.loads(saved.read_text())
            if shares and summary["rounds"] >= shares[0] * summary["scenario"]["rounds"]:
                del shares[0]
                processes = {"controller": run.pid} | nodes_of(run.pid)
                if not has_heading:
                    has_heading = True
                    print(f"{'round':>8}", *(f"{name:>10}" for name in processes), " MB")
                sizes = (f"{megabytes(pid):10.1f}" for pid in processes.values())
                print(f"{summary['rounds']:8}", *sizes, flush=True)
    print(
        "{status}: {rounds} rounds in {wall_seconds:.0f} s; faults: {faults}".format(**summary)
    )
    for name, flow in summary["flows"].items():
        print(
            f"flow {name}: {{frame_errors}} lost, {{undetected_errors}} undetected".format(
                **flow
            )
        )


if __name__ == "__main__":
    main()
