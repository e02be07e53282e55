# SPDX-License-Identifier: GPL-3.0-or-later
"""SAPHYRE D3.2b, Table 6.4: the largest δ² of alphabets whose XOR is safe at any phase."""

from gnuradio.wplnc import design

TABLE = {
    (2, 1): (4, 4),
    (4, 1): (0.4, 0.68),
    (4, 2): (4, 4.35),
    (4, 3): (8, 8),
    (8, 1): (0.044, 0.088),
    (8, 2): (1, 1.86),
    (8, 3): (4.36, 4.83),
    (8, 4): (8, 8),
}
"""By points and dimensions: with one alphabet, and with one for each source."""

if __name__ == "__main__":
    for (size, dimensions), printed in TABLE.items():
        for different, claimed in zip((False, True), printed, strict=True):
            weak = dimensions == 1 or (size, dimensions, different) == (8, 2, False)
            try:
                found = design.search_alphabets(
                    size, dimensions, different=different, weak=weak
                ).distance
            except ValueError:
                found = 0
            kind = ("different" if different else "same") + ", weak" * weak
            print(
                f"{size} points in {dimensions}, {kind}: {found:.3f}; printed {claimed}",
                flush=True,
            )
