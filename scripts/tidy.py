#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs clang-tidy on each C++ file that was compiled again since it last passed."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GCC_ONLY_FLAGS = {"-fcx-limited-range", "-fno-semantic-interposition"}
# The code is the same for every SIMD target, so one is enough to check it.
ONE_SIMD_TARGET = ["-UHWY_COMPILE_ALL_ATTAINABLE", "-DHWY_COMPILE_ONLY_STATIC"]


def passes(entry: dict[str, str]) -> bool:
    _, *flags = shlex.split(entry["command"])
    compiled = Path(entry["directory"], flags[flags.index("-o") + 1])
    source = Path(entry["file"])
    passed = compiled.with_name(f"{source.name}.tidy")
    changed = max(path.stat().st_mtime for path in (compiled, source, ROOT / ".clang-tidy"))
    if passed.exists() and passed.stat().st_mtime >= changed:
        return True

    flags = [flag for flag in flags if flag not in {*GCC_ONLY_FLAGS, entry["file"]}]
    command = ["clang-tidy", "--quiet", entry["file"], "--", *flags, *ONE_SIMD_TARGET]
    done = subprocess.run(command, capture_output=True, text=True, cwd=entry["directory"])
    if done.returncode == 0:
        passed.touch()
    else:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def fuzzers_like(kernel: dict[str, str]) -> list[dict[str, str]]:
    """The build leaves them out, so this is what keeps them compiling."""
    return [
        kernel | {"file": str(path), "command": kernel["command"].replace(kernel["file"], "")}
        for path in ROOT.glob("tests/fuzz/*.cc")
    ]


def main() -> int:
    entries = json.loads((ROOT / "build/compile_commands.json").read_text())
    entries += fuzzers_like(entries[0])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(passes, entries))) else 1


if __name__ == "__main__":
    sys.exit(main())
