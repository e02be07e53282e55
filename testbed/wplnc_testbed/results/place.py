# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a folder for results, and never one that holds something else."""

import itertools
import json
import platform
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from gnuradio import gr
from gnuradio.wplnc import installation, simd

from ..errors import BadInputError


def fresh_folder(command: str) -> Path:
    stem = time.strftime(f"{command}-%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        folder = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if not folder.is_dir():
                raise BadInputError(f"cannot create {folder}: {error.strerror}") from None
        else:
            break
    return folder


def claim(folder: Path, scenario: dict[str, Any]) -> Path:
    """Writes scenario.yaml into a new or empty folder."""
    taken = BadInputError(f"{folder} already exists and is not an empty folder; choose another")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise taken
        # Exclusive, so that of two runs given the same folder only one gets it.
        with (folder / "scenario.yaml").open("x", encoding="utf-8") as file:
            yaml.safe_dump(scenario, file, sort_keys=False, allow_unicode=True)
    except FileExistsError:
        raise taken from None
    except OSError as error:
        raise BadInputError(f"cannot create {folder}: {error.strerror}") from None
    return folder


def save_summary(folder: Path, summary: dict[str, Any]) -> None:
    unfinished = folder / "summary.json.partial"
    try:
        unfinished.write_text(json.dumps(summary, indent=2) + "\n")
        unfinished.rename(folder / "summary.json")
    finally:
        unfinished.unlink(missing_ok=True)


def versions() -> dict[str, str]:
    return {
        "gr-wplnc": installation.VERSION,
        "gnuradio": gr.version(),
        "numpy": np.__version__,
        "python": platform.python_version(),
        "simd": simd.current(),
    }
