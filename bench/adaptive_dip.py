# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario butterfly-adaptive carrying a file, against fixed modes on the same air.

The fixed modes are those that the adaptive link had at some rounds. No fixed mode at all can
beat the last line: the bound at some γ_HSI, times the share of rounds that have as much.
"""

import json
import random
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from gnuradio.wplnc import rates
from scenarios import summary_of
from wplnc_testbed import scenario
from wplnc_testbed.run import controller
from wplnc_testbed.scenario.snr_keys import snrs_at

NAME = "butterfly-adaptive"
FILE_BYTES = 2_000_000
ROUNDS_TO_FREEZE = (90, 240, 270, 390)


def show(title: str, summary: dict) -> None:
    flow = summary["flows"]["a"]
    print(f"  {title:<44}{flow['throughput']:10.3f}{flow['fer']:8.3f}", flush=True)


def main() -> None:
    loaded = scenario.load(NAME)
    with tempfile.TemporaryDirectory() as name:
        sent, out = Path(name, "sent"), Path(name, "out")
        sent.write_bytes(random.Random(1).randbytes(FILE_BYTES))
        summary = controller.run(loaded, out, {"a": sent}).summary
        is_whole = (out / "received/a").read_bytes() == sent.read_bytes()
        with closing(sqlite3.connect(out / "frames.sqlite")) as database:
            modes = list(database.execute("SELECT round, basic, superposed, rate FROM modes"))
    print(f"{summary['rounds']} rounds, {summary['switches']} switches; identical: {is_whole}")
    print(f"  {'mode':<44}{'throughput':>10}{'FER':>8}")
    show("adaptive", summary)

    snr_steps = loaded.snr_steps()
    hsi_db = [snrs_at(snr_steps, round).hsi for round in range(summary["rounds"])]
    for round in ROUNDS_TO_FREEZE:
        _, basic, superposed, rate = max(mode for mode in modes if mode[0] <= round)
        settings = {"adaptive": False, "rounds": summary["rounds"], "rate": rate}
        settings["modulation"] = json.dumps({"basic": basic, "superposed": superposed})
        title = f"({basic},{superposed}), as chosen at γ_HSI {hsi_db[round]:.1f} dB"
        show(title, summary_of("run", NAME, settings))

    mac, bc, _ = summary["measured_snr_db"].values()
    limit = max(
        rates.best_region((mac, bc, db)).throughput * sum(h >= db for h in hsi_db) / len(hsi_db)
        for db in set(hsi_db)
    )
    print(f"  {'the bound of any fixed mode':<44}{limit:10.3f}")


if __name__ == "__main__":
    main()
