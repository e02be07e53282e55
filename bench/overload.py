# SPDX-License-Identifier: GPL-3.0-or-later
"""The butterfly on the wall clock, at and beyond the sample rate that `wplnc doctor` gives."""

import re

from scenarios import summary_of
from wplnc_testbed.doctor import examine

ROUNDS = 1500


def main() -> None:
    texts = " ".join(
        each.text for each in examine("butterfly-bench", ["air.paced=true"], False)
    )
    held = 1e6 * float(re.findall(r"up to about (\S+) MS/s", texts)[0])
    for factor in (1, 2, 3):
        settings = {"air.paced": True, "radio.sample_rate": factor * held, "rounds": ROUNDS}
        summary = summary_of("run", "butterfly-bench", settings)
        flow = summary["flows"]["a"]
        print(
            f"{factor * held / 1e6:.2g} MS/s: {ROUNDS - flow['frame_errors']} of {ROUNDS} "
            f"frames arrive, {flow['undetected_errors']} wrong; cause: {summary['cause']}"
        )


if __name__ == "__main__":
    main()
