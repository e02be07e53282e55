# SPDX-License-Identifier: GPL-3.0-or-later
"""The q-ary LDPC code on Tunali's channel: q = 7, 10,000 symbols, rate 1/2, by separation.

`speed` races the SIMD decoder against the scalar one. `curve` gives the FER against the limit.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from gnuradio.wplnc import lattice
from timing import race, rate_of

H = np.array([1.4193 + 0.2916j, 0.1978 + 1.5877j])
F7 = lattice.Alphabet.field(7, "eisenstein")
A = F7.elements[[1, 5]]
N, K = 10_000, 5000


def noise(rng: np.random.Generator, variance: float) -> np.ndarray:
    return rng.normal(scale=np.sqrt(variance / 2), size=(N, 2)) @ [1, 1j]


def limit_db() -> float:
    snrs_db = np.linspace(0, 2, 21)
    bits = [lattice.most_informative(F7, H, snr_db)[1] for snr_db in snrs_db]
    return float(np.interp(K / N * F7.bits, bits, snrs_db))


def speed(snr_db: float, frames: int) -> None:
    codes = {
        name: lattice.FieldCode.ldpc(F7, N, K, algorithm=name) for name in ("scalar", "simd")
    }
    rng, variance = np.random.default_rng(1), 10 ** (-snr_db / 10)
    messages = rng.integers(7, size=(frames, 2, K))
    sums = (messages[:, 0] + 5 * messages[:, 1]) % 7
    chances = [
        F7.separate(
            H @ [F7.modulate(w) for w in words] + noise(rng, variance), list(H), variance, A
        )
        for words in codes["simd"].encode(messages)
    ]
    print(f"{snr_db} dB, errors in {frames} frames:", end="")
    for name, code in codes.items():
        decoded = np.array([code.decode(frame).message for frame in chances])
        print(f" {name} {(decoded != sums).any(1).sum()}", end="", flush=True)
    print()

    def timed(code: lattice.FieldCode) -> float:
        return rate_of(lambda: list(map(code.decode, chances[:10])), int(10 * K * F7.bits))

    race({name: partial(timed, code) for name, code in codes.items()}, "Mb/s")


def is_lost(receiver: lattice.Receiver, snr_db: float, round: int) -> bool:
    code, rng, variance = receiver.code, np.random.default_rng(round), 10 ** (-snr_db / 10)
    a, b = rng.integers(7, size=(2, K))
    y = H @ [code.transmit(a, "a", round), code.transmit(b, "b", round)] + noise(rng, variance)
    equation = receiver.decode(y, list(H), variance, round)
    return not np.array_equal(equation.message, F7.labels(equation.a) @ np.array([a, b]) % 7)


def curve(frames: int = 2000) -> None:
    receiver, limit = (
        lattice.Receiver(lattice.Code.ldpc(F7, N, K), method="separation"),
        limit_db(),
    )
    print(f"The limit is {limit:.2f} dB")
    for gap_db in (0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5):
        with ThreadPoolExecutor(2) as pool:
            lost = sum(pool.map(partial(is_lost, receiver, limit + gap_db), range(frames)))
        print(f"  {gap_db:.1f} dB above: {lost} of {frames} frames lost", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["speed"]:
        speed(1.35, 200)
        speed(3, 20)
    elif sys.argv[1:] == ["curve"]:
        curve()
    else:
        sys.exit("usage: field_ldpc.py speed|curve")
