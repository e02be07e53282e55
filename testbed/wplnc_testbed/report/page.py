# SPDX-License-Identifier: GPL-3.0-or-later
"""The HTML page and the CSV files. Whatever text passes through here stays text."""

import base64
import csv
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 3rem; border-bottom: 1px solid #ddd }
figure { margin: 2rem 0 }
img { max-width: 100%; height: auto }
figcaption, summary { color: #555 }
summary { cursor: pointer; margin: .5rem 0 }
pre, .table { overflow-x: auto }
pre { background: #f6f6f6; padding: 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #eee }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: pre-wrap }
"""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def picture(self, png: bytes, width: int, caption: str) -> None:
        source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
        self._parts.append(
            f'<figure><img src="{source}" width="{width}" alt="{escape(caption)}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def table(self, lines: Sequence[Sequence[str]], folded_as: str | None = None) -> None:
        """The first line holds the headings."""
        rows = "\n".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in line) + "</tr>"
            for line, tag in zip(lines, ["th"] + ["td"] * len(lines), strict=False)
        )
        self._add(f'<div class="table"><table>{rows}</table></div>', folded_as)

    def listing(self, text: str, folded_as: str) -> None:
        self._add(f"<pre>{escape(text)}</pre>", folded_as)

    def _add(self, markup: str, folded_as: str | None) -> None:
        if folded_as:
            markup = f"<details><summary>{escape(folded_as)}</summary>{markup}</details>"
        self._parts.append(markup)

    def fragment(self) -> str:
        """Without its title, for a page of another's."""
        return "\n".join(["<div>", *self._parts[1:], "</div>"])

    def save(self, path: Path) -> None:
        head = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            '<meta name="generator" content="gr-wplnc">'
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head><body>"
        )
        text = "\n".join([head, *self._parts, "</body></html>\n"])
        path.write_text(text, encoding="utf-8", errors="replace")


def is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b'name="generator" content="gr-wplnc"' in file.read(1000)


def save_csv(path: Path, headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    def as_cell(value: Any) -> Any:
        # A spreadsheet would run such a cell; the apostrophe marks it as text.
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
        return f"'{value}" if is_formula else value

    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_cell, headings))
        writer.writerows(map(as_cell, row) for row in rows)
