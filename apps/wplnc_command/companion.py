# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that bring the installation to other programs."""

import os
import shlex
import shutil
import sys
from pathlib import Path

import click
from gnuradio.wplnc import installation
from wplnc_testbed.base.errors import BadInputError, RunFailedError

from .common import names_or_files


def _examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(installation.EXAMPLES.glob("*.grc"))}


def _flowgraph(name: str) -> Path:
    """An example is copied here, so that it can be changed and saved."""
    if Path(name).is_file():
        return Path(name)
    examples = _examples()
    example = examples.get(name.removesuffix(".grc").replace("-", "_"))
    if example is None:
        raise BadInputError(
            f"there is no file or example {name!r}; the examples are {', '.join(examples)}"
        )
    copy = Path(example.name)
    if not copy.exists():
        try:
            shutil.copyfile(example, copy)
        except OSError as error:
            raise BadInputError(f"cannot copy the example here: {error.strerror}") from None
        click.echo(f"The example is now {copy}", err=True)
    return copy


@click.command(epilog=f"The examples: {', '.join(_examples())}.")
@click.argument(
    "files", nargs=-1, metavar="[FILE]...", shell_complete=names_or_files(_examples)
)
def grc(files: tuple[str, ...]) -> None:
    """Open Companion with our blocks, on FILE or on a copy of an example."""
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        raise RunFailedError("gnuradio-companion is not on the PATH; install it first")
    paths = [str(_flowgraph(name).absolute()) for name in files]
    if not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise RunFailedError("there is no display for Companion; over ssh, log in with -X")
    # Companion runs flowgraphs with the Python that runs itself.
    environment = os.environ | installation.environment()
    os.execve(sys.executable, [sys.executable, companion, *paths], environment)


@click.command()
def env() -> None:
    """Print the paths that grcc, Python, UHD and CMake need.

    Use it as: eval "$(wplnc env)"
    """
    for name, value in installation.environment().items():
        click.echo(f"export {name}={shlex.quote(value)}")


COMMANDS = (grc, env)
