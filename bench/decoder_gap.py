# SPDX-License-Identifier: GPL-3.0-or-later
"""The Eb/N0 at which each LDPC decoder reaches FER 1e-2, on the same random codewords."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from decoder import MATRIX
from gnuradio.wplnc import ldpc
from thresholds import TARGET, threshold

FRAMES = 10_000
BATCH = 250
STEP_DB = 0.1


def frame_error_rate(decoder: ldpc.Decoder, ebn0_db: float) -> float:
    code = decoder.code
    variance = code.n / code.k / 10 ** (ebn0_db / 10) / 2

    def errors(seed: int) -> int:
        rng = np.random.default_rng(seed)
        bits = rng.integers(2, size=(BATCH, code.k), dtype=np.uint8)
        y = 1.0 - 2.0 * code.encode(bits) + rng.normal(0, variance**0.5, (BATCH, code.n))
        return int((decoder.decode(2 * y / variance).bits != bits).any(axis=1).sum())

    with ThreadPoolExecutor() as pool:
        return sum(pool.map(errors, range(FRAMES // BATCH))) / FRAMES


def main() -> None:
    print(f"Eb/N0 in dB at FER {TARGET:g}: BPSK, 20 iterations, {FRAMES} frames a point")
    print(f"  {'code':<20}{'fixed-point':>12}{'sum-product':>13}{'gap':>7}")
    for name, code in {
        "Wi-Fi (1944, 972)": ldpc.Code.wifi(1944, 972),
        "NR (2048, 1024)": ldpc.Code.nr(2048, 1024),
        "NR (512, 256)": ldpc.Code.nr(512, 256),
        "NR (256, 128)": ldpc.Code.nr(256, 128),
        "gr-fec's n = 1800": ldpc.Code.load(MATRIX),
    }.items():
        reference = ldpc.Decoder(code, algorithm="sum-product")
        fixed = threshold(partial(frame_error_rate, ldpc.Decoder(code)), 1.5, STEP_DB)
        exact = threshold(partial(frame_error_rate, reference), fixed, STEP_DB)
        print(f"  {name:<20}{fixed:12.2f}{exact:13.2f}{fixed - exact:7.2f}", flush=True)


if __name__ == "__main__":
    main()
