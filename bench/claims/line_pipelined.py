# SPDX-License-Identifier: GPL-3.0-or-later
"""The five-node line as Wang's section 4.5 models it, which scenario `line` does not.

Words follow each other closely, so every relay hears two at once. They are on real 5-PAM, with
two real Rayleigh gains on each link. Amplifying is the end-to-end SNR of the paper's (4.40).
"""

from itertools import pairwise

import numpy as np
from curves import crossing, curve, draw, from_db, line_of, noise
from gnuradio.wplnc import lattice, lattice_schemes
from numpy.random import Generator

TARGET = 1e-3
CODE = lattice_schemes.Recipe("root-lda", "integer", 5).code(symbols=600)
RECEIVERS = {n: lattice.Receiver(CODE, n, "separation", two_way=True) for n in (1, 2)}


def is_lost(rng: Generator, fades: np.ndarray, db: float) -> bool:
    """`fades` has a row for each word that is heard."""
    h = np.repeat(fades, CODE.symbols // 2, axis=1)
    messages = rng.integers(5, size=(len(h), CODE.k))
    sent = [
        CODE.transmit(message, source, 0)
        for message, source in zip(messages, "ab", strict=False)
    ]
    y = (h * sent).sum(0) + noise(rng, from_db(-db), CODE.symbols)
    equation = RECEIVERS[len(h)].decode(y, list(h), from_db(-db), 0)
    return not np.array_equal(equation.message, CODE.alphabet.labels(equation.a) @ messages % 5)


def computed(rng: Generator, db: float) -> np.ndarray:
    links = abs(noise(rng, 1, 4, 2))
    hops = [*map(np.array, pairwise(links)), links[-1:]]
    return np.array([any(is_lost(rng, fades, db) for fades in hops)])


def amplified(rng: Generator, db: float) -> np.ndarray:
    links, power = abs(noise(rng, 1, 4, 2)), from_db(db)
    betas = np.sqrt(power / (power * (links[:-1] ** 2 + links[1:] ** 2) + 1))
    onward = np.cumprod((betas * links[1:])[::-1], 0)
    gain = links[0] * onward[-1] / np.sqrt(1 + (onward**2).sum(0))
    return np.array([is_lost(rng, gain[None], db)])


if __name__ == "__main__":
    lines = {
        trial.__name__: line_of(curve(trial.__name__, trial, start_db, 3, TARGET, enough=100))
        for trial, start_db in ((computed, 20), (amplified, 26))
    }
    gain = crossing(lines["amplified"], TARGET) - crossing(lines["computed"], TARGET)
    print(f"Computing gains {gain:.1f} dB at FER {TARGET:.0e}")
    draw("line-pipelined", ("Mean SNR, dB", "Frame error rate"), lines)
