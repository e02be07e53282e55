# SPDX-License-Identifier: GPL-3.0-or-later
"""What the subcommands share: options, loading, and the exit status."""

import json
import logging
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn

import click
from click.shell_completion import CompletionItem
from wplnc_testbed import api
from wplnc_testbed.scenario import builtin_scenarios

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


def names_or_files(names: Callable[[], Iterable[str]]) -> Callable[..., list[CompletionItem]]:
    """Shell completion for an argument that is one of these names, or a file."""

    def complete(_context: object, _argument: object, begun: str) -> list[CompletionItem]:
        found = [CompletionItem(name) for name in names() if name.startswith(begun)]
        return found or [CompletionItem(begun, type="file")]

    return complete


SCENARIOS = names_or_files(builtin_scenarios)


def scenario_options(command: Callable[..., Any]) -> Callable[..., Any]:
    argument = click.argument("scenario", required=False, shell_complete=SCENARIOS)
    return argument(SETTINGS(command))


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
