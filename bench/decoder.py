# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC decoder against gr-fec's, on gr-fec's own matrix, at 10 iterations."""

import tempfile
from pathlib import Path

import numpy as np
from broadcast_matrices import HALF_RATE, alist_of, dvb_like
from gnuradio import blocks, fec, gr
from gnuradio.wplnc import ldpc, simd
from numpy.typing import NDArray
from timing import Contender, race, rate_of, rate_of_flowgraph

MATRIX = Path(gr.prefix()) / "share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist"
ITERATIONS = 10


def undecodable(code: ldpc.Code, frames: int) -> NDArray[np.float32]:
    """gr-fec always stops early, so pure noise is the way to make it run every iteration."""
    return np.random.default_rng(1).normal(size=(frames, code.n)).astype(np.float32)


def stock(code: ldpc.Code) -> float:
    llrs = undecodable(code, 32)
    chain = [
        blocks.vector_source_f(llrs.ravel()),
        fec.decoder(fec.ldpc_decoder.make(str(MATRIX), max_iterations=ITERATIONS), 4, 1),
        blocks.null_sink(gr.sizeof_char),
    ]
    return rate_of_flowgraph(chain, len(llrs) * code.k)


def ours(code: ldpc.Code, frames_per_call: int, frames: int) -> Contender:
    decoder = ldpc.Decoder(code, ITERATIONS, early_stop=False)
    calls = undecodable(code, frames).reshape(-1, frames_per_call, code.n)
    return lambda: rate_of(lambda: [decoder.decode(c).ok for c in calls], frames * code.k)


def like_dvb() -> ldpc.Code:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "half-rate.alist")
        path.write_text(alist_of(dvb_like(64800, HALF_RATE), 64800))
        return ldpc.Code.load(path)


def main() -> None:
    code = ldpc.Code.load(MATRIX)
    print(f"LDPC decoding on {simd.current()}, {ITERATIONS} iterations, information bits")
    race(
        {
            "gr-fec, its n = 1800 matrix": lambda: stock(code),
            "the same matrix, 64 frames a call": ours(code, 64, 2048),
            "the same matrix, 32 frames a call": ours(code, 32, 2048),
            "the same matrix, one frame a call": ours(code, 1, 512),
            "an alist like DVB-S2's (64800, 32400), one frame": ours(like_dvb(), 1, 32),
            "Wi-Fi (1944, 972), 64 frames a call": ours(ldpc.Code.wifi(1944, 972), 64, 2048),
            "Wi-Fi (1944, 972), 32 frames a call": ours(ldpc.Code.wifi(1944, 972), 32, 2048),
            "Wi-Fi (1944, 972), one frame a call": ours(ldpc.Code.wifi(1944, 972), 1, 1024),
            "NR (8192, 5352), one frame a call": ours(ldpc.Code.nr(8192, 5352), 1, 256),
        },
        "Mb/s",
    )


if __name__ == "__main__":
    main()
