# SPDX-License-Identifier: GPL-3.0-or-later
"""What `auto` gains over adaptive baselines, and how safely and quickly it plans."""

import argparse
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any

from scenarios import summary_of
from wplnc_testbed.adaptive import Adapter

BASELINES = ("three-slot", "four-slot")
SINGLE = (*BASELINES, "superposition", "construction-a", "mmse-sic", "amplify-forward")
Case = tuple[str, dict[str, Any]]
AT_20_DB: dict[str, Case] = {
    "bench": ("two-way", {"air.preset": "bench"}),
    "free-running, 2 antennas": (
        "two-way",
        {"air.preset": "free-running", "channel.antennas": 2},
    ),
    "office, 2 antennas": ("office", {"channel.antennas": 2}),
}
GRID: dict[str, Case] = {
    **{name: ("two-way", {"air.preset": name}) for name in ("ideal", "bench", "free-running")},
    **{name: (name, {}) for name in ("office", "office-free-running")},
}


def run(case: Case, scheme: str, snr_db: float, seed: int = 1) -> tuple[float, float]:
    """The throughput and the FER of the worse flow, over 300 rounds."""
    settings = {"scheme": scheme, "adaptive": True, "rounds": 300, "seed": seed, "rate": "null"}
    settings |= case[1] | {"snr_db.all": snr_db}
    flows = summary_of("run", case[0], settings)["flows"].values()
    return min(flow["throughput"] for flow in flows), max(flow["fer"] for flow in flows)


def over_seeds(pool: ThreadPoolExecutor, names: list[str], seeds: int) -> None:
    for name in names:
        found = {}
        for scheme in ("auto", *BASELINES):
            tasks = [pool.submit(run, AT_20_DB[name], scheme, 20, n + 1) for n in range(seeds)]
            found[scheme], fers = zip(*(task.result() for task in tasks), strict=True)
            print(
                f"{name}, {scheme}: {statistics.fmean(found[scheme]):.2f} bit/symbol; FER "
                f"{statistics.fmean(fers):.4f}, at most {max(fers):.4f}",
                flush=True,
            )
        best = max((found[scheme] for scheme in BASELINES), key=sum)
        each = " ".join(f"{a / b:.2f}" for a, b in zip(found["auto"], best, strict=True))
        print(f"  gain {sum(found['auto']) / sum(best):.3f}; by seed {each}", flush=True)


def over_grid(pool: ThreadPoolExecutor, names: list[str], snrs_db: list[float]) -> None:
    print(
        f"{'throughput, and FER in %':26}",
        *(f"{name[:11]:>11}" for name in ("auto", *SINGLE)),
        "share",
    )
    for name, snr_db in product(names, snrs_db):
        tasks = [pool.submit(run, GRID[name], scheme, snr_db) for scheme in ("auto", *SINGLE)]
        auto, *others = results = [task.result() for task in tasks]
        cells = (f"{throughput:6.2f} {100 * fer:4.1f}" for throughput, fer in results)
        print(f"{name:20}{snr_db:3g} dB", *cells, f"{auto[0] / max(others)[0]:.3f}", flush=True)


def time_plans() -> None:
    """Of the adapter's own thread, in each round."""
    seconds: list[float] = []
    choose = Adapter.choose

    def timed(adapter: Adapter) -> Any:
        start = time.thread_time()
        mode = choose(adapter)
        seconds.append(time.thread_time() - start)
        return mode

    Adapter.choose = timed  # type: ignore[method-assign, assignment]
    cases = [
        (GRID["bench"], "auto", 20),
        (GRID["office"], "auto", 20),
        (("butterfly", {}), "superposition", 50),
    ]
    for case, scheme, snr_db in cases:
        seconds.clear()
        run(case, scheme, snr_db)
        first, *rest = (1000 * each for each in seconds)
        print(
            f"{scheme} on {case[0]} at {snr_db} dB, ms: the first plan {first:.0f}; then a "
            f"mean of {statistics.fmean(rest):.1f} in a round, and at most {max(rest):.0f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["seeds", "grid", "plans"])
    parser.add_argument("--case", nargs="+", choices=AT_20_DB | GRID)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--snrs", type=float, nargs="+", default=[5, 15, 25, 35])
    arguments = parser.parse_args()
    with ThreadPoolExecutor(2) as pool:
        if arguments.what == "seeds":
            over_seeds(pool, arguments.case or list(AT_20_DB), arguments.seeds)
        elif arguments.what == "grid":
            over_grid(pool, arguments.case or list(GRID), arguments.snrs)
        else:
            time_plans()


if __name__ == "__main__":
    main()
