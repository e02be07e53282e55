# SPDX-License-Identifier: GPL-3.0-or-later
"""What the waveform costs: the SNR for FER 1e-2 in `run`, against that in `simulate`.

One link at a time is the limit, and the others have 20 dB. On `bench` air the SNR asked for
is corrected by the gains that the seed drew, so both are compared at equal received SNR.
"""

import argparse
import statistics
from functools import partial
from typing import Any

from scenarios import mean_fer, summary_of
from thresholds import threshold
from wplnc_testbed import scenario
from wplnc_testbed.radios.emulated import presets

MODULATIONS = [(2, 0), (1, 1), (2, 1)]
SEEDS = (1, 2, 3)
ROUNDS_PER_SEED = 800
SIMULATED_ROUNDS = 6000


def simulated_fer(settings: dict[str, Any], link: str, rounds: int, snr_db: float) -> float:
    point = {f"snr_db.{link}": snr_db, "rounds": rounds}
    return mean_fer(summary_of("simulate", "butterfly", settings | point))


def testbed_fer(settings: dict[str, Any], link: str, preset: str, snr_db: float) -> float:
    fers = []
    for seed in SEEDS:
        point = {"seed": seed, "air.preset": preset, "rounds": ROUNDS_PER_SEED}
        drawn = scenario.load(None, [f"{key}={value}" for key, value in point.items()])
        if link == "mac":
            # The loop brings both sources to their mean in dB.
            uplinks = (each for each in scenario.network_of(drawn).links if each.kind == "mac")
            links = (presets.link_settings(drawn, each) for each in uplinks)
            point["snr_db.mac"] = snr_db - statistics.mean(s.get("gain_db", 0) for s in links)
        else:
            point |= {f"air.links.relay-{node}.gain_db": 0 for node in ("da", "db")}
            point["snr_db.bc"] = snr_db
        fers.append(mean_fer(summary_of("run", "butterfly", settings | point)))
    return statistics.mean(fers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("link", choices=["mac", "bc"])
    link = parser.parse_args().link
    print(f"γ_{link.upper()} in dB at FER 0.01, {len(SEEDS) * ROUNDS_PER_SEED} rounds a point")
    print(f"  {'mode':<8}{'simulate':>9}{'ideal':>8}{'bench':>8}")
    for basic, superposed in MODULATIONS:
        settings = {"modulation.basic": basic, "modulation.superposed": superposed}
        settings |= {f"snr_db.{name}": 20 for name in ("mac", "bc", "hsi")}
        rough = threshold(partial(simulated_fer, settings, link, 200), 6, 0.5)
        bound = threshold(partial(simulated_fer, settings, link, SIMULATED_ROUNDS), rough, 0.1)
        ideal = threshold(partial(testbed_fer, settings, link, "ideal"), bound, 0.15)
        bench = threshold(partial(testbed_fer, settings, link, "bench"), ideal, 0.15)
        losses = f"{ideal - bound:+8.2f}{bench - bound:+8.2f}"
        print(f"  ({basic},{superposed})   {bound:9.2f}{losses}", flush=True)


if __name__ == "__main__":
    main()
