# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's short GLDPC codes, chapter 5, with 20 iterations."""

import math
from functools import partial
from statistics import NormalDist

import numpy as np
from curves import Line, crossing, curve, draw, from_db, line_of
from gnuradio.wplnc import lattice
from numpy.random import Generator
from relaying import sum_errors, whole_frames

WORDS = 500


def bpsk_errors(code: lattice.FieldCode, rng: Generator, ebn0_db: float) -> np.ndarray:
    """At rate 1/2, Eb/N0 is 1 / σ²."""
    messages, variance = rng.integers(2, size=(WORDS, code.k)), from_db(-ebn0_db)
    y = 1.0 - 2 * code.encode(messages) + rng.normal(0, math.sqrt(variance), (WORDS, code.n))
    chances = np.exp(np.stack([y, -y], -1) / variance).astype(np.float32)
    return (np.array([code.decode(word).message for word in chances]) != messages).any(1)


def normal_approximation(n: int) -> Line:
    """Of the finite-length bound, for BPSK at rate 1/2."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    dbs, rates = np.arange(1, 3.3, 0.05), []
    for snr in from_db(dbs):
        density = 1 - np.log2(1 + np.exp(-2 * snr - 2 * np.sqrt(snr) * nodes))
        capacity = np.average(density, weights=weights)
        dispersion = np.average((density - capacity) ** 2, weights=weights)
        spare = n * (capacity - 0.5) + math.log2(n) / 2
        rates.append(NormalDist().cdf(-spare / math.sqrt(n * dispersion)))
    return dbs, rates


if __name__ == "__main__":
    lines = {}
    for n, start_db in ((128, 2.0), (256, 1.5)):
        name, trial = f"({n}, {n // 2})", partial(bpsk_errors, lattice.FieldCode.gldpc(2, n))
        lines[name] = line_of(curve(name, trial, start_db, 0.25, 1e-4, enough=100))
        lines[f"bound for {name}"] = bound = normal_approximation(n)
        print(f"  the bound is at {crossing(bound, 1e-4):.2f} dB")
    draw("short", ("Eb/N0, dB", "Frame error rate"), lines, {"claim for 256": (3.26, 1e-4)})

    lines, f3 = {}, lattice.Alphabet.field(3, "integer")
    for n in (128, 256):
        code = lattice.Code.construction_a(f3, lattice.FieldCode.gldpc(3, n))
        of_sum = whole_frames(sum_errors(lattice.Receiver(code, 2, "separation", two_way=True)))
        name = f"ternary sum, N = {n}"
        lines[name] = line_of(curve(name, of_sum, 6, 0.5, 1e-3))
    draw("short-relay", ("SNR, dB", "Frame error rate"), lines)
