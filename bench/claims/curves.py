# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures and draws the curves of docs/theory/claims.md, into results/claims."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import count, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from numpy.random import Generator
from wplnc_testbed.report import style

FOLDER = Path("results/claims")

Trial = Callable[[Generator, float], np.ndarray]
"""Sends some frames at this many dB. Gives a row for each, which is true where it was wrong."""
Line = tuple[Any, Any]
"""Values on the x axis, and on the y axis."""


class Point(NamedTuple):
    db: float
    errors: int
    total: int
    wrong_frames: int

    @property
    def rate(self) -> float:
        return self.errors / self.total


def noise(rng: Generator, variance: float, *shape: int) -> np.ndarray:
    return rng.normal(scale=math.sqrt(variance / 2), size=(*shape, 2)) @ [1, 1j]


def from_db(db: Any) -> Any:
    return 10 ** (db / 10)


def rice(rng: Generator, factor_db: float, *shape: int) -> np.ndarray:
    """Gains of mean power 1 and any phase."""
    factor = from_db(factor_db)
    steady = math.sqrt(factor) * np.exp(2j * np.pi * rng.random(shape))
    return (steady + noise(rng, 1, *shape)) / math.sqrt(factor + 1)


def measure(trial: Trial, db: float, enough: int, most: float) -> Point:
    """Until `enough` frames were wrong, or `most` items were sent. Threads change nothing."""
    point, batch = Point(db, 0, 0, 0), 8
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for first in count(0, batch):
            seeds = ([seed, round(1000 * db) % 2**32] for seed in range(first, first + batch))
            for wrong in pool.map(lambda seed: trial(np.random.default_rng(seed), db), seeds):
                point = Point(
                    db,
                    point.errors + int(wrong.sum()),
                    point.total + wrong.size,
                    point.wrong_frames + int(wrong.reshape(len(wrong), -1).any(1).sum()),
                )
            if point.wrong_frames >= enough or point.total >= most:
                break
    return point


def curve(
    name: str,
    trial: Trial,
    start_db: float,
    step_db: float,
    target: float,
    enough: int = 50,
    most: int | None = None,
) -> list[Point]:
    """Steps up until the error rate is below the target, and prints where it crossed that."""
    print(name)
    points: list[Point] = []
    while not points or points[-1].rate > target:
        db = round(start_db + len(points) * step_db, 3)
        points.append(point := measure(trial, db, enough, most or 10 * enough / target))
        counts = f"{point.errors} in {point.total}, in {point.wrong_frames} frames"
        print(f"  {db:6.2f} dB  {point.rate:.2e}  ({counts})", flush=True)
    print(f"  {target:.0e} at {crossing(line_of(points), target):.2f} dB")
    return points


def line_of(points: Iterable[Point]) -> Line:
    """A point without errors counts as if it had one."""
    dbs, rates = zip(*((p.db, max(p.errors, 1) / p.total) for p in points), strict=True)
    return dbs, rates


def crossing(line: Line, target: float) -> float:
    """Where the line first falls below the target, with its logarithm taken as straight."""
    for (db, above), (next_db, below) in pairwise(zip(*line, strict=True)):
        if above > target >= below:
            return db + (next_db - db) * math.log(above / target) / math.log(above / below)
    return math.nan


def draw(
    name: str,
    labels: tuple[str, str],
    lines: Mapping[str, Line],
    marks: Mapping[str, tuple[float, float]] | None = None,
    scale: str = "log",
) -> None:
    """`marks` are single points, such as a paper's claim."""
    with matplotlib.rc_context(style.SETTINGS):
        figure, (axes,) = style.panels(1, 1, (8.5, 4.2))
        for number, (title, line) in enumerate(lines.items()):
            marker = "." if len(line[0]) < 25 else ""
            axes.plot(*line, marker=marker, color=style.colour(number), label=title)
        for (title, point), shape in zip((marks or {}).items(), "*PXD", strict=False):
            axes.plot(*point, shape, color="black", markersize=9, label=title)
        axes.set(xlabel=labels[0], ylabel=labels[1], yscale=scale)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        FOLDER.mkdir(parents=True, exist_ok=True)
        figure.savefig(FOLDER / f"{name}.png", dpi=130)
    print(f"Drew {FOLDER / name}.png")
