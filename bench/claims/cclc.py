# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunali's CCLC at the two-way relay, with M = 7, against log2(1/2 + SNR).

The paper's gap is that of the mutual information, with the earlier columns known. The gap at
which whole frames decode follows it here.
"""

import math

import numpy as np
from curves import Line, crossing, curve, draw, from_db, line_of, noise
from gnuradio.wplnc import lattice
from relaying import sum_errors, whole_frames

Q, ROWS, COLUMNS = 7, 50_000, 4


def bound_db(bits: float) -> float:
    return 10 * math.log10(2**bits - 0.5)


def information(code: lattice.Code, snr_db: float) -> float:
    """From the chance given to the true label, which no other demapper could overstate."""
    rng, noise_var = np.random.default_rng(1), from_db(-snr_db)
    words = code.encode(rng.integers(Q, size=(2, code.k)))
    y = sum(map(code.modulate, words)) + noise(rng, noise_var, code.symbols)
    chances = code.chances(y, (1, 1), noise_var, (1, 1))
    true = chances[np.arange(2 * ROWS), words.sum(0)[: 2 * ROWS] % Q] / chances.sum(1)
    return 2 * float(np.log2(Q * true).mean())


def information_gaps() -> dict[str, Line]:
    snrs_db = np.arange(8, 19.0)
    lines: dict[str, Line] = {"log2(1/2 + SNR)": (snrs_db, np.log2(0.5 + from_db(snrs_db)))}
    column = lattice.FieldCode.ldpc(Q, 2 * ROWS, ROWS)
    for decisions, depth in (("soft", 4), ("soft", 1), ("hard", 4)):
        code = lattice.Code.cclc(column, ROWS * COLUMNS, decisions, depth)
        bits = [information(code, snr_db) for snr_db in snrs_db]
        lines[name := f"{decisions}, depth {depth}"] = (snrs_db, bits)
        print(f"{name}: the gap of the mutual information, from {2 * ROWS} labels at each SNR")
        for rate in (1 / 2, 2 / 3, 3 / 4, 4 / 5, 9 / 10):
            wanted = 2 * rate * math.log2(Q)
            gap_db = np.interp(wanted, bits, snrs_db) - bound_db(wanted)
            print(f"  code rate {rate:.2f}, {wanted:.2f} bit: {gap_db:.2f} dB")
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
    lines = information_gaps()
    plain = lattice.FieldCode.ldpc(Q, 40_000, 30_000, iterations=100)
    coupled = lattice.FieldCode.coupled(Q, 64, 4096, iterations=200)
    columns = {
        "soft, LDPC of rate 3/4": (plain, 1.8),
        "hard, LDPC of rate 3/4": (plain, 2.6),
        "soft, coupled code of rate 1/2": (coupled, 1.8),
    }
    marks = {name: decoded_gap(name, *settings) for name, settings in columns.items()}
    draw("cclc", ("SNR, dB", "bit/symbol"), lines, marks, scale="linear")
