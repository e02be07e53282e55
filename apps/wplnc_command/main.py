# SPDX-License-Identifier: GPL-3.0-or-later
"""The command's entry point."""

import logging
import signal
import sys

import click

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]}, invoke_without_command=True
)
@click.version_option(package_name="gr-wplnc")
@click.pass_context
def wplnc(context: click.Context) -> None:
    """Wireless physical-layer network coding, simulated or on a testbed.

    SCENARIO is a YAML file or the name of a built-in one. Without it, the defaults give a
    coded butterfly.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # Here, so that a broken installation gets advice and not a traceback.
    try:
        from wplnc_testbed.errors import BadInputError, RunFailedError

        from . import common, studies, testbed
    except ImportError as error:
        click.echo(f"wplnc: {_explain(error)}", err=True)
        sys.exit(_FAILED)

    logger = logging.getLogger("wplnc_testbed")
    logger.addHandler(common.Notices())
    logger.setLevel(logging.INFO)
    for command in (*testbed.COMMANDS, *studies.COMMANDS):
        wplnc.add_command(command)
    try:
        wplnc(prog_name="wplnc", standalone_mode=False)
    except (BadInputError, click.ClickException) as error:
        text = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"wplnc: {' '.join(text.splitlines())}", err=True)
        sys.exit(_BAD_INPUT)
    except RunFailedError as error:
        click.echo(f"wplnc: {error}", err=True)
        sys.exit(_FAILED)
    except click.Abort:
        sys.exit(_INTERRUPTED)


def _explain(error: ImportError) -> str:
    if error.name in ("gnuradio", "gnuradio.gr", "pmt"):
        return (
            f"{sys.executable} cannot import GNU Radio. Install gr-wplnc with GNU Radio's own "
            "Python, into a venv made with --system-site-packages; scripts/setup does that"
        )
    return f"the installation is broken ({error}); run scripts/setup again"
