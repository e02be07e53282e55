# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed and memory of a relay's lattice receiver, in each built-in scenario's own setting.

Each races the same code without SIMD. Memory is the rise in a fresh process's peak.
"""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from gnuradio.wplnc import lattice, lattice_schemes, simd
from timing import race, rate_of
from wplnc_testbed import scenario as scenarios

SYMBOLS = 100_000
CASES = [
    ("caf-multilevel",),
    ("caf-multilevel", "lattice.receiver=scale", "snr_db.mac=18"),
    ("caf-ldlc",),
    ("caf-coupled",),
    ("two-way-cclc",),
    ("caf-root-lda", "channel.fading=none", "channel.fades=1", "snr_db.mac=8"),
    ("caf-asynchronous",),
    ("caf-asynchronous", "channel.delays=[0, 2.5]"),
    ("caf-asynchronous", "lattice.receiver=scale"),
    ("caf-short",),
]


def prepare(name: str, *settings: str) -> tuple[lattice.Code, list[Callable[[], object]]]:
    """The code, and the decoding of each of some frames."""
    scenario, rng = scenarios.load(name, settings), np.random.default_rng(1)
    rate = scenario.rate.basic[0] if scenario.rate.basic else None
    recipe = lattice_schemes.Recipe(scenario.scheme, **dict(scenario.lattice))
    code = recipe.code(scenario.frame.symbols, rate)
    receiver = lattice.Receiver(code, 2, recipe.receiver, two_way=True)
    h = [link.gain for link in scenarios.network_of(scenario).links if link.receiver == "relay"]
    noise_var = 10 ** (-scenario.snr_db.mac / 10)
    delays = scenario.channel.delays[0] if scenario.channel.delays else (0, 0)
    frames: list[Callable[[], object]] = []
    for round in range(SYMBOLS // code.symbols):
        sent = [code.transmit(rng.integers(code.radix, size=code.k), s, round) for s in "ab"]
        samples, responses = lattice.stagger(sent, delays)
        noise = rng.normal(scale=np.sqrt(noise_var / 2), size=(samples.shape[1], 2)) @ [1, 1j]
        y = (np.dot(h, samples) + noise).astype(np.complex64)
        frames.append(partial(receiver.decode, y, h, noise_var, round, responses=responses))
    return code, frames


def kilobytes(field: str) -> int:
    status = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in status if line.startswith(field))


def peak_megabytes(case: tuple[str, ...]) -> float:
    decode = prepare(*case)[1][0]
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = kilobytes("RssAnon") + kilobytes("RssFile")
    decode()
    return (kilobytes("VmHWM") - before) / 1000


def speed(frames: list[Callable[[], object]], bits: float, target: str) -> float:
    with simd.using(target):
        return rate_of(lambda: [decode() for decode in frames], round(bits * len(frames)))


if __name__ == "__main__":
    for case in CASES:
        if sys.argv[1:] and case[0] not in sys.argv[1:]:
            continue
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            peak = fresh.submit(peak_megabytes, case).result()
        code, frames = prepare(*case)
        print(f"{' '.join(case)}: {peak:.1f} MB, stated as {code.memory / 1e6:.1f}")
        timed = partial(speed, frames, code.rate * code.symbols)
        race({target: partial(timed, target) for target in simd.targets()[::-1]}, "Mb/s", 3)
