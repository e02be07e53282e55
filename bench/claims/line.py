# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang's five-node line, section 4.5: compute-and-forward against amplify-and-forward.

It is scenario `line`, whose root-LDA frames see two Rayleigh fades on each link. As in the
paper, the errors are those of one direction.
"""

import numpy as np
from curves import Trial, crossing, curve, draw, line_of
from numpy.random import Generator
from wplnc_testbed import scenario, system

ROUNDS = 32
TARGET = 1e-3


def frame_errors(relaying: str) -> Trial:
    line = scenario.load("line", [f"graph.relaying={relaying}"])
    simulator = system.make_simulator(line, system.make_scheme(line))

    def trial(rng: Generator, db: float) -> np.ndarray:
        rounds = [(int(round), db, 0.0, 0.0) for round in rng.integers(2**40, size=ROUNDS)]
        frames = (result["a"] for result in simulator.run_many(rounds))
        return np.array(
            [not frame["complete"] or frame["undetected_error"] for frame in frames]
        )

    return trial


if __name__ == "__main__":
    lines = {
        relaying: line_of(curve(relaying, frame_errors(relaying), 14, 2, TARGET, enough=150))
        for relaying in ("compute", "amplify")
    }
    for target in (1e-2, TARGET):
        gain = crossing(lines["amplify"], target) - crossing(lines["compute"], target)
        print(f"Computing gains {gain:.1f} dB at FER {target:.0e}")
    draw("line", ("Mean SNR, dB", "Frame error rate"), lines)
