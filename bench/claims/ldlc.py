# SPDX-License-Identifier: GPL-3.0-or-later
"""The complex LDLC of DIWINE D4.03, section 8.1: n = 100 and d = 5, with 10 iterations.

The decision is round(H x), with x from all inputs. H is ours, as the paper gives none.
"""

import math

import numpy as np
from curves import curve, draw, from_db, line_of, noise
from gnuradio.wplnc import lattice
from numpy.random import Generator
from relaying import by_word, sum_errors

WORDS = 256
CODE = lattice.Code.ldlc(100 * WORDS, length=100, q=4, iterations=10)


def unshaped_errors(rng: Generator, vnr_db: float) -> np.ndarray:
    """Capacity is at a complex noise variance of 1 / (π e)."""
    message, noise_var = rng.integers(CODE.radix), from_db(-vnr_db) / (math.pi * math.e)
    points = CODE.modulate(CODE.encode(message)) * math.sqrt(CODE.energy)
    estimate = CODE.quantise(points + noise(rng, noise_var, CODE.symbols), noise_var)
    return by_word(CODE, estimate.message != message, WORDS)


if __name__ == "__main__":
    alone = curve("One user", unshaped_errors, 1, 0.25, 1e-4, enough=200)
    labels = ("Distance from capacity, dB", "Symbol error rate")
    draw("ldlc", labels, {"n = 100, d = 5": line_of(alone)}, {"claim": (2.5, 1e-4)})
    name = f"Two sources at {CODE.rate:.2f} bit"
    trial = sum_errors(lattice.Receiver(CODE, two_way=True), words=WORDS)
    both = {name: line_of(curve(name, trial, 12, 0.5, 1e-5))}
    draw("ldlc-relay", ("SNR, dB", "Symbol error rate of the sum"), both, {"claim": (15, 1e-5)})
