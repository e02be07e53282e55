# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices a block whose thread has ended or hangs, which GNU Radio does not report."""

import re
import time
from collections.abc import Callable

from gnuradio import gr

from . import _native

_SECONDS_BETWEEN_CHECKS = 0.2
_IDLE_LOAD = 0.05


class StalledError(RuntimeError):
    """A flowgraph that runs has stopped working."""


class Watchdog:
    """Watches a running flowgraph. Each check sends every block a message that changes nothing.

    A real-time flowgraph must give `samples_read`. Without it the time is virtual, and a block
    may take as long as it likes while the process is computing.
    """

    def __init__(
        self,
        flowgraph: gr.top_block,
        patience_seconds: float,
        samples_read: Callable[[], int] | None = None,
    ) -> None:
        self._patience_seconds = patience_seconds
        self._samples_read = samples_read
        now = time.monotonic()
        # Only the DOT graph lists the blocks within hierarchical ones.
        aliases = re.findall(r'label="(.*?)"', _native.dot_graph(flowgraph._impl))
        self._answered = dict.fromkeys(aliases, now)
        self._checked = self._busy = self._streamed = now
        self._cpu_seconds = time.process_time()
        self._samples = 0

    def check(self) -> None:
        """Call it a few times a second. Raises StalledError."""
        now = time.monotonic()
        if now - self._checked < _SECONDS_BETWEEN_CHECKS:
            return
        cpu_seconds = time.process_time()
        if cpu_seconds - self._cpu_seconds > _IDLE_LOAD * (now - self._checked):
            self._busy = now
        self._checked, self._cpu_seconds = now, cpu_seconds

        is_excused = self._samples_read is None and now - self._busy < 1
        for block, answered in self._answered.items():
            if _native.nudge(block):
                self._answered[block] = now
            elif now - answered > self._patience_seconds and not is_excused:
                raise StalledError(
                    f"its block {block.rstrip('0123456789')} has not answered for "
                    f"{self._patience_seconds:g} s: its thread has ended, hangs or is too slow"
                )
        if self._samples_read:
            self._check_stream(now, self._samples_read())

    def _check_stream(self, now: float, samples: int) -> None:
        if samples != self._samples:
            self._samples, self._streamed = samples, now
        elif now - self._streamed > self._patience_seconds:
            raise StalledError(
                f"its radio has given no sample for {self._patience_seconds:g} s"
            )
