# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways that a command fails. Each carries one line for the user."""


class BadInputError(Exception):
    """Nothing was started. Exit status 2."""


class RunFailedError(Exception):
    """A run began and could not finish. Exit status 1."""


class FaultError(RunFailedError):
    """A node or a host has failed, which a restart may mend."""

    def __init__(self, where: str, text: str) -> None:
        super().__init__(text)
        self.where = where
