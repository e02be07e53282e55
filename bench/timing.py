# SPDX-License-Identifier: GPL-3.0-or-later
"""Times contenders in turn, so that a change in the machine's speed touches them all."""

import statistics
import time
from collections.abc import Callable

from gnuradio import gr

Contender = Callable[[], float]
"""Does some work and returns its rate."""


def rate_of(work: Callable[[], object], items: int) -> float:
    """Items per second of CPU time, over all threads."""
    start = time.process_time()
    work()
    return items / (time.process_time() - start)


def rate_of_flowgraph(blocks: list[gr.basic_block], items: int) -> float:
    flowgraph = gr.top_block()
    flowgraph.connect(*blocks)
    return rate_of(flowgraph.run, items)


def race(
    contenders: dict[str, Contender], unit: str, runs: int = 7, scale: float = 1e6
) -> None:
    """Prints each median rate, and its ratio to the first contender's."""
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(runs):
        for name, contender in contenders.items():
            rates[name].append(contender())
    peer = statistics.median(next(iter(rates.values())))
    for name, measured in rates.items():
        median = statistics.median(measured)
        print(f"  {name:<52}{median / scale:9.2f} {unit} {median / peer:8.1f} ×")
