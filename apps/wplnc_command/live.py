# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the live page, which `run` and `join` share."""

from collections.abc import Callable
from typing import Any

import click

_LIVE = click.option("--live", is_flag=True, help="Serve a page that shows and steers it.")
_PORT = click.option(
    "--live-port", type=int, metavar="N", help="The page's port on loopback.  [default: any]"
)


def live_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return _LIVE(_PORT(command))


def announcer(as_json: bool) -> Callable[[str], None]:
    """With --json, standard output holds nothing else."""
    return lambda address: click.echo(f"Live page: {address}", err=as_json)
