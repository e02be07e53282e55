# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive link against the bound of the best modulation, at 8192 symbols a frame."""

import argparse
import statistics
from itertools import product

from gnuradio.wplnc import rates
from scenarios import summary_of

POINTS = [(10, 15, 5), (15, 15, 5), (20, 20, 5), (20, 20, 12)]
GRID = list(product(range(8, 21, 2), range(12, 21, 2), range(2, 13, 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("where", choices=["points", "grid"])
    parser.add_argument("--air", choices=["ideal", "bench"], help="run it, and do not simulate")
    parser.add_argument("--rounds", type=int, default=600)
    arguments = parser.parse_args()

    print(f"  {'SNRs, dB':<14}{'mode':<7}{'bound':>7}{'link':>7}{'share':>8}{'FER':>8}")
    shares, fers = [], []
    for snrs in POINTS if arguments.where == "points" else GRID:
        settings = {"adaptive": True, "frame.symbols": 8192, "rounds": arguments.rounds}
        settings |= {
            f"snr_db.{link}": db for link, db in zip(rates.Snrs._fields, snrs, strict=True)
        }
        if arguments.air:
            settings["air.preset"] = arguments.air
        summary = summary_of("run" if arguments.air else "simulate", "butterfly", settings)
        # On bench air the links have their own gains, so the bound goes by the measured SNRs.
        received = (
            list(summary["measured_snr_db"].values()) if arguments.air == "bench" else snrs
        )
        bound = rates.best_region(received).throughput
        throughput = min(flow["throughput"] for flow in summary["flows"].values())
        shares.append(throughput / bound)
        fers.append(max(flow["fer"] for flow in summary["flows"].values()))
        print(
            f"  {snrs!s:<14}{next(iter(summary['modulations'])):<7}"
            f"{bound:7.2f}{throughput:7.2f}"
            f"{shares[-1]:8.1%}{fers[-1]:8.4f}",
            flush=True,
        )
    print(
        f"The worse flow: share {min(shares):.1%} to {max(shares):.1%}, median "
        f"{statistics.median(shares):.1%}; FER at most {max(fers):.4f}, "
        f"mean {statistics.mean(fers):.4f}"
    )


if __name__ == "__main__":
    main()
