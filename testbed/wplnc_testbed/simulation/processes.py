# SPDX-License-Identifier: GPL-3.0-or-later
"""Worker processes for steps in Python, which threads would run one at a time."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from ..base.errors import RunFailedError
from ..base.machine import cores


@contextmanager
def process_pool(is_needed: bool) -> Iterator[Executor | None]:
    if not is_needed or cores() == 1:
        yield None
        return
    # A fork would copy the locks of the command's other threads.
    pool = ProcessPoolExecutor(cores(), multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise RunFailedError(
            "a worker process ended, as in a crash or for lack of memory"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """The parent handles Ctrl-C, and a worker must not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
