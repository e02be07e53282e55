# SPDX-License-Identifier: GPL-3.0-or-later
"""The coefficient search beside fpylll's LLL and enumeration, on the same channels.

It needs fpylll: `apt install python3-fpylll`, or `pip install fpylll cysignals`. fpylll gets
its integer bases ready made; ours starts from the gains.
"""

from functools import partial

import numpy as np
from fpylll import GSO, LLL, Enumeration, IntegerMatrix
from gnuradio.wplnc import lattice
from timing import race, rate_of

CHANNELS = 2000
SNR_DB = 20
GENERATORS = {"integer": None, "gaussian": 1j, "eisenstein": np.exp(2j * np.pi / 3)}
SCALE = 2**20


def integer_basis(h: np.ndarray, ring: str) -> list[list[int]]:
    snr, vectors = 10 ** (SNR_DB / 10), np.eye(len(h))
    gram = vectors - snr * np.outer(h, h.conj()) / (1 + snr * np.vdot(h, h).real)
    if generator := GENERATORS[ring]:
        vectors = np.vstack([vectors, generator * vectors])
    factor = np.linalg.cholesky((vectors.conj() @ gram @ vectors.T).real)
    return np.rint(SCALE * factor).astype(int).tolist()


def least_noise(basis: list[list[int]]) -> float:
    gso = GSO.Mat(IntegerMatrix.from_matrix(basis))
    LLL.Reduction(gso)()
    found = Enumeration(gso).enumerate(0, len(basis), 1.001 * gso.get_r(0, 0), 0)
    return found[0][0] / SCALE**2


def compare(ring: str, sources: int) -> None:
    normal = np.random.default_rng(1).normal(size=(CHANNELS, sources, 2))
    h = normal[..., 0] if ring == "integer" else normal @ [1, 1j] / np.sqrt(2)
    bases = [integer_basis(gains, ring) for gains in h]
    search = partial(lattice.best_coefficients, snr_db=SNR_DB, ring=ring)
    ours = 2 ** -(search(h).rate * (2 if ring == "integer" else 1))
    same = np.isclose(list(map(least_noise, bases)), ours, rtol=1e-3).sum()
    print(f"{ring}, {sources} sources: the same noise on {same} of {CHANNELS} channels")
    race(
        {
            "fpylll": lambda: rate_of(lambda: list(map(least_noise, bases)), CHANNELS),
            "ours, a call for each": lambda: rate_of(lambda: list(map(search, h)), CHANNELS),
            "ours, all in one call": lambda: rate_of(lambda: search(h), CHANNELS),
        },
        "thousand/s",
        scale=1e3,
    )


if __name__ == "__main__":
    for name in GENERATORS:
        for count in (2, 3, 4, 8):
            compare(name, count)
