# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways that a command fails. Each carries one line for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class BadInputError(Exception):
    """The input was refused before anything started. The command exits with status 2."""


class RunFailedError(Exception):
    """A run began and could not finish. The command exits with status 1."""


class FaultError(RunFailedError):
    """A node or a host has failed, which a restart may mend."""

    def __init__(self, where: str, text: str) -> None:
        super().__init__(text)
        self.where = where


@contextmanager
def as_bad_input(prefix: str = "") -> Iterator[None]:
    """The library refuses a value with ValueError."""
    try:
        yield
    except ValueError as error:
        raise BadInputError(f"{prefix}{error}") from None
