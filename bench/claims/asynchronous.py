# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's asynchronous compute-and-forward, chapter 3: BPSK, N = 4096 and equal gains."""

import math
from functools import partial

import numpy as np
from curves import Trial, crossing, curve, draw, from_db, line_of, measure, noise
from gnuradio.wplnc import lattice
from numpy.random import Generator

F2 = lattice.Alphabet.field(2)
CODE = lattice.Code.asynchronous(F2, 4136, max_delay=5)
ECHO_CODE = lattice.Code.asynchronous(F2, 4104, max_delay=1, sources=1)
CLAIMED_DB = round(3.5 + 10 * math.log10(CODE.rate), 2)
"""Figure 3.15 is at "3.5 dB", and shows errors. We read that as Eb/N0; this is its Es/N0."""


def is_lost(method: str, delay: float, rng: Generator, snr_db: float) -> np.ndarray:
    messages, noise_var = rng.integers(2, size=(2, CODE.k)), from_db(-snr_db)
    sent = [CODE.modulate(word) for word in CODE.encode(messages)]
    samples, responses = lattice.stagger(sent, (0, delay))
    y = samples.sum(0) + noise(rng, noise_var, samples.shape[1])
    receiver = lattice.Receiver(CODE, method=method, two_way=True)
    equation = receiver.decode(y, (1, 1), noise_var, responses=responses)
    found = CODE.solve([equation, CODE.alone(messages[0], 0)])[1]
    return np.array([not np.array_equal(found, messages[1])])


def is_lost_to_echo(method: str, rng: Generator, snr_db: float) -> np.ndarray:
    message, noise_var = rng.integers(2, size=ECHO_CODE.k), from_db(-snr_db)
    y = np.convolve(ECHO_CODE.modulate(ECHO_CODE.encode(message)), (1, 1))[:-1]
    equation = lattice.Receiver(ECHO_CODE, 1, method).decode(
        y + noise(rng, noise_var, len(y)), [1], noise_var, responses=[(0, 1, 1)]
    )
    return np.array([not np.array_equal(ECHO_CODE.solve([equation])[0], message)])


def threshold(name: str, trial: Trial, start_db: float) -> float:
    return crossing(line_of(curve(name, trial, start_db, 0.25, 1e-2, 20, 1500)), 1e-2)


def at_the_claimed_snr() -> None:
    for delay in (0, 0.25, 0.5, 0.75, 1, 2, 3, 4, 5):
        point = measure(partial(is_lost, "joint", delay), CLAIMED_DB, 20, 400)
        print(f"Delay {delay} at {CLAIMED_DB} dB: {point.errors} of {point.total} frames lost")


if __name__ == "__main__":
    print(f"The rate is {CODE.k} / {CODE.symbols} = {CODE.rate:.4f}")
    delays = [0, 0.25, 0.5, 0.75, 1, 2.5, 5]
    lines = {}
    for method, start_db in (("joint", 1.25), ("scale", 2.5)):
        found = (
            threshold(f"{method}, delay {d}", partial(is_lost, method, d), start_db)
            for d in delays
        )
        lines[method] = (delays[:5], list(found)[:5])  # beyond 1, the curve repeats
    draw("asynchronous", ("Delay, symbols", "Es/N0 for FER 1e-2, dB"), lines, scale="linear")
    at_the_claimed_snr()
    for method, start_db in (("joint", -1.0), ("scale", 1.5)):
        name = f"{method}, one source with taps (1, 1) at rate {ECHO_CODE.rate:.4f}"
        threshold(name, partial(is_lost_to_echo, method), start_db)
