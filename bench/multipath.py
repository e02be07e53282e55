# SPDX-License-Identifier: GPL-3.0-or-later
"""PNC on the reference channel: exponential, 150 ns, 10 Msample/s, with a clean broadcast."""

import argparse
import statistics
from functools import partial
from typing import Any

from scenarios import mean_fer, summary_of
from thresholds import threshold

REFERENCE = {
    "topology": "two-way",
    "scheme": "xor",
    "rate.basic": 1,
    "snr_db.bc": 40,
    "radio.sample_rate": 10e6,
    "waveform.kind": "ofdm",
    "channel.delay_spread_ns": 150,
    "rounds": 2000,
}
# A preset's own gains would move the SNR.
SHARED = {"air.preset": "bench", "air.links.all.gain_db": 0}
FREE = SHARED | {"air.preset": "free-running"}


def fer(command: str, settings: dict[str, Any], snr_db: float) -> float:
    point = REFERENCE | settings | {"snr_db.mac": snr_db}
    return mean_fer(summary_of(command, "butterfly", point))


def reference() -> None:
    """The FER at the SNRs that should give 0.01."""
    print(f"shared reference, 12 dB: {fer('run', SHARED, 12):.4f}")
    print(f"free oscillators, 12.5 dB: {fer('run', FREE, 12.5):.4f}")


def receivers() -> None:
    """The SNR for FER 0.01 with known gains. The channel moves slowly, for the feedback."""
    slow = {"channel.doppler_hz": 8, "rounds": 30_000}
    cases: dict[str, dict[str, Any]] = {
        "XOR alone": {"decoder.sic": False},
        "XOR alone, precoded": {"decoder.sic": False, "loop.precoding": "phase"},
        "with SIC": {},
        "with SIC, precoded": {"loop.precoding": "phase"},
    }
    for name, settings in cases.items():
        found = threshold(partial(fer, "simulate", slow | settings), 12, 1)
        print(f"{name}: {found:.1f} dB", flush=True)


def loss() -> None:
    """The SNR for FER 0.1 with known gains, and what a run needs more on the same draws."""
    print("rate  simulate  shared    free")
    for rate, start_db in ((0.6, 5), (1, 8), (1.4, 11), (1.7, 15)):
        settings = {"rate.basic": rate, "rounds": 1500}
        known = threshold(partial(fer, "simulate", settings), start_db, 0.5, 0.1)
        losses = (
            threshold(partial(fer, "run", settings | air), known, 1, 0.1) - known
            for air in (SHARED, FREE)
        )
        print(f"{rate:4}{known:10.2f}", *(f"{db:+7.2f}" for db in losses), flush=True)


def apart() -> None:
    """The SNR for FER 0.1 where the sources keep their delays."""
    for samples in (0, 4, -4):
        settings = {"loop.enabled": False, "air.nodes.b.delay": samples}
        found = threshold(partial(fer, "run", settings), 8, 1, 0.1)
        print(f"B {samples} samples late: {found:.2f} dB", flush=True)


def doppler() -> None:
    """The FER at 25 dB in `run`, by Doppler shift."""
    shifts_hz = (10, 30, 100, 300, 1000, 2000, 3000)
    print(f"{'':28}", *(f"{hz:6}" for hz in shifts_hz))
    flat = {"waveform.kind": "single-carrier", "channel.profile": "flat"}
    cases: dict[str, dict[str, Any]] = {
        "OFDM, reference channel": {},
        "single carrier, flat": flat,
        "the same at 1 Msample/s": flat | {"radio.sample_rate": 1e6},
    }
    for name, settings in cases.items():
        fers = (
            fer("run", settings | {"channel.doppler_hz": hz, "rounds": 400}, 25)
            for hz in shifts_hz
        )
        print(f"{name:28}", *(f"{each:6.3f}" for each in fers), flush=True)


def adaptive() -> None:
    """The mean throughput of `superposition` in `run` on 20 still channels."""
    settings = REFERENCE | SHARED | {"scheme": "superposition", "adaptive": True}
    settings |= {"rate.basic": "", "channel.doppler_hz": 0, "rounds": 200}
    for snr_db in (10, 15, 20):
        summaries = [
            summary_of("run", "butterfly", settings | {"snr_db.mac": snr_db, "seed": seed})
            for seed in range(1, 21)
        ]
        worse = (min(flow["throughput"] for flow in s["flows"].values()) for s in summaries)
        mean, errors = statistics.mean(worse), statistics.mean(map(mean_fer, summaries))
        print(f"{snr_db} dB: {mean:.2f} bit/symbol at FER {errors:.4f}", flush=True)


def main() -> None:
    parts = {p.__name__: p for p in (reference, receivers, loss, apart, doppler, adaptive)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    part = parts[parser.parse_args().part]
    print(part.__doc__)
    part()


if __name__ == "__main__":
    main()
