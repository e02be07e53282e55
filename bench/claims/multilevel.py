# SPDX-License-Identifier: GPL-3.0-or-later
"""The multilevel lattice of DIWINE D4.03, section 3.2: its EXIT chart, and its receivers."""

import numpy as np
from curves import Line, curve, draw, line_of
from gnuradio.wplnc import lattice
from relaying import sum_errors

SYMBOLS = 4096
PASSES = 5
"""The paper stops there; the product's usual limit is 8."""
EQUAL = (1, 1)
FADED = (-1.17 + 2.15j, 1.25 - 1.63j)


def exit_chart(snr_db: float = 10) -> None:
    lines: dict[str, Line] = {}
    for layer, code in enumerate(lattice.layer_codes(SYMBOLS)):
        shares, other_q = np.linspace(0, 1, 11), 7 - code.q
        told = lattice.detector_exit(EQUAL, snr_db, (1, 1), layer, shares * np.log2(other_q))
        print(
            f"F{code.q}: I(Y;V) = {told[0]:.3f}, and {told[-1]:.3f} with the other layer known"
        )
        lines[f"detector for F{code.q}, against the other layer's decoder"] = (shares, told)
        given = shares * np.log2(code.q)
        decoded = np.divide(lattice.decoder_exit(code, given), np.log2(code.q))
        lines[f"decoder for F{code.q}"] = (decoded, given)
    labels = ("A decoder's output, as a share of its label", "The detector's output, bit")
    draw("multilevel-exit", labels, lines, scale="linear")


def receivers() -> None:
    code = lattice.Code.multilevel(SYMBOLS, passes=PASSES)
    cases = {
        "integer forcing": ("scale", EQUAL, 12.0, 0.5),
        "soft": ("separation", EQUAL, 12.0, 0.5),
        "multistage": ("multistage", EQUAL, 10.0, 0.5),
        "iterative": ("iterative", EQUAL, 8.6, 0.2),
        "iterative, faded channel": ("iterative", FADED, 2.6, 0.2),
    }
    lines = {}
    for name, (method, h, start_db, step_db) in cases.items():
        trial = sum_errors(lattice.Receiver(code, method=method, two_way=True), h)
        lines[name] = line_of(curve(name, trial, start_db, step_db, 1e-5))
    claims = {"claim": (10, 1e-5), "claim, faded channel": (3.9, 1e-5)}
    draw("multilevel", ("SNR, dB", "Symbol error rate of the sum"), lines, claims)


if __name__ == "__main__":
    exit_chart()
    receivers()
