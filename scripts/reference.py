#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes docs/reference from the installed docstrings and Companion files."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from gnuradio import wplnc
from surface import Name, blocks, python_names

FOLDER = Path(__file__).resolve().parents[1] / "docs/reference"
_NOTICE = "<!-- scripts/reference.py writes this page. -->"


def _on_one_line(text: str) -> str:
    return " ".join(text.split())


def _python_page(names: list[Name]) -> Iterator[str]:
    yield "# Python reference\n"
    yield "What `gnuradio.wplnc` has besides its [blocks](blocks.md). Other names are private."
    for module, members in groupby(names, lambda name: name.path.split(".")[0]):
        first, *rest = members
        if first.arguments is None or module == "pdu":
            yield f"\n## {module}\n\n{first.help}\n" if rest else f"\n## {module}\n"
            yield from _entries(rest or [first])


def _entries(names: list[Name]) -> Iterator[str]:
    """A class's plain attributes share a line, unless they are its arguments."""
    for owner, members in groupby(names, lambda name: name.path.split(".")[:2]):
        first, *rest = members
        yield _entry(first, owner[-1], "")
        plain = [name for name in rest if name.arguments is None and not name.help]
        given = {argument.partition("=")[0] for argument in first.arguments or ()}
        if shown := [name for name in plain if name.path.split(".")[-1] not in given]:
            yield "  - " + ", ".join(f"`{name.path.split('.')[-1]}`" for name in shown)
        for name in rest:
            if name not in plain:
                yield _entry(name, name.path.split(".")[-1], "  ")


def _entry(name: Name, shown: str, indent: str) -> str:
    return f"{indent}- `{name._replace(path=shown)}` {_on_one_line(name.help)}".rstrip()


def _block_page(names: list[Name]) -> Iterator[str]:
    yield "# Block reference\n"
    yield "Each block of `gnuradio.wplnc` under its name in Companion. Those that take messages"
    yield "also have a port `error`."
    for category, found in groupby(sorted(blocks(), key=_category), _category):
        yield f"\n## {category}"
        for block in found:
            name = block["id"].removeprefix("wplnc_")
            yield f"\n### {block['label']}\n"
            calls = [n for n in names if n.path.split(".")[0] == name and name in wplnc.__all__]
            yield "\n".join(["```text", *(f"{call}" for call in calls), *[""] * bool(calls)])
            yield f"{block['documentation']}\n```"


def _category(block: dict[str, Any]) -> str:
    return block["category"].rpartition("/")[2]


def pages() -> dict[Path, str]:
    names = list(python_names())
    return {
        FOLDER / f"{title}.md": "\n".join([_NOTICE, *page(names), ""])
        for title, page in (("python", _python_page), ("blocks", _block_page))
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
