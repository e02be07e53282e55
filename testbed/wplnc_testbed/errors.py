# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways that a command fails. Each carries one line for the user."""


class BadInputError(Exception):
    """Nothing was started. Exit status 2."""


class RunFailedError(Exception):
    """A run began and could not finish. Exit status 1."""
