# SPDX-License-Identifier: GPL-3.0-or-later
"""How much longer the kernels take on subnormal input, and on input with subnormal squares."""

import statistics
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio.wplnc import hierarchy, lattice, ldpc, modem, schemes, simd, tones
from numpy.typing import NDArray
from timing import rate_of
from wplnc_testbed import scenario, system

FRAME = 4096
CALLS = 10
RUNS = 9
USUAL = 1e-3
"""As weak as the others, so that it differs from them only in being far from underflow."""
SCALES = (1e-20, 1e-40)

Frame = NDArray[np.complex64]
Kernel = Callable[[Frame], object]


def kernels() -> dict[str, Kernel]:
    """The frame is the symbols, and in most kernels the gains too."""
    levels, field = modem.Superposition(2, 1), lattice.Alphabet.field(5)
    demapper = modem.Demapper(modem.Constellation.qam(4))
    relay, canceller = modem.HierarchicalDemapper(levels), modem.Canceller(levels, "a")
    mapped, cpm, bits = hierarchy.make(), tones.Tones("cpm"), np.ones(FRAME, np.uint8)
    decoder = ldpc.Decoder(ldpc.Code.nr(2 * FRAME, FRAME), 1)

    def relay_of(name: str) -> Kernel:
        keys = [f"scheme={name}", "decoder.iterations=1", "decoder.sic=false"]
        scheme = system.make_scheme(scenario.load("two-way", keys))
        return lambda y: scheme.relay(0, schemes.Observation(y, [y, y], 0.1))

    names = ("amplify-forward", "mmse-sic", "construction-a", "construction-d", "ldlc", "cclc")
    return {f"the relay of {name}": relay_of(name) for name in names} | {
        "Demapper": lambda y: demapper.demap(y, y, 0.1),
        "HierarchicalDemapper": lambda y: relay.demap(y, 1, 1j, 0.1),
        "the same, with gains that small": lambda y: relay.demap(y, y, y, 0.1),
        "Canceller": lambda y: canceller.cancel(y, y, bits),
        "Hierarchy": lambda y: mapped.demap(y, [y, y], 0.1),
        "Tones": lambda y: cpm.demap(y, [y, y], 0.1),
        "lattice, by scaling": lambda y: field.reduce(y, [y, y], 0.1, [1, 1]),
        "lattice, by separation": lambda y: field.separate(y, [y, y], 0.1, [1, 1]),
        "lattice.stagger": lambda y: lattice.stagger([y, y], [0, 0.5]),
        "ldpc.Decoder, one iteration": lambda y: decoder.decode(
            np.concatenate([[np.float32(1)], y.view(np.float32)[1:]])
        ),
    }


def repeat(kernel: Kernel, frame: Frame) -> None:
    for _ in range(CALLS):
        kernel(frame)


def main() -> None:
    noise = np.random.default_rng(1).normal(size=(FRAME, 2)) @ [1, 1j]
    frames = [(scale * noise).astype("F") for scale in (USUAL, *SCALES)]
    print(f"The time on {simd.current()} for input of size {SCALES}, against {USUAL}")
    for name, kernel in kernels().items():
        runs = [[rate_of(partial(repeat, kernel, y), 1) for y in frames] for _ in range(RUNS)]
        usual, *others = map(statistics.median, zip(*runs, strict=True))
        print(f"  {name:<32}" + "".join(f"{usual / rate:7.2f} ×" for rate in others))


if __name__ == "__main__":
    main()
