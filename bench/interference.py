# SPDX-License-Identifier: GPL-3.0-or-later
"""The threshold of the default butterfly when 1% of the relay's samples are hit at +20 dB."""

from functools import partial

from scenarios import summary_of
from thresholds import threshold

ROUNDS = 1500


def frame_error_rate(interference: str, snr_db: float) -> float:
    settings = {"air.nodes.relay.interference": interference, "snr_db.mac": snr_db}
    summary = summary_of("run", "butterfly", settings | {"rounds": ROUNDS})
    return max(flow["fer"] for flow in summary["flows"].values())


def main() -> None:
    for kind in ("none", "impulses", "bursts"):
        fer_at = partial(frame_error_rate, "[]" if kind == "none" else f"[{{kind: {kind}}}]")
        above = ", ".join(f"{fer_at(snr_db):.4f} at {snr_db} dB" for snr_db in (13, 30))
        print(f"{kind}: FER 0.01 at {threshold(fer_at, 9.0, 0.2):.2f} dB; {above}", flush=True)


if __name__ == "__main__":
    main()
