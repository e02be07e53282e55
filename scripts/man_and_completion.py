#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the command's man page and shell completion into a prefix, such as ~/.local."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete
from gnuradio.wplnc.installation import VERSION
from surface import COMMANDS
from wplnc_command.main import wplnc
from wplnc_testbed import api

COMPLETIONS = {
    BashComplete: "bash-completion/completions/wplnc",
    FishComplete: "fish/vendor_completions.d/wplnc.fish",
    ZshComplete: "zsh/vendor-completions/_wplnc",
}
_EXIT_STATUS = {
    "0": "It completed.",
    "1": "The run failed, or doctor found a problem.",
    "2": "The command line or the scenario is wrong, and nothing was started.",
    "130": "It was interrupted.",
}


def _roff(text: str) -> str:
    """One line, on which no character has a meaning for the formatter."""
    text = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + re.sub(r"[^ -~]", lambda found: rf"\[u{ord(found[0]):04X}]", text)


def _paragraphs(text: str | None) -> Iterator[str]:
    for paragraph in filter(None, inspect.cleandoc(text or "").split("\n\n")):
        yield from (".PP", _roff(paragraph))


def _terms(meanings: dict[str, str]) -> Iterator[str]:
    for term, meaning in meanings.items():
        yield from (".TP", rf"\fB{_roff(term)}\fR", _roff(meaning))


def _section_of(command: click.Command) -> Iterator[str]:
    context = click.Context(command)
    usage = " ".join(["wplnc", command.name or "", *command.collect_usage_pieces(context)])
    yield f".SS {_roff(usage)}"
    yield from _paragraphs(command.help)
    yield from _terms(dict(filter(None, (p.get_help_record(context) for p in command.params))))
    yield from _paragraphs(command.epilog)


def man_page() -> Iterator[str]:
    summary, _, description = inspect.cleandoc(wplnc.help or "").partition("\n\n")
    yield f'.TH WPLNC 1 "" "gr-wplnc {VERSION}" "User Commands"'
    yield from (".nh", ".ad l", ".SH NAME", rf"wplnc \- {summary.rstrip('.')}")
    yield from (".SH SYNOPSIS", _roff("wplnc COMMAND [OPTIONS] [ARGUMENTS]"), ".br")
    yield _roff("wplnc [COMMAND] --help")
    yield from (".br", _roff("wplnc --version"), ".SH DESCRIPTION", *_paragraphs(description))
    yield ".SH COMMANDS"
    for command in COMMANDS:
        yield from _section_of(command)
    yield from (".SH SCENARIOS", *_terms(api.scenarios()))
    yield from (".SH EXIT STATUS", *_terms(_EXIT_STATUS))
    yield from (".SH SEE ALSO", r"\fBgnuradio\-companion\fR(1), \fBgrcc\fR(1)")


@click.command(help=__doc__)
@click.argument("prefix", type=click.Path(file_okay=False, path_type=Path))
def main(prefix: Path) -> None:
    files = {"man/man1/wplnc.1": "".join(f"{line}\n" for line in man_page())}
    for shell, name in COMPLETIONS.items():
        completion = shell(wplnc, {}, "wplnc", "_WPLNC_COMPLETE")
        files[name] = completion.source()
        # Before click 8.1.4 it only defines its function, so the first Tab does nothing.
        if shell is ZshComplete and "loadautofunc" not in files[name]:
            files[name] += f'{completion.func_name} "$@"\n'
    for name, text in files.items():
        path = prefix / "share" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


if __name__ == "__main__":
    main()
