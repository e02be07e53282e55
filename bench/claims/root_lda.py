# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's root-LDA codes, section 4.3: F5 and N = 1200, on real 5-PAM over two Rayleigh fades.

Fades are drawn from a mix of mean SNRs, and each frame is weighed by how likely its fades are
at the SNR in question. So one set of frames gives the whole curve, down to rare errors.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from curves import Line, crossing, draw, from_db
from gnuradio.wplnc import lattice

PAM = np.array([0, 1, 2, -2, -1]) / np.sqrt(2)
MEANS = from_db(np.array([3, 10, 20, 30, 40]))
SNRS_DB = np.arange(10, 45.1, 0.5)
FRAMES = 200_000


def is_lost(code: lattice.FieldCode, snrs: np.ndarray, seed: int) -> bool:
    rng = np.random.default_rng(seed)
    message, gains = rng.integers(5, size=code.k), np.repeat(np.sqrt(snrs), code.n // 2)
    y = gains * PAM[code.encode(message)] + rng.normal(size=code.n)
    costs = (y[:, None] - gains[:, None] * PAM) ** 2 / 2
    return not np.array_equal(code.decode(np.exp(-costs)).message, message)


def density(snrs: np.ndarray, mean: float) -> np.ndarray:
    return np.exp(-snrs / mean) / mean


def frame_errors(pattern: str) -> Line:
    rng, code = np.random.default_rng(1), lattice.FieldCode.root(5, 1200, pattern)
    snrs = rng.exponential(rng.choice(MEANS, (FRAMES, 2)))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        lost = snrs[list(pool.map(partial(is_lost, code), snrs, range(FRAMES)))]
    drawn = np.mean([density(lost, mean) for mean in MEANS], 0)
    weights = np.array([(density(lost, from_db(db)) / drawn).prod(1) for db in SNRS_DB])
    line = (SNRS_DB, weights.sum(1) / FRAMES)
    print(f"{pattern}: {len(lost)} of {FRAMES} frames lost")
    for target in (1e-3, 1e-4):
        snr_db = crossing(line, target)
        near = weights[np.abs(SNRS_DB - snr_db).argmin()]
        worth = near.sum() ** 2 / (near**2).sum()
        print(f"  FER {target:.0e} at {snr_db:.2f} dB, as sure as from {worth:.0f} errors")
    low, high = np.interp((30, 40), SNRS_DB, np.log10(line[1]))
    print(f"  diversity {low - high:.2f} from 30 to 40 dB", flush=True)
    return line


if __name__ == "__main__":
    h, a, f5 = (1, 0.5), (2, 1), lattice.Alphabet.field(5, "integer")
    print(f"At h = {h} and 25 dB, in bits for each real dimension:")
    print(f"  lattice receiver {lattice.computation_rate(h, a, 25, 'integer'):.3f}")
    print(f"  separation {lattice.mutual_information(f5, h, 25, a) / 2:.3f}")
    lines = {pattern: frame_errors(pattern) for pattern in ("plain", "four-pi", "two-pi")}
    draw("root-lda", ("Mean SNR, dB", "Frame error rate"), lines)
