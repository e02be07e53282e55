#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs clang-tidy on each C++ file that has changed, or whose headers have, since it passed."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
GCC_ONLY_FLAGS = {"-fcx-limited-range", "-fno-semantic-interposition"}
# The code is the same for every SIMD target, so one is enough to check it.
ONE_SIMD_TARGET = ["-UHWY_COMPILE_ALL_ATTAINABLE", "-DHWY_COMPILE_ONLY_STATIC"]


@cache
def includes_of(path: Path) -> list[Path]:
    """Those of this project."""
    names = re.findall(r'(?m)^#include ["<](.*)[">]', path.read_text())
    folders = path.parent, ROOT / "lib", ROOT / "include"
    return [folder / name for name in names for folder in folders if (folder / name).is_file()]


def last_change(path: Path) -> float:
    return max([path.stat().st_mtime, *map(last_change, includes_of(path))])


def passes(source: Path, command: str) -> bool:
    passed = BUILD / "tidy" / source.relative_to(ROOT)
    changed = max(map(last_change, (source, ROOT / ".clang-tidy")))
    if passed.exists() and passed.stat().st_mtime >= changed:
        return True

    flags = [flag for flag in shlex.split(command)[1:-1] if flag not in GCC_ONLY_FLAGS]
    words = ["clang-tidy", "--quiet", str(source), "--", *flags, *ONE_SIMD_TARGET]
    done = subprocess.run(words, capture_output=True, text=True, cwd=BUILD)
    if done.returncode == 0:
        passed.parent.mkdir(parents=True, exist_ok=True)
        passed.touch()
    else:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def sources() -> Iterator[tuple[Path, str]]:
    """Each with its compiler's command. The build joins a folder's files; here each stands
    alone, which also shows a missing include."""
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    for entry in entries:
        file = Path(entry["file"])
        for source in includes_of(file) if file.is_relative_to(BUILD) else [file]:
            yield source, entry["command"]
    # The build leaves the fuzzers out, so this is what keeps them compiling.
    for source in ROOT.glob("tests/fuzz/*.cc"):
        yield source, next(e["command"] for e in entries if "wplnc-kernels" in e["command"])


def main() -> int:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = [pool.submit(passes, *each) for each in dict(sources()).items()]
    return 0 if all(verdict.result() for verdict in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
