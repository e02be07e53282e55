# SPDX-License-Identifier: GPL-3.0-or-later
"""A bar in Jupyter or on a terminal, and otherwise a line now and then on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from html import escape

import rich.progress
from rich.console import Console

from ..results import Results
from ..results.progress import OnProgress

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BETWEEN_UPDATES = 0.02
_SECONDS_BETWEEN_CELL_UPDATES = 0.2

Show = Callable[[float, str], None]
"""Takes the share that is done, and a status."""
Progress = bool | Show
"""Whether to show a bar, or what to call in its place."""


@contextmanager
def showing(progress: Progress, first_status: str = "starting") -> Iterator[Show]:
    """The time left follows from the pace since the first call."""
    if callable(progress) or not progress:
        yield progress or (lambda share, status: None)
        return
    start: tuple[float, float] | None = None

    def show(share: float, status: str) -> None:
        nonlocal start
        now = time.monotonic()
        start = start or (now, share)
        if share > start[1]:
            seconds = (now - start[0]) * (1 - share) / (share - start[1])
            status += f", {timedelta(seconds=round(seconds))} left"
        draw(share, status)

    terminal = Console(stderr=True, markup=False, emoji=False, highlight=False)
    with _in_cell(first_status) if terminal.is_jupyter else _on(terminal, first_status) as draw:
        yield show


@contextmanager
def _on(terminal: Console, first_status: str) -> Iterator[Show]:
    columns = (
        rich.progress.BarColumn(),
        rich.progress.TaskProgressColumn(),
        rich.progress.TextColumn("{task.description}", markup=False),
    )
    bar = rich.progress.Progress(*columns, console=terminal, transient=True)
    task = bar.add_task(first_status, total=1)
    last_line = time.monotonic()

    def draw(share: float, status: str) -> None:
        nonlocal last_line
        if terminal.is_terminal:
            bar.update(task, completed=share, description=status)
        elif time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(f"{share:4.0%} {status}", file=sys.stderr, flush=True)

    with bar if terminal.is_terminal else nullcontext():
        yield draw


@contextmanager
def _in_cell(first_status: str) -> Iterator[Show]:
    """Plain HTML, as rich's bar needs the widgets extension."""
    from IPython.display import HTML, display

    def bar(share: float, status: str) -> HTML:
        return HTML(f'<progress value="{share:.3f}"></progress> {share:.0%} {escape(status)}')

    handle, drawn = display(bar(0, first_status), display_id=True), 0.0

    def draw(share: float, status: str) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > _SECONDS_BETWEEN_CELL_UPDATES:
            drawn = time.monotonic()
            handle.update(bar(share, status))

    try:
        yield draw
    finally:
        handle.update(HTML(""))


@contextmanager
def in_rounds(progress: Progress) -> Iterator[OnProgress]:
    def status(results: Results) -> str:
        errors = (
            f"{flow.upper()} {tally.frame_errors}" for flow, tally in results.flows.items()
        )
        return f"round {results.rounds}, frame errors {', '.join(errors)}"

    shown = 0.0

    def on_progress(results: Results, share: float) -> None:
        nonlocal shown
        if share == 1 or time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            show(share, status(results))

    with showing(progress) as show:
        yield on_progress
