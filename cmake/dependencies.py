# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds which of the dependencies in pyproject.toml this Python lacks, and fetches those."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from importlib.metadata import distributions
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def requirements() -> list[str]:
    """Each is NAME>=VERSION. NumPy is not among them, since it comes with GNU Radio."""
    listed = tomllib.loads(PROJECT.read_text())["project"]["dependencies"]
    return [each for each in listed if not each.startswith("numpy")]


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


def is_met(requirement: str, path: list[str]) -> bool:
    name, least = requirement.split(">=")
    found = next(iter(distributions(name=name, path=path)), None)
    return found is not None and _release(found.version) >= _release(least)


def fetch(wanted: list[str], folder: Path) -> None:
    """With all that they need but NumPy, as GNU Radio fails to import with another one."""
    import numpy

    with tempfile.TemporaryDirectory() as venv:
        subprocess.run([sys.executable, "-m", "venv", venv], stdout=sys.stderr, check=True)
        pip = [
            f"{venv}/bin/python",
            "-m",
            "pip",
            "install",
            "-q",
            "--disable-pip-version-check",
        ]
        constraints, report = Path(venv, "constraints.txt"), Path(venv, "report.json")
        constraints.write_text("numpy=={}.{}.*".format(*_release(numpy.__version__)))
        resolve = ["--dry-run", "--ignore-installed", f"-c{constraints}", f"--report={report}"]
        subprocess.run([*pip, *resolve, *wanted], check=True)
        chosen = [each["metadata"] for each in json.loads(report.read_text())["install"]]
        pins = [
            "{name}=={version}".format(**each) for each in chosen if each["name"] != "numpy"
        ]
        shutil.rmtree(folder, ignore_errors=True)
        subprocess.run([*pip, "--no-deps", "--no-compile", "-t", folder, *pins], check=True)
    for unused in ("bin", "share"):
        shutil.rmtree(folder / unused, ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of the fetched packages")
    parser.add_argument("always", nargs="*", help="requirements that the system may not meet")
    parser.add_argument("--fetch", action="store_true", help="otherwise it prints what lacks")
    given = parser.parse_args()
    wanted = [
        each for each in requirements() if each in given.always or not is_met(each, sys.path)
    ]
    missing = [each for each in wanted if not is_met(each, [str(given.folder)])]
    if given.fetch:
        fetch(wanted, given.folder)
    else:
        print(*missing)


if __name__ == "__main__":
    main()
