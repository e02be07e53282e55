# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder that holds a page and its pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import BadInputError, RunFailedError
from .page import Page, is_report
from .style import Plot, drawing

PAGE = "index.html"
_DOTS_PER_INCH = 150
_SHOWN_DOTS_PER_INCH = 96


@contextmanager
def report_folder(out: Path, style: str = "screen") -> Iterator[None]:
    """It may be new, empty, or an earlier report. Draw within this."""
    try:
        if out.exists() and not is_report(out / PAGE) and (out.is_file() or any(out.iterdir())):
            raise BadInputError(f"{out} already exists and is not a report; choose another")
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInputError(f"cannot create {out}: {error.strerror}") from None
    try:
        with drawing(style):
            yield
    except OSError as error:
        raise RunFailedError(f"cannot write {out}: {error.strerror}") from None


def add_plot(page: Page, out: Path, plot: Plot, prefix: str = "") -> None:
    png, pdf = (out / f"{prefix}{plot.name}.{kind}" for kind in ("png", "pdf"))
    # A column's width is small for a screen.
    scale = 2 if plot.figure.get_figwidth() < 4 else 1
    plot.figure.savefig(png, dpi=scale * _DOTS_PER_INCH)
    plot.figure.set_layout_engine("none")  # it is laid out by now, which is slow
    plot.figure.savefig(pdf, dpi=2 * _DOTS_PER_INCH)
    width = round(plot.figure.get_figwidth() * scale * _SHOWN_DOTS_PER_INCH)
    page.picture(png.read_bytes(), width, plot.caption)
