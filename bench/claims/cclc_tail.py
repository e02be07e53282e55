# SPDX-License-Identifier: GPL-3.0-or-later
"""What the inner code gains for whole CCLC frames at code rate 0.9, at the two-way relay.

The stack decoder is held against plain reduction modulo 7 on the same frames, and against the
same columns without a tail, which carry a little more. The last case is the other use of so
long a frame: four long columns.
"""

import math

from curves import crossing, curve, draw, line_of
from gnuradio.wplnc import lattice
from relaying import sum_errors, whole_frames

Q, ROWS, COLUMNS, CODE_RATE, TARGET = 7, 1024, 32, 0.9, 0.25


def cclc(columns: int, depth: int, has_tail: bool) -> lattice.Code:
    n = 2 * ROWS * COLUMNS // columns
    k = round(CODE_RATE * n)
    counts = [k, *(lattice.cclc_tail(Q, n, k, columns) if has_tail else [])]
    usual, *tail = (lattice.FieldCode.ldpc(Q, n, count) for count in counts)
    return lattice.Code.cclc(usual, ROWS * COLUMNS, depth=depth, tail=tail)


if __name__ == "__main__":
    cases = {
        "tail, stack decoder": (cclc(COLUMNS, 25, True), 17.3),
        "tail, plain reduction": (cclc(COLUMNS, 1, True), 17.7),
        "no tail, plain reduction": (cclc(COLUMNS, 1, False), 17.8),
        "4 columns, plain reduction": (cclc(4, 1, False), 17.3),
    }
    lines = {}
    for name, (code, start_db) in cases.items():
        trial = whole_frames(sum_errors(lattice.Receiver(code, two_way=True)))
        lines[name] = line_of(curve(name, trial, start_db, 0.1, TARGET, 8, 24))
        gap_db = crossing(lines[name], TARGET) - 10 * math.log10(2**code.rate - 0.5)
        print(f"  that is {gap_db:.2f} dB from log2(1/2 + SNR) at {code.rate:.3f} bit")
    draw("cclc-tail", ("SNR, dB", "Frame error rate"), lines)
