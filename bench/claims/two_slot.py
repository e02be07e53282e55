# SPDX-License-Identifier: GPL-3.0-or-later
"""SAPHYRE D3.2b, section 6.3.6: non-uniform two-slot alphabets at an uncoded XOR relay.

Both links have Rice fading of K = 10 dB and any phase. The relay decides slot by slot, and the
two slots differ only in which source is the weak one.
"""

import numpy as np
from curves import Trial, crossing, curve, draw, from_db, line_of, noise, rice
from gnuradio.wplnc import hierarchy
from numpy.random import Generator

SLOTS = 1 << 16
CASES = {"qpsk": (1, 0.25, 0.15, 0.1), "8-psk": (1, 0.1)}
TARGETS = (1e-2, 1e-3, 1e-4)


def relay_errors(alphabet: str, scaling: float) -> Trial:
    pair = hierarchy.make([alphabet] * 2, "xor")
    amplitudes = np.sqrt([[scaling], [2 - scaling]])

    def trial(rng: Generator, db: float) -> np.ndarray:
        a, b = rng.integers(len(pair.map), size=(2, SLOTS))
        h_a, h_b = amplitudes * rice(rng, 10, 2, SLOTS)
        y = h_a * pair.alphabets[0][a].ravel() + h_b * pair.alphabets[1][b].ravel()
        y += noise(rng, from_db(-db), y.size)
        return pair.decide(y, [h_a, h_b], from_db(-db)) != pair.map[a, b]

    return trial


if __name__ == "__main__":
    lines = {}
    for alphabet, scalings in CASES.items():
        for scaling in scalings:
            name = f"{alphabet.upper()}, scaling {scaling}"
            trial = relay_errors(alphabet, scaling)
            lines[name] = line_of(curve(name, trial, 10, 2, TARGETS[-1], enough=300))
            plain = lines[f"{alphabet.upper()}, scaling 1"]
            for target in TARGETS if scaling < 1 else ():
                gain = crossing(plain, target) - crossing(lines[name], target)
                print(f"  it gains {gain:.1f} dB at {target:.0e}")
    draw("two-slot", ("Mean SNR, dB", "Error rate of the relay's labels"), lines)
