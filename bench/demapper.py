# SPDX-License-Identifier: GPL-3.0-or-later
"""The exact demappers against GNU Radio's, with 16 hypotheses for each symbol."""

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.wplnc import hierarchy, modem, simd
from timing import Contender, race, rate_of, rate_of_flowgraph

FRAME = 4096
FRAMES = 100


def main() -> None:
    rng = np.random.default_rng(1)
    y = (rng.normal(size=(FRAMES, FRAME)) + 1j * rng.normal(size=(FRAMES, FRAME))).astype("F")
    # Rotated, so that it cannot be demapped axis by axis.
    points = modem.Constellation.qam(4).points() * np.exp(0.3j)

    def stock() -> float:
        constellation = digital.constellation_calcdist(points, [], 4, 1).base()
        chain = [
            blocks.vector_source_c(y.ravel()),
            digital.constellation_soft_decoder_cf(constellation),
            blocks.null_sink(gr.sizeof_float),
        ]
        return rate_of_flowgraph(chain, y.size)

    def hierarchical(basic: int, superposed: int, h_b: complex = 0.9 + 0.3j) -> Contender:
        demap = modem.HierarchicalDemapper(modem.Superposition(basic, superposed)).demap
        return lambda: rate_of(lambda: [demap(f, 1, h_b, 0.1).size for f in y], y.size)

    def mapped(slots: str, antennas: int = 1) -> Contender:
        demap, frames = hierarchy.make(slots=slots).demap, y.reshape(-1, antennas, FRAME)
        count = len(frames) * FRAME
        return lambda: rate_of(lambda: [demap(f, [1, 0.9j], 0.1).size for f in frames], count)

    demap = modem.Demapper(modem.Constellation(points)).demap
    print(f"Exact demapping on {simd.current()}, frames of {FRAME} symbols")
    race(
        {
            "GNU Radio constellation_soft_decoder_cf, 16 points": stock,
            "Demapper, the same points": lambda: rate_of(
                lambda: [demap(frame, 1, 0.1).size for frame in y], y.size
            ),
            "HierarchicalDemapper (2,0), 16 pairs": hierarchical(2, 0),
            "HierarchicalDemapper (0,2), 16 pairs": hierarchical(0, 2),
            "HierarchicalDemapper (2,1), 64 pairs": hierarchical(2, 1),
            "HierarchicalDemapper (2,2), 256 pairs": hierarchical(2, 2),
            "the same, with aligned sources": hierarchical(2, 2, 0.9),
            "Hierarchy, any map on 16 pairs": mapped("one"),
            "the same, with 4 antennas": mapped("one", 4),
            "Hierarchy, two slots of 256 pairs": mapped("non-uniform"),
        },
        "Msymbol/s",
    )


if __name__ == "__main__":
    main()
