# SPDX-License-Identifier: GPL-3.0-or-later
"""The threshold and the speed of every scheme on the two-way relay, with 4096 symbols a frame.

The threshold is the γ_MAC for a FER of 0.01 with gains of 1 and clean other links. The speed is
that of whole simulated rounds, 2 dB above it. An argument picks the cases that contain it.
"""

import sys
import time
from functools import partial

from gnuradio.wplnc import schemes
from thresholds import threshold
from wplnc_testbed import scenario, system

CLEAN_DB = 30
MOST_ROUNDS = 3000
ENOUGH_ERRORS = 40
CASES = {
    "scheme=superposition": 8,
    "scheme=xor": 3,
    "scheme=routing": 7,
    "scheme=joint-decoding": 4,
    "scheme=amplify-forward": 2,
    "scheme=mmse-sic": 3,
    "scheme=three-slot": 1,
    "scheme=four-slot": 4,
    "scheme=mapped": 3,
    "scheme=mapped hierarchy.slots=non-uniform": 8,
    "scheme=fsk": -4,
    "scheme=cpm": -4,
    "scheme=construction-a lattice.ring=integer": 5,
    "scheme=construction-a": 4,
    "scheme=construction-a lattice.ring=eisenstein": 5,
    "scheme=construction-a lattice.ring=eisenstein lattice.receiver=separation": 5,
    "scheme=construction-d lattice.chain=d16": 18,
    "scheme=construction-d": 18,
    "scheme=convolutional-a lattice.ring=integer": 10,
    "scheme=convolutional-d": 20,
    "scheme=multilevel": 9,
    "scheme=ldlc": 15,
    "scheme=coupled-lda lattice.ring=eisenstein": 6,
    "scheme=cclc": 11,
    "scheme=root-lda": 5,
    "scheme=asynchronous": 2,
    "scheme=gldpc": 4,
}


def fer(simulator: schemes.Simulator, mac_db: float) -> float:
    errors = 0
    for round in range(MOST_ROUNDS):
        errors += not simulator.run(round, mac_db, CLEAN_DB)["a"]["complete"]
        if errors == ENOUGH_ERRORS:
            break
    return errors / (round + 1)


def measure(settings: str, start_db: float) -> None:
    loaded = scenario.load(None, ["topology=two-way", *settings.split()])
    scheme = system.make_scheme(loaded)
    simulator = system.make_simulator(loaded, scheme)
    found_db = threshold(partial(fer, simulator), start_db, 0.25)
    start, rounds = time.process_time(), 300
    for round in range(rounds):
        simulator.run(round, found_db + 2, CLEAN_DB)
    speed = rounds * scheme.symbols / (time.process_time() - start)
    rate = 8 * scheme.payload_bytes / scheme.symbols
    print(
        f"{rate:.2f} bit {found_db:5.1f} dB {speed / 1e6:5.1f} Msymbol/s  {settings}",
        flush=True,
    )


if __name__ == "__main__":
    for case in (each for each in CASES.items() if " ".join(sys.argv[1:]) in each[0]):
        measure(*case)
