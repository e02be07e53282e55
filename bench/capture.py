# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a burst may be off before a receiver misses it or its header.

Each range ends at the last step where 99% of the slots were read, going outwards from a
well-aimed burst. Everything else about the bursts is random within a small range.
"""

from collections.abc import Callable, Iterable
from itertools import takewhile

import numpy as np
from gnuradio.wplnc.waveform import RELAY, BurstReader, BurstWriter, Format

TRIALS = 300
FORMAT = Format()
TIME = 200


def share_read(
    transmitters: list[int],
    snr_db: float = 10,
    delay: float = 0,
    frequency_hz: float = 0,
    apart_symbols: float = 0,
    apart_hz: float = 0,
    apart_db: float = 0,
    needs_header: bool = True,
) -> float:
    """The `apart` figures apply to the second transmitter alone; all signs are random."""
    rng = np.random.default_rng(1)
    reader = BurstReader(FORMAT, transmitters)
    writers = [BurstWriter(FORMAT, transmitter) for transmitter in transmitters]
    sigma = FORMAT.amplitude * np.sqrt(FORMAT.samples_per_symbol / 10 ** (snr_db / 10) / 2)
    read = 0
    for trial in range(TRIALS):
        samples = rng.normal(0, sigma, (FORMAT.round_samples // 2 + 2 * TIME, 2)) @ [1, 1j]
        early, low = rng.choice([-1, 1], 2)
        shared_delay = early * delay + rng.uniform(-0.25, 0.25)
        for second, writer in enumerate(writers):
            first, burst = writer.write(
                [],
                TIME
                + (shared_delay + second * early * apart_symbols) * FORMAT.samples_per_symbol,
                round=trial,
                frequency_hz=low * (frequency_hz + second * apart_hz),
                phase_deg=rng.uniform(0, 360),
                gain_db=-second * apart_db,
            )
            samples[first : first + len(burst)] += burst
        read += all(
            seen is not None and (seen.round == trial or not needs_header)
            for seen in reader.read(samples, TIME).sightings
        )
    return read / TRIALS


def show(
    title: str, unit: str, steps: Iterable[float], share: Callable[[float], float]
) -> None:
    reached = list(takewhile(lambda step: share(step) >= 0.99, steps))
    print(f"  {title:<58}{reached[-1]:>8g} {unit}", flush=True)


def main() -> None:
    both, delays, offsets = [0, 1], range(30), range(0, 30_000, 500)
    falling = np.arange(6, -12, -0.5)
    print(f"Capture at 2 samples a symbol, 10 dB unless stated, {TRIALS} slots a step")
    show("Relay's burst: lowest SNR", "dB", falling, lambda x: share_read([RELAY], x))
    show("  detected only", "dB", falling, lambda x: share_read([RELAY], x, needs_header=False))
    show("  delay", "symbols", delays, lambda x: share_read([RELAY], delay=x))
    show("  frequency offset", "Hz", offsets, lambda x: share_read([RELAY], frequency_hz=x))
    show("Two sources: lowest SNR of each", "dB", falling, lambda x: share_read(both, x))
    show("  common delay", "symbols", delays, lambda x: share_read(both, delay=x))
    show("  common frequency offset", "Hz", offsets, lambda x: share_read(both, frequency_hz=x))
    show(
        "  delay between them, detected only",
        "symbols",
        delays,
        lambda x: share_read(both, apart_symbols=x, needs_header=False),
    )
    show("  frequency between them", "Hz", offsets, lambda x: share_read(both, apart_hz=x))
    show(
        "  level between them, the stronger at 30 dB",
        "dB",
        range(50),
        lambda x: share_read(both, 30, apart_db=x),
    )


if __name__ == "__main__":
    main()
