# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder that holds a page and its pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib

from ..base.errors import BadInputError, RunFailedError
from .page import Page, is_report
from .style import SETTINGS, Plot

PAGE = "index.html"
_DOTS_PER_INCH = 150
_SHOWN_DOTS_PER_INCH = 96


@contextmanager
def report_folder(out: Path) -> Iterator[None]:
    """It may be new, empty, or an earlier report. Draw within this."""
    try:
        if out.exists() and not is_report(out / PAGE) and (out.is_file() or any(out.iterdir())):
            raise BadInputError(f"{out} already exists and is not a report; choose another")
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInputError(f"cannot create {out}: {error.strerror}") from None
    try:
        with matplotlib.rc_context(SETTINGS):
            yield
    except OSError as error:
        raise RunFailedError(f"cannot write {out}: {error.strerror}") from None


def add_plot(page: Page, out: Path, plot: Plot, prefix: str = "") -> None:
    png, pdf = (out / f"{prefix}{plot.name}.{kind}" for kind in ("png", "pdf"))
    plot.figure.savefig(png, dpi=_DOTS_PER_INCH)
    plot.figure.set_layout_engine("none")  # it is laid out by now, which is slow
    plot.figure.savefig(pdf, dpi=2 * _DOTS_PER_INCH)
    width = round(plot.figure.get_figwidth() * _SHOWN_DOTS_PER_INCH)
    page.picture(png.read_bytes(), width, plot.caption)
