# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a folder for results, and never one that holds something else."""

import hashlib
import itertools
import json
import platform
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from gnuradio import gr
from gnuradio.wplnc import installation, simd
from gnuradio.wplnc._user_code import CodeFile

from ..base.errors import BadInputError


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
            file.write(_as_yaml(scenario))
    except FileExistsError:
        raise taken from None
    except OSError as error:
        raise BadInputError(f"cannot create {folder}: {error.strerror}") from None
    return folder


def save_code(folder: Path, files: Iterable[CodeFile]) -> list[dict[str, str]]:
    """Copies the user's schemes and receivers into the results, and describes them."""
    described = []
    for file in dict.fromkeys(files):
        source = file.source()
        sha256 = hashlib.sha256(source).hexdigest()
        copy = Path("code", sha256[:12], file.path.name)
        try:
            (folder / copy).parent.mkdir(parents=True, exist_ok=True)
            (folder / copy).write_bytes(source)
        except OSError as error:
            raise BadInputError(f"cannot write {folder}: {error.strerror}") from None
        described.append(
            {"file": str(file.path), "class": file.name, "sha256": sha256, "copy": str(copy)}
        )
    return described


def save_scenario(folder: Path, scenario: dict[str, Any]) -> None:
    _replace(folder / "scenario.yaml", _as_yaml(scenario))


def save_summary(folder: Path, summary: dict[str, Any]) -> None:
    _replace(folder / "summary.json", json.dumps(summary, indent=2) + "\n")


def _as_yaml(scenario: dict[str, Any]) -> str:
    return yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True)


def _replace(path: Path, text: str) -> None:
    """A reader finds the old file or the new, and never half of one."""
    unfinished = path.with_name(f"{path.name}.partial")
    try:
        unfinished.write_text(text, encoding="utf-8")
        unfinished.rename(path)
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
