# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a USRP's blocks, in turn with every other process of this host."""

import fcntl
import importlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from gnuradio.wplnc import installation

from ...base.errors import RunFailedError

NOT_FOUND = "No devices found"
_LONGEST_CLAIM_SECONDS = 5.5  # that of a killed process, on an N3xx, E3xx or X4xx
_SECONDS_BETWEEN_ATTEMPTS = 0.3

Opened = TypeVar("Opened")


def load_uhd() -> Any:
    """UHD looks for modules once, as it is loaded."""
    os.environ["UHD_MODULE_PATH"] = installation.environment()["UHD_MODULE_PATH"]
    try:
        return importlib.import_module("gnuradio.uhd")
    except ImportError as error:
        raise RunFailedError(f"this GNU Radio has no gr-uhd: {error}") from None


def open_in_turn(make: Callable[[], Opened]) -> Opened:
    """A radio that a dead process has claimed looks absent or taken for some seconds."""
    deadline = None
    while True:
        with _turn():
            deadline = deadline or time.monotonic() + _LONGEST_CLAIM_SECONDS
            is_last = time.monotonic() > deadline
            try:
                return make()
            except RuntimeError as error:
                text = " ".join(str(error).split())
                if is_last or not (NOT_FOUND in text or "claim" in text.lower()):
                    raise
        print(f"trying again, as UHD says {text}")
        time.sleep(_SECONDS_BETWEEN_ATTEMPTS)


@contextmanager
def _turn() -> Iterator[None]:
    """A search takes each free B2xx for a moment, and whoever opens it just then fails. The
    lock is on the folder itself, which every user can open."""
    folder = os.open(tempfile.gettempdir(), os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)
