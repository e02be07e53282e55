# SPDX-License-Identifier: GPL-3.0-or-later
"""A bar on a terminal, and otherwise a line now and then. Both go to standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from wplnc_testbed.results import Results
from wplnc_testbed.results.progress import OnProgress

from .display import console

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_UPDATES = 0.02

Show = Callable[[float, str], None]
"""Takes the share that is done, and a status."""


@contextmanager
def live_progress(first_status: str) -> Iterator[Show]:
    """The time left follows from the pace since the first call."""
    terminal = console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False),
    )
    bar = Progress(*columns, console=terminal, transient=True)
    task = bar.add_task(first_status, total=1)
    last_line = time.monotonic()
    start: tuple[float, float] | None = None

    def show(share: float, status: str) -> None:
        nonlocal last_line, start
        now = time.monotonic()
        start = start or (now, share)
        if share > start[1]:
            seconds = (now - start[0]) * (1 - share) / (share - start[1])
            status += f", {timedelta(seconds=round(seconds))} left"
        if terminal.is_terminal:
            bar.update(task, completed=share, description=status)
        elif now - last_line > _SECONDS_BETWEEN_LINES:
            last_line = now
            terminal.print(f"{share:4.0%} {status}")

    with bar if terminal.is_terminal else nullcontext():
        yield show


@contextmanager
def progress_in_rounds() -> Iterator[OnProgress]:
    def status(results: Results) -> str:
        errors = (
            f"{flow.upper()} {tally.frame_errors}" for flow, tally in results.flows.items()
        )
        return f"round {results.rounds}, frame errors {', '.join(errors)}"

    shown = 0.0

    def on_progress(results: Results, share: float) -> None:
        nonlocal shown
        if time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            show(share, status(results))

    with live_progress("starting") as show:
        yield on_progress
