# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc design --search`: a scenario on newly found alphabets, and their files."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from gnuradio.wplnc import design

from ..base.errors import BadInputError, as_bad_input


def search(shape: str, different: bool, seed: int) -> design.Alphabets:
    if not (given := re.fullmatch(r"\s*(\d{1,3})\s*(?:[x×X]\s*(\d{1,3})\s*)?", shape)):
        raise BadInputError(f"search is {shape}; it must be points x dimensions, as in 4x2")
    with as_bad_input():
        size, dimensions = int(given[1]), int(given[2] or 1)
        return design.search_alphabets(size, dimensions, different=different, seed=seed)


def _rows(points: np.ndarray) -> list[list[str]]:
    return [[f"{z.real:.8f}{z.imag:+.8f}j" for z in point] for point in points]


def keys_of(found: design.Alphabets) -> dict[str, Any]:
    """A scenario gives each alphabet unit energy, so the gains say how the two share theirs."""
    both = {"a": found.a, "b": found.b}
    return {
        "scheme": "mapped",
        "hierarchy": {"alphabets": {name: _rows(points) for name, points in both.items()}},
        "channel": {
            "gains": [round(float(np.sqrt(np.mean(abs(p) ** 2))), 8) for p in both.values()]
        },
    }


def save(found: design.Alphabets, topology: str, out: Path) -> Path:
    """The alphabets, and a scenario that names them."""
    files = {name: f"alphabet-{name}.txt" for name in "ab"}
    for name, points in zip(files.values(), (found.a, found.b), strict=True):
        (out / name).write_text("".join(" ".join(row) + "\n" for row in _rows(points)))
    keys = {"topology": topology} | keys_of(found) | {"hierarchy": {"alphabets": files}}
    (path := out / "searched.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    return path
