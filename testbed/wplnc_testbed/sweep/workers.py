# SPDX-License-Identifier: GPL-3.0-or-later
"""Where points are computed: on this machine's cores, or on a Dask cluster."""

import logging
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any

from gnuradio.wplnc.schemes import UserCodeError

from ..base.errors import BadInputError, RunFailedError
from ..base.machine import cores
from ..simulation import process_pool
from .grid import Point
from .point import Row, measure

Workers = Callable[[Sequence[Point]], Iterator[Row]]
"""Gives the rows in the order in which they are finished."""

_SECONDS_TO_CONNECT = 10


@contextmanager
def local_workers(runs_python: bool) -> Iterator[Workers]:
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(cores())

    def compute(points: Sequence[Point]) -> Iterator[Row]:
        threads = max(1, cores() // max(1, len(points)))
        tasks = [pool.submit(measure, p, threads, abandoned, processes) for p in points]
        for task in as_completed(tasks):
            yield task.result()

    with process_pool(runs_python) as processes:
        try:
            yield compute
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """The scheduler gives a lost worker's points to the others."""
    # Dask's own refusal leaves a client behind that hangs as it is deleted.
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}/?", address):
        raise BadInputError(f"--scheduler is {address!r}; it must be like tcp://HOST:PORT")
    try:
        import distributed
    except ImportError:
        raise BadInputError("--scheduler needs Dask: pip install 'gr-wplnc[dask]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BadInputError(f"--scheduler {address}: {error}") from None

    def compute(points: Sequence[Point]) -> Iterator[Row]:
        tasks: Any = client.map(measure, points, pure=False)
        for task in distributed.as_completed(tasks, loop=client.loop):
            try:
                row = task.result()
            except UserCodeError:
                raise
            # A worker can fail in any way, a missing module included.
            except Exception as error:
                raise RunFailedError(f"on the cluster: {error!r}") from None
            yield row

    with client:
        yield compute
