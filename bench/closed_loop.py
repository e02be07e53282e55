# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame error rate of the worse flow on each of 20 seeds, with the loop and without."""

import statistics

from scenarios import summary_of

SEEDS = range(1, 21)
ROUNDS = {True: 500, False: 100}


def main() -> None:
    print(f"  {'scenario':<24}{'loop':<6}{'worst':>8}{'median':>8}  seeds at FER <= 0.01")
    for name in ("butterfly-bench", "butterfly-free-running"):
        for loop, rounds in ROUNDS.items():
            fers = []
            for seed in SEEDS:
                settings = {"seed": seed, "rounds": rounds, "loop.enabled": loop}
                flows = summary_of("run", name, settings)["flows"]
                fers.append(max(flow["fer"] for flow in flows.values()))
            good = sum(fer <= 0.01 for fer in fers)
            print(
                f"  {name:<24}{'on' if loop else 'off':<6}{max(fers):8.3f}"
                f"{statistics.median(fers):8.3f}  {good} of {len(fers)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
