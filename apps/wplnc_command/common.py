# SPDX-License-Identifier: GPL-3.0-or-later
"""What the subcommands share: options, loading, and the exit status."""

import json
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import click
from wplnc_testbed import api

from . import display

EXIT_STATUS = {"complete": 0, "failed": 1, "interrupted": 130}
ANY_PATH = click.Path(path_type=Path, readable=False)


JSON = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and no table."
)
OUT = click.option(
    "--out",
    type=ANY_PATH,
    metavar="DIR",
    help="A new folder for the results.  [default: results/COMMAND-DATE-TIME]",
)
SETTINGS = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a scenario key, as in snr_db.mac=12. Can be repeated.",
)


def scenario_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return click.argument("scenario", required=False)(SETTINGS(command))


def finish(results: api.Run, as_json: bool) -> NoReturn:
    if as_json:
        click.echo(json.dumps(results.summary, indent=2))
    else:
        display.print_summary(results.summary, results.folder)
    exit_as(results.summary)


def exit_as(summary: dict[str, Any], advice: str = "") -> NoReturn:
    if summary["status"] != "complete":
        click.echo(f"wplnc: {summary.get('error', summary['status'])}{advice}", err=True)
    sys.exit(EXIT_STATUS[summary["status"]])


class Notices(logging.Handler):
    """Shows what the testbed logs, above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(f"wplnc: {kind}{record.getMessage()}", file=sys.stderr, flush=True)
