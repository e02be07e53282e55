# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels on each instruction set that this machine runs, against the fastest."""

from functools import partial

import decoder
import numpy as np
from gnuradio.wplnc import ldpc, modem, simd
from timing import Contender, race, rate_of


def demapping(frames: int) -> Contender:
    y = (np.random.default_rng(1).normal(size=(frames, 4096, 2)) @ [1, 1j]).astype("F")
    demap = modem.HierarchicalDemapper(modem.Superposition(2, 1)).demap
    return lambda: rate_of(lambda: [demap(f, 1, 0.9 + 0.3j, 0.1).size for f in y], y.size)


def on_target(target: str, kernel: Contender) -> float:
    with simd.using(target):
        return kernel()


def main() -> None:
    kernels = {
        "Demapping (2,1)": (demapping(50), "Msymbol/s"),
        "Wi-Fi (1944, 972), 32 frames a call": (
            decoder.ours(ldpc.Code.wifi(1944, 972), 32, 512),
            "Mb/s",
        ),
        "NR (8192, 5352), one frame a call": (
            decoder.ours(ldpc.Code.nr(8192, 5352), 1, 128),
            "Mb/s",
        ),
    }
    for name, (kernel, unit) in kernels.items():
        print(name)
        race({target: partial(on_target, target, kernel) for target in simd.targets()}, unit)


if __name__ == "__main__":
    main()
