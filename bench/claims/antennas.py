# SPDX-License-Identifier: GPL-3.0-or-later
"""SAPHYRE D3.2b, Table 6.5: what relative fading costs uncoded QPSK with XOR, at SER 1e-4.

Each link of each antenna has Rice fading of K = 10 dB, anew for each symbol. The loss is that
of free phases against sources in phase at each antenna. The SNR includes the array's gain.
"""

import numpy as np
from curves import Trial, crossing, curve, draw, from_db, line_of, noise, rice
from gnuradio.wplnc import hierarchy
from numpy.random import Generator

SYMBOLS = 16384
TARGET = 1e-4
CLAIMS_DB = {1: 22.7, 2: 8.6, 3: 3.8, 5: 0.7}
QPSK = hierarchy.make(["qpsk", "qpsk"], "xor")


def relay_errors(antennas: int, is_in_phase: bool) -> Trial:
    def trial(rng: Generator, db: float) -> np.ndarray:
        a, b = rng.integers(4, size=(2, SYMBOLS))
        h = rice(rng, 10, 2, antennas, SYMBOLS)
        h_a, h_b = abs(h) if is_in_phase else h
        variance = antennas / from_db(db)
        y = h_a * QPSK.alphabets[0][a, 0] + h_b * QPSK.alphabets[1][b, 0]
        y = y + noise(rng, variance, *y.shape)
        return QPSK.decide(y, [h_a, h_b], variance) != QPSK.map[a, b]

    return trial


if __name__ == "__main__":
    lines, losses = {}, {}
    for antennas in CLAIMS_DB:
        for is_in_phase in (True, False):
            name = f"{antennas}, {'in phase' if is_in_phase else 'free phases'}"
            trial = relay_errors(antennas, is_in_phase)
            lines[name] = line_of(curve(name, trial, 10, 1, TARGET, enough=1000))
        held, free = (crossing(line, TARGET) for line in list(lines.values())[-2:])
        losses[antennas] = free - held
    for antennas, loss in losses.items():
        print(f"With {antennas}: {loss:.1f} dB; the paper has {CLAIMS_DB[antennas]}")
    draw(
        "antennas",
        ("Mean SNR over all antennas, dB", "Error rate of the relay's labels"),
        lines,
    )
