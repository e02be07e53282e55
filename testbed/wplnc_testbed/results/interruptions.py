# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets Ctrl-C wait for the end of a step that must not be left half done."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


class Interruptions:
    """A signal mask would not do: another thread would then take the signal."""

    def __init__(self) -> None:
        self._is_held = False
        self._has_come = False

    @contextmanager
    def watched(self) -> Iterator[None]:
        with ExitStack() as restoring:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if signal.getsignal(number) is signal.default_int_handler:
                        restoring.callback(signal.signal, number, signal.default_int_handler)
                        signal.signal(number, self._take)
            yield

    @contextmanager
    def held(self) -> Iterator[None]:
        """Only while they are watched."""
        self._is_held = True
        try:
            yield
        finally:
            self._is_held = False
        if self._has_come:
            self._has_come = False
            raise KeyboardInterrupt

    def _take(self, *_: object) -> None:
        if not self._is_held:
            raise KeyboardInterrupt
        self._has_come = True
