# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunali's coupled LDA lattices: q = 31 and n = 1.29e6, with no limit on power.

The paper's threshold is the most noise at which 10 words in a row have all labels right. This
starts at the claimed gap and adds noise until a word is lost, so it shows whether the claimed
point passes. The gaps are from the limit at our rate; the variances compare directly.
It takes about half an hour on two cores, and 0.7 GB on each.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from curves import Line, draw, from_db, noise
from gnuradio.wplnc import lattice

Q, POSITIONS, WIDTH, WORDS = 31, 129, 10016, 10
CLAIMED_GAPS_DB = {"integer": 0.34, "eisenstein": 0.19}
CLAIMED_VARIANCES = {"integer": 1.7707, "eisenstein": 0.2776}


def poltyrev_limit(ring: str, rate: float) -> float:
    """The variance on each axis."""
    if ring == "integer":
        return Q ** (2 * (1 - rate)) / (2 * math.pi * math.e)
    return math.sqrt(3) * Q ** (1 - rate) / (4 * math.pi * math.e)


def wrong_labels(code: lattice.Code, variance: float, seed: int) -> int:
    rng = np.random.default_rng(seed)
    message = rng.integers(Q, size=code.k)
    points = code.alphabet.elements[code.encode(message)]
    points = points.reshape(-1, 2) @ [1, 1j] if code.alphabet.ring == "integer" else points
    y = points + noise(rng, 2 * variance, code.symbols)
    return int(np.count_nonzero(code.quantise(y, 2 * variance).message != message))


def approach(ring: str) -> Line:
    alphabet = lattice.Alphabet.field(Q, ring)
    field_code = lattice.FieldCode.coupled(
        alphabet, POSITIONS, WIDTH, window=14, iterations=600
    )
    code = lattice.Code.construction_a(alphabet, field_code)
    limit = poltyrev_limit(ring, code.k / code.n)
    print(f"{alphabet}: n = {code.n}, rate {code.k / code.n:.4f}, limit σ² = {limit:.4f}")
    gaps_db: list[float] = []
    lost: list[float] = []
    while not any(lost):
        gaps_db.append(CLAIMED_GAPS_DB[ring] - 0.03 * len(gaps_db))
        variance = limit / from_db(gaps_db[-1])
        with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
            wrong = list(pool.map(partial(wrong_labels, code, variance), range(WORDS)))
        lost.append(np.count_nonzero(wrong))
        counts = f"{lost[-1]} of {WORDS} words lost, with {sum(wrong)} wrong labels"
        behind_db = 10 * math.log10(CLAIMED_VARIANCES[ring] / variance)
        level = f"σ² = {variance:.4f}, {behind_db:.2f} dB below the paper's"
        print(f"  {gaps_db[-1]:.2f} dB, {level}: {counts}", flush=True)
    return gaps_db, lost


if __name__ == "__main__":
    lines = {ring: approach(ring) for ring in CLAIMED_GAPS_DB}
    claims = {f"claim, {ring}": (gap_db, 0.0) for ring, gap_db in CLAIMED_GAPS_DB.items()}
    labels = ("Distance from the Poltyrev limit, dB", f"Words lost, of {WORDS}")
    draw("coupled", labels, lines, claims, scale="linear")
