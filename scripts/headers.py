# SPDX-License-Identifier: GPL-3.0-or-later
"""The public declarations of one of our C++ headers, each on a line."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TYPE = re.compile(r"(?:template <.*> )?(enum class|class|struct) (\w+)")
_ACCESS = re.compile(r"(public|protected|private): *")
_MARK = re.compile(r"@(\d+) ")
"""Stands for a line of a /// comment, whose own brackets and commas must not count."""


class Declaration(NamedTuple):
    owners: tuple[str, ...]
    """The types that it is a member of, the outermost first."""
    code: str
    """Without a body."""
    comment: str


def declarations(header: str) -> Iterator[str]:
    """Types, members and constants without their values, and functions up to their `)`."""
    # A // in a string ends the line here too, as it did for the lists in tests/released.
    for owners, code, _ in documented(re.sub("//.*", "", header)):
        shown = code if _TYPE.match(code) else _without_value(code)
        yield "".join(f"{owner}: " for owner in owners) + shown


def documented(header: str) -> Iterator[Declaration]:
    """Each public or protected declaration, with the /// comment above it."""
    lines: list[str] = []

    def marked(comment: re.Match[str]) -> str:
        is_code = comment[1].startswith("    ")
        lines.append(f"`{comment[1].strip()}`" if is_code else comment[1])
        return f"@{len(lines) - 1} "

    code = re.sub(r"(?m)(?<!:)//.*|^#.*", "", re.sub("///(.*)", marked, header))
    for owners, head, marks in _in_scope(" ".join(code.split()) + " ", (), is_public=True):
        comment = " ".join(lines[int(number)] for number in marks)
        yield Declaration(owners, head, " ".join(comment.split()))


def _in_scope(
    code: str, owners: tuple[str, ...], is_public: bool
) -> Iterator[tuple[tuple[str, ...], str, list[str]]]:
    for marked, body in _statements(code):
        head, marks = _MARK.sub("", marked + " ").strip(), _MARK.findall(marked + " ")
        while access := _ACCESS.match(head):
            head, is_public = head[access.end() :], access[1] != "private"
        if not (head and is_public):
            continue
        if head.startswith("namespace"):
            yield from _in_scope(body or "", owners, is_public)
        elif not (kind := _TYPE.match(head)):
            yield owners, head, marks
        elif body is not None:
            yield owners, head, marks
            members = body.replace(",", ";") + ";" if kind[1] == "enum class" else body
            yield from _in_scope(members, (*owners, kind[2]), kind[1] != "class")


def _statements(code: str) -> Iterator[tuple[str, str | None]]:
    """What stands before each outermost `;` or `{`, and within the braces."""
    start = at = 0
    while at < len(code):
        end = _past_brackets(code, at) if code[at] in "({" else at + 1
        if code[at] in ";{":
            yield code[start:at].strip(), code[at + 1 : end - 1] if code[at] == "{" else None
            start = end
        at = end


def _past_brackets(code: str, opening: int) -> int:
    depth = 0
    for at in range(opening, len(code)):
        depth += (code[at] in "({") - (code[at] in ")}")
        if depth == 0:
            return at + 1
    raise ValueError(f"a bracket is not closed in {code[opening:][:60]!r}")


def _without_value(head: str) -> str:
    if head.startswith("using"):
        return head
    mark = re.search(r"\(| =", head)
    if mark and mark[0] == "(":
        return head[: _past_brackets(head, mark.start())].replace("( ", "(")
    return head[: mark.start()] if mark else head
