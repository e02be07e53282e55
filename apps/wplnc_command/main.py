# SPDX-License-Identifier: GPL-3.0-or-later
"""The command's entry point."""

import gc
import io
import logging
import os
import signal
import sys
from pathlib import Path

import click

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]}, invoke_without_command=True
)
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
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal's code page may lack γ
    # The matrices are small, and its idle threads cost time and memory for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # the collector would take nearly half of the imports' time
    # Here, so that a broken installation gets advice and not a traceback.
    try:
        _refuse_other_blocks()
        from gnuradio.wplnc.installation import VERSION
        from gnuradio.wplnc.schemes import UserCodeError
        from wplnc_testbed.base.errors import BadInputError, RunFailedError

        from . import common, companion, network, studies, testbed
    except ImportError as error:
        click.echo(f"wplnc: {_explain(error)}", err=True)
        sys.exit(_FAILED)
    gc.freeze()
    gc.set_threshold(20_000)  # a batch of reports would set it off many times, for nothing
    gc.enable()

    logger = logging.getLogger("wplnc_testbed")
    logger.addHandler(common.Notices())
    logger.setLevel(logging.INFO)
    for command in (
        *testbed.COMMANDS,
        *network.COMMANDS,
        *studies.COMMANDS,
        *companion.COMMANDS,
    ):
        wplnc.add_command(command)
    click.version_option(VERSION)(wplnc)
    try:
        wplnc(prog_name="wplnc", standalone_mode=False)
    except (BadInputError, click.ClickException) as error:
        text = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"wplnc: {' '.join(text.splitlines())}", err=True)
        sys.exit(_BAD_INPUT)
    except (RunFailedError, UserCodeError) as error:
        click.echo(f"wplnc: {error}", err=True)
        sys.exit(_FAILED)
    except click.Abort:
        sys.exit(_INTERRUPTED)


def _refuse_other_blocks() -> None:
    """GNU Radio looks in its own folder first, where the Debian package is, even in a venv."""
    import gnuradio

    first = Path(gnuradio.__path__[0], "wplnc")
    ours = Path(__file__).parents[1] / "gnuradio/wplnc"
    if (first / "__init__.py").exists() and ours.exists() and not ours.samefile(first):
        raise ImportError(
            f"the gr-wplnc in {first} hides this one; remove it first, as with "
            "'sudo apt remove gr-wplnc'",
            name="gnuradio.wplnc",
        )


def _explain(error: ImportError) -> str:
    if error.name == "gnuradio.wplnc" and not isinstance(error, ModuleNotFoundError):
        return str(error)
    return f"the installation is broken ({error}); install gr-wplnc again"
