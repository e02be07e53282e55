"""The wplnc command as a user runs it."""

import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

WPLNC = str(Path(sys.executable).with_name("wplnc"))
SANITIZERS = {
    name: os.environ[name]
    for name in ("LD_PRELOAD", "ASAN_OPTIONS", "UBSAN_OPTIONS")
    if "ASAN_OPTIONS" in os.environ
}
"""What an emptied environment must keep under scripts/test-sanitized."""
PATIENT_AIR = {"air__patience_seconds": 3}
"""So that what arrives on paced air does not depend on the machine's load."""


def arguments(command, out, *extra, scenario=None, **settings):
    """In a keyword, two underscores stand for the dot of a scenario key."""
    sets = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    return [
        WPLNC,
        command,
        *([scenario] if scenario else []),
        f"--out={out}",
        *sets,
        *map(str, extra),
    ]


def attempt(*args, **settings):
    return subprocess.run(arguments(*args, **settings), capture_output=True, text=True)


def complaints(done):
    """The lines of standard error, without the progress that a slow host has time to show."""
    return [line for line in done.stderr.splitlines() if not re.match(r" *\d+% ", line)]


def summary_of(command, out, *extra, **settings):
    done = attempt(command, out, "--json", *extra, **settings)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def saved_summary(out):
    return json.loads((out / "summary.json").read_text())


def frames(out, flow="a"):
    with closing(sqlite3.connect(out / "frames.sqlite")) as database:
        database.row_factory = sqlite3.Row
        return [
            dict(row) for row in database.execute("SELECT * FROM frames WHERE flow = ?", flow)
        ]


def lost_rounds(out, flow="a"):
    return [frame["round"] for frame in frames(out, flow) if not frame["delivered"]]


def errors(summary):
    return [flow["frame_errors"] for flow in summary["flows"].values()]


def make_files(folder, **sizes):
    for flow, size in sizes.items():
        (folder / flow).write_bytes(np.random.default_rng(size).bytes(size))
    return [f"--send-{flow}={folder / flow}" for flow in sizes]


def received_files(out):
    return {path.name: path.read_bytes() for path in (out / "received").iterdir()}


def assert_files_arrived(folder, out):
    assert received_files(out) == {flow: (folder / flow).read_bytes() for flow in "ab"}
