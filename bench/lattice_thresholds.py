# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the table that lattices adapt by, and writes it as a module: about 15 minutes.

Each threshold is the least effective SNR at which the relay of an aligned two-way network loses
at most 1 of 500 frames. The steps are 0.05 dB, or 0.3 dB for a code with a rate of its own.
Name schemes to measure only those.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.wplnc import lattice_schemes, schemes
from gnuradio.wplnc.lattice_schemes import Recipe
from gnuradio.wplnc.planning.lattice_thresholds import THRESHOLDS

TABLE = Path(__file__).parents[1] / "python/wplnc/planning/lattice_thresholds.py"
SYMBOLS = 4096
FRAMES = 500
FIELDS = {
    "integer": (2, 3, 5, 7, 11, 13, 17, 19),
    "gaussian": (2, 5, 13),
    "eisenstein": (3, 7, 13),
}
SMALL_FIELDS = [
    {"ring": ring, "q": q}
    for ring, q in (("integer", 2), ("integer", 3), ("gaussian", 5), ("eisenstein", 7))
]
CHOICES: dict[str, list[dict[str, Any]]] = {
    "construction-a": [
        {"ring": ring, "q": q, "sparse": ring == "integer"}
        for ring in FIELDS
        for q in FIELDS[ring]
    ],
    "cclc": [{"q": q} for q in (3, 7, 13)],
    "construction-d": [{"chain": chain} for chain in ("d16", "d32")],
    "convolutional-d": [{}],
    "multilevel": [{"punctured": punctured} for punctured in (False, True)],
    "ldlc": [{"q": q} for q in (3, 4, 8)],
    "convolutional-a": SMALL_FIELDS,
    "coupled-lda": SMALL_FIELDS,
    "root-lda": SMALL_FIELDS[1:],
    "gldpc": SMALL_FIELDS[:2],
    "asynchronous": [{"ring": "gaussian", "q": 2}, {"ring": "eisenstein", "q": 3}],
}


def code_rates(scheme: str, keys: dict[str, Any]) -> tuple[float | None, ...]:
    if scheme not in ("construction-a", "cclc"):
        return (None,)
    return (0.45, 0.65, 0.8, 0.89) if keys["q"] > 5 else (0.15, 0.4, 0.6, 0.75, 0.89)


def measure(scheme: str, keys: dict[str, Any], code_rate: float | None) -> tuple[float, ...]:
    """The rate, its threshold in dB, and the relay's bits for each payload bit."""
    recipe = Recipe(scheme, **keys)
    made = lattice_schemes.make(recipe, rate=code_rate and code_rate * recipe.points.bits)
    rng = np.random.default_rng(1)
    payloads = [[rng.bytes(made.payload_bytes) for _ in "ab"] for _ in range(4)]
    words = [
        [made.encode(s, 0, p) for s, p in zip("ab", pair, strict=True)] for pair in payloads
    ]
    sums = [made.modulate("a", a) + made.modulate("b", b) for a, b in words]

    def relayed(frame: int, noise_var: float) -> np.ndarray:
        noise = rng.standard_normal(2 * SYMBOLS, np.float32).view(np.complex64)
        heard = sums[frame % len(sums)] + noise * math.sqrt(noise_var / 2)
        return made.decode_collision(0, schemes.Observation(heard, [[1], [1]], noise_var))[0]

    right = [relayed(frame, 1e-5) for frame in range(len(sums))]

    def passes(snr_db: float, frames: int) -> bool:
        # Aligned sources at γ leave an effective SNR of γ + 1/2.
        noise_var, lost = 1 / (10 ** (snr_db / 10) - 0.5), 0
        for frame in range(frames):
            lost += not np.array_equal(relayed(frame, noise_var), right[frame % len(sums)])
            if lost > 1:
                return False
        return True

    rate = 8 * made.payload_bytes / SYMBOLS
    snr_db = round(10 * math.log10(2) * rate, 1)
    last_db = 0.05 if code_rate else 0.3
    for step_db, frames in ((0.5, 3), (2 * last_db, 20), (last_db, FRAMES)):
        while not passes(snr_db + step_db, frames):
            snr_db += step_db
    forwarded = (len(right[0]) - 96) / (8 * made.payload_bytes)
    return round(rate, 3), round(snr_db + last_db, 2), math.ceil(1000 * forwarded) / 1000


def row_of(scheme: str, keys: dict[str, Any]) -> tuple[Any, ...]:
    points = [measure(scheme, keys, code_rate) for code_rate in code_rates(scheme, keys)]
    row = keys, max(1, *(point[2] for point in points)), [point[:2] for point in points]
    print(scheme, row, file=sys.stderr)
    return row


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        names = sys.argv[1:] or CHOICES
        rows = {
            name: [pool.submit(row_of, name, keys) for keys in CHOICES[name]] for name in names
        }
        table = THRESHOLDS | {
            name: [row.result() for row in each] for name, each in rows.items()
        }
    head = TABLE.read_text().split("THRESHOLDS:")[0]
    TABLE.write_text(f"{head}THRESHOLDS: dict[str, list[Row]] = {table}\n")
    print(f"Wrote {TABLE}; 'ruff format' lays it out.")
