#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes docs/reference from the installed docstrings and Companion files, and the headers."""

import re
import textwrap
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio import wplnc
from headers import documented
from surface import Name, api_names, blocks, python_names
from wplnc_testbed import api

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs/reference"
HEADERS = ROOT / "include/gnuradio/wplnc"
_NOTICE = "<!-- scripts/reference.py writes this page. -->"


def _as_markdown(text: str) -> str:
    """Outside code, a formula's signs stay what they are, and a page's path becomes a link."""
    pieces = re.split("(`[^`]*`)", text)
    for number in range(0, len(pieces), 2):
        plain = re.sub(r"(?<!\*)\*(\w+)\*(?!\w)|([*<$\\])", _escaped, pieces[number])
        pieces[number] = re.sub(r"docs/([\w-]+/[\w-]+\.md)", _link, plain)
    return "".join(pieces)


def _link(page: re.Match[str]) -> str:
    title = (ROOT / page[0]).read_text().partition("\n")[0].removeprefix("# ")
    return f"[{title}](../{page[1]})"


def _escaped(match: re.Match[str]) -> str:
    return match[0] if match[1] else "\\" + match[2]


def _bullet(code: str, text: str, indent: str) -> str:
    described = f" — {_as_markdown(' '.join(text.split()))}" if text else ""
    return f"{indent}- `{code}`{described}"


def _python_page(names: list[Name]) -> Iterator[str]:
    yield "# Python reference\n"
    yield "These are the public modules of `gnuradio.wplnc`, and `wplnc_testbed.api`. The"
    yield "[blocks](blocks.md) have a page of their own, and all other names are private."
    for module, members in groupby(names, _owner):
        first, *rest = members
        if module == "pdu":
            yield f"\n## {module}\n"
            yield _entry(first, "")
        elif first.arguments is None:
            yield f"\n## {module}\n\n{_as_markdown(first.help)}\n"
            inner = [name._replace(path=name.path.partition(".")[2]) for name in rest]
            yield from _entries(getattr(wplnc, module), inner)
    yield "\n## wplnc_testbed.api\n"
    yield "[From Python](../how-to/python.md) explains these calls and their results.\n"
    yield from _entries(api, list(api_names()))


def _entries(module: ModuleType, names: list[Name]) -> Iterator[str]:
    """The constants share a line. An alias or a subclass does not repeat the other class."""
    constants = [name for name in names if not callable(getattr(module, _owner(name)))]
    yield from _shared_line(constants, "")
    for owner, members in groupby((name for name in names if name not in constants), _owner):
        first, *rest = members
        value = getattr(module, owner)
        if value.__name__ != owner:
            yield _bullet(owner, f"Another name for `{value.__name__}`.", "")
            continue
        for base in getattr(value, "__bases__", ()):
            if inherited := {_last(n): n.help for n in names if _owner(n) == base.__name__}:
                note = f" It also has the members of `{base.__name__}`."
                first = first._replace(help=first.help + note)
                rest = [n for n in rest if not _repeats(n, inherited)]
        yield from _with_members(first, rest)


def _repeats(member: Name, inherited: dict[str, str]) -> bool:
    return _last(member) in inherited and member.help in ("", inherited[_last(member)])


def _with_members(first: Name, members: list[Name]) -> Iterator[str]:
    """A class's plain attributes share a line, unless they are its arguments."""
    given = {argument.partition("=")[0] for argument in first.arguments or ()}
    # A constructor whose arguments have no names is for the library's own use.
    yield _entry(first._replace(arguments=None) if "arg0" in given else first, "")
    plain = [name for name in members if name.arguments is None and not name.help]
    yield from _shared_line([name for name in plain if _last(name) not in given], "  ")
    yield from (_entry(name, "  ") for name in members if name not in plain)


def _owner(name: Name) -> str:
    return name.path.partition(".")[0]


def _last(name: Name) -> str:
    return name.path.rpartition(".")[2]


def _shared_line(names: list[Name], indent: str) -> Iterator[str]:
    if names:
        yield f"{indent}- " + ", ".join(f"`{_last(name)}`" for name in names)


def _entry(name: Name, indent: str) -> str:
    return _bullet(str(name._replace(path=_last(name))), name.help, indent)


def _block_page(names: list[Name]) -> Iterator[str]:
    yield "# Block reference\n"
    yield "Each block of `gnuradio.wplnc` stands under its name in Companion, with its Python"
    yield "constructor and its ports. A block that takes messages also has a port `error`."
    for category, found in groupby(sorted(blocks(), key=_category), _category):
        yield f"\n## {category}"
        for block in found:
            name = block["id"].removeprefix("wplnc_")
            yield f"\n### {block['label']}\n"
            calls = [n for n in names if n.path.split(".")[0] == name and name in wplnc.__all__]
            if calls:
                lines = (textwrap.fill(str(c), 96, subsequent_indent="    ") for c in calls)
                yield "\n".join(["```text", *lines, "```\n"])
            yield _block_help(block["documentation"])


def _block_help(text: str) -> str:
    """After the first paragraph, a line that starts with a port or a parameter is an item."""
    first, gap, rest = re.sub(r"\n +", " ", _as_markdown(text.strip())).partition("\n\n")
    return first + gap + re.sub(r"(?m)^([\w, ]{1,30}): ", r"- **\1**: ", rest)


def _category(block: dict[str, Any]) -> str:
    return block["category"].rpartition("/")[2]


def _cpp_page() -> Iterator[str]:
    yield "# C++ reference\n"
    yield "These are the public headers, which a program includes as `<gnuradio/wplnc/NAME>`."
    yield "[Installing](../how-to/install.md) shows how to link to the library."
    for folder, paths in groupby(sorted(HEADERS.rglob("*.h")), lambda path: path.parent.name):
        yield f"\n## {folder}"
        for path in paths:
            yield f"\n### {path.relative_to(HEADERS)}\n"
            yield from _header_entries(path.read_text())


def _header_entries(header: str) -> Iterator[str]:
    # Any earlier namespace only declares names ahead.
    *earlier, namespace, _ = re.split(r"(?m)^namespace ([\w:]+)", header)
    about = " ".join(re.findall(r"(?m)^///? (?!SPDX)(.*)", "".join(earlier)))
    yield f"Namespace `{namespace}`. {_as_markdown(about)}".rstrip() + "\n"
    for owners, code, comment in documented(header):
        # An initialiser in braces has gone with the bodies, and a constructor's goes here.
        shown = re.sub(r" =$|(?<=\)) : .*|(?<=\() ", "", code)
        yield _bullet(shown, comment, "  " * len(owners))


def pages() -> dict[Path, str]:
    names = list(python_names())
    lines = {"python": _python_page(names), "blocks": _block_page(names), "cpp": _cpp_page()}
    return {
        FOLDER / f"{title}.md": "\n".join([_NOTICE, *page, ""]) for title, page in lines.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
