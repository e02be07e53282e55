# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends two files through the office on 20 seeds, each of which is another channel."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

FILE_BYTES = 500_000
"""About 1000 rounds, or a dozen coherence times."""
CASES = {
    "office": ["office"],
    "office-free-running": ["office-free-running"],
    "the butterfly": ["office", "--set=topology=butterfly", "--set=snr_db.hsi=10"],
}


def worse_fer(case: list[str], seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        sent = {flow: Random(f"{flow}{seed}").randbytes(FILE_BYTES) for flow in "ab"}
        command = [str(Path(sys.executable).with_name("wplnc")), "run", *case, "--json"]
        for flow, data in sent.items():
            Path(folder, flow).write_bytes(data)
            command.append(f"--send-{flow}={folder}/{flow}")
        command += [f"--set=seed={seed}", f"--out={folder}/out"]
        summary = json.loads(subprocess.check_output(command))
        if any(Path(folder, "out/received", flow).read_bytes() != sent[flow] for flow in sent):
            raise SystemExit(f"a file is damaged with seed {seed}")
    return max(flow["fer"] for flow in summary["flows"].values())


def main() -> None:
    for name, case in CASES.items():
        fers = [worse_fer(case, seed) for seed in range(1, 21)]
        print(
            f"{name}: all files are whole; FER at worst {max(fers):.4f}, "
            f"and in the mean {statistics.mean(fers):.4f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
