# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunali's CCLC: at the two-way relay with M = 7, against log2(1/2 + SNR), and for one user.

The paper's gaps are those of the mutual information, with the earlier columns known. It allows
its LDPC codes 1 dB more, and the gap at which whole frames decode follows here. Depth 1 is
plain reduction modulo M, and depth 25 the stack decoder.
"""

import math

import numpy as np
from curves import Line, crossing, curve, draw, from_db, line_of, noise
from gnuradio.wplnc import lattice
from relaying import sum_errors, whole_frames

Q, COLUMNS = 7, 4
SAMPLED_ROWS, DEEPEST = 10_000, 25
CODE_RATES = (1 / 2, 3 / 4, 9 / 10)


def bound_db(bits: float) -> float:
    return 10 * math.log10(2**bits - 0.5)


def uniform_limit_db(bits: float) -> float:
    """The SNR at which an input that is uniform on a square carries these bits."""
    y, step = np.linspace(-3, 3, 3001, retstep=True)
    snrs_db, carried = np.arange(0, 20, 0.1), []
    for variance in 1 / (6 * from_db(snrs_db)):
        density = (
            np.diff(np.vectorize(math.erf)([y - 0.5, y + 0.5] / variance**0.5), axis=0) / 2
        )
        entropy = -step * np.sum(density * np.log2(density + 1e-300))
        carried.append(2 * entropy - math.log2(math.pi * math.e * variance))
    return float(np.interp(bits, carried, snrs_db))


def information(code: lattice.Code, snr_db: float, sources: int) -> float:
    """From the chance given to the true label, which no other demapper could overstate."""
    rng, noise_var, q = np.random.default_rng(1), from_db(-snr_db), code.radix
    # Frames of any depth begin with the same labels and the same noise.
    words = np.random.default_rng(2).integers(q, size=(code.n, sources)).T
    y = sum(map(code.modulate, words)) + noise(rng, noise_var, code.symbols)
    labels = words.sum(0)[: 2 * SAMPLED_ROWS] % q
    if sources == 1:
        chances, labels = code.chances_alone(y, 1, noise_var), labels.reshape(-1, 2) @ [1, q]
    else:
        chances = code.chances(y, (1, 1), noise_var, (1, 1))
    true = chances[np.arange(len(labels)), labels] / chances.sum(1)
    return float(np.log2(chances.shape[1] * true).sum() / SAMPLED_ROWS)


def gap_db(code: lattice.Code, bits: float, limit_db: float, sources: int) -> float:
    """Two steps of the secant method, from the gap that the decoder might have."""
    gaps = [1.5 * (sources - 1) + 0.3]
    found = [information(code, limit_db + gaps[0], sources)]
    gaps.append(gaps[0] + 3.5 * (bits - found[0]))
    found.append(information(code, limit_db + gaps[1], sources))
    if abs(found[1] - found[0]) < 0.02:
        return gaps[1]
    return gaps[1] + (bits - found[1]) * (gaps[1] - gaps[0]) / (found[1] - found[0])


def information_gaps(q: int, sources: int, decoders: list[tuple[str, int]]) -> dict[str, Line]:
    """One user's columns are over GF(q²), as in the paper."""
    field, n = (q * q, SAMPLED_ROWS) if sources == 1 else (q, 2 * SAMPLED_ROWS)
    column = lattice.FieldCode.ldpc(field, n, n // 2)
    bits = [2 * rate * math.log2(q) for rate in CODE_RATES]
    limits_db = np.array(list(map(uniform_limit_db if sources == 1 else bound_db, bits)))
    print(f"M = {q}, {sources} heard: the gap in dB at code rates 1/2, 3/4 and 9/10")
    lines: dict[str, Line] = {"the limit": (limits_db, bits)}
    for decisions, depth in decoders:
        code = lattice.Code.cclc(column, SAMPLED_ROWS * depth, decisions, depth)
        gaps = [gap_db(code, *point, sources) for point in zip(bits, limits_db, strict=True)]
        lines[name := f"{decisions}, depth {depth}"] = (limits_db + gaps, bits)
        print(f"  {name}:", *(f"{gap:.2f}" for gap in gaps), flush=True)
    return lines


def decoded_gap(
    name: str, column: lattice.FieldCode, start_gap_db: float
) -> tuple[float, float]:
    code = lattice.Code.cclc(column, COLUMNS * column.n // 2, name.split(",")[0])
    trial = whole_frames(sum_errors(lattice.Receiver(code, two_way=True)))
    points = curve(name, trial, round(bound_db(code.rate) + start_gap_db, 1), 0.1, 0.1, 8)
    snr_db = crossing(line_of(points), 0.1)
    print(
        f"  that is {snr_db - bound_db(code.rate):.2f} dB from the bound at {code.rate:.2f} bit"
    )
    return snr_db, code.rate


if __name__ == "__main__":
    for q in (3, 5):
        information_gaps(q, 1, [("hard", DEEPEST), ("soft", 4), ("soft", DEEPEST)])
    decoders = [("soft", 1), ("soft", 4), ("soft", DEEPEST), ("hard", DEEPEST)]
    lines = information_gaps(Q, 2, decoders)
    plain = lattice.FieldCode.ldpc(Q, 40_000, 30_000, iterations=100)
    coupled = lattice.FieldCode.coupled(Q, 64, 4096, iterations=200)
    columns = {
        "soft, LDPC of rate 3/4": (plain, 1.8),
        "hard, LDPC of rate 3/4": (plain, 2.6),
        "soft, coupled code of rate 1/2": (coupled, 1.8),
    }
    marks = {name: decoded_gap(name, *settings) for name, settings in columns.items()}
    draw("cclc", ("SNR, dB", "bit/symbol"), lines, marks, scale="linear")
