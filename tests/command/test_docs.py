"""What the manual shows works as it is printed."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import click
import pytest
import reference
import surface
from command import WPLNC
from namespaces import ENVIRONMENT
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.system import make_format, make_scheme

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = {command.name: command for command in surface.COMMANDS}

# The real command, with fewer rounds, fewer points on the testbed, and fewer words.
SHORTENED = f"""#!/bin/sh
case $1 in
    run | simulate) set -- "$@" --set rounds=3 ;;
    sweep) set -- "$@" --set rounds=2 --set sweep.run_every=1000 ;;
    margins) set -- "$@" --length 256 --words 100 ;;
esac
exec {shlex.quote(WPLNC)} "$@"
"""


def blocks_of(page, language, note=""):
    """`note` starts the comment on the line before them, if they have one."""
    found = re.findall(
        f"(?:<!-- (.*) -->\n)? *```{language}\n((?s:.*?)) *```", page.read_text()
    )
    return [
        textwrap.dedent(text)
        for comment, text in found
        if comment.startswith(note) and bool(comment) == bool(note)
    ]


def listings(language, note=""):
    return [
        pytest.param(text, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, text in enumerate(blocks_of(page, language, note), 1)
    ]


def furnish(folder, page, is_in_full):
    """As a user's checkout, with a Companion that only closes. Returns the environment."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    shutil.copy(ROOT / "README.md", folder)
    programs = {"gnuradio-companion": "#!/bin/sh"} | (
        {} if is_in_full else {"wplnc": SHORTENED}
    )
    for name, text in programs.items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    path = f"{folder}:{Path(sys.executable).parent}:{ENVIRONMENT['PATH']}"
    for name, code in re.findall(
        r"<!-- saved as (\S+) -->\n```\w+\n(.*?)```", page.read_text(), re.DOTALL
    ):
        (folder / name).write_text(code)
    return ENVIRONMENT | {"PATH": path, "DISPLAY": "none"}


def pages_with_commands():
    for page in PAGES:
        if script := "".join(blocks_of(page, "sh")):
            # A Dask scheduler has 10 s to come up.
            is_timed = "run virtual-" in script or "--scheduler" in script
            yield pytest.param(page, id=page.stem, marks=[pytest.mark.real_time] * is_timed)


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("page", list(pages_with_commands()))
def test_a_pages_commands_run_in_order(page, tmp_path, pytestconfig):
    environment = furnish(tmp_path, page, pytestconfig.getoption("--in-full"))
    # In a network of its own, where the manual's ports are free.
    script = "ip link set lo up; set -x\n" + "".join(blocks_of(page, "sh"))
    with (tmp_path / "log").open("w") as log:
        shell = subprocess.Popen(
            ["unshare", "-Urn", "bash", "-ec", script],
            cwd=tmp_path,
            env=environment,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        os.waitid(os.P_PID, shell.pid, os.WEXITED | os.WNOWAIT)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    assert shell.wait() == 0, (tmp_path / "log").read_text()[-3000:]
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.parametrize("text", listings("sh", "not run"))
def test_commands_that_cannot_run_here_are_well_formed(text):
    subprocess.run(["bash", "-n"], input=text, text=True, check=True)
    for program, *words in (
        shlex.split(line, True) for line in text.replace("\\\n", "").splitlines()
    ):
        if program == "wplnc":
            given = (
                COMMANDS[words[0]].make_context("", [w for w in words[1:] if w != "&"]).params
            )
            assert scenarios.load(None, given.get("settings", ()))
        elif program.startswith(("bench/", "scripts/")):
            assert (ROOT / program).is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_command_is_shown_where_these_tests_miss_it_and_named_scripts_exist(page):
    prose = re.sub("(?s)```.*?```", "", page.read_text())
    assert not re.search(r"(?m)^ {4,}(wplnc|scripts/)", prose)
    for name in re.findall(r"`((?:bench|scripts|examples|tests|lib)/[a-z_0-9./-]+)[ `]", prose):
        assert (ROOT / name).exists(), name


def test_the_synopsis_has_every_command_with_its_flags():
    (text,) = blocks_of(ROOT / "docs/reference/scenarios.md", "text")
    shown = {entry.split()[0]: entry for entry in text.split("wplnc ")[1:]}
    assert shown.keys() == COMMANDS.keys()
    for name, command in COMMANDS.items():
        flags = {o.opts[0] for o in command.params if isinstance(o, click.Option)}
        assert set(re.findall(r"--[\w-]+", shown[name])) == flags - {"--send-b", "--send-c"}


def test_the_reference_is_current():
    for path, text in reference.pages().items():
        assert path.read_text() == text, "run scripts/reference.py"


@pytest.mark.parametrize("code", listings("python"))
def test_python_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert any(
        getattr(value, "__name__", "").startswith(("gnuradio.wplnc", "wplnc_testbed.api"))
        for value in names.values()
    )


@pytest.mark.parametrize("text", listings("yaml"))
def test_a_scenario_is_valid(tmp_path, text):
    (tmp_path / "shown.yaml").write_text(text)
    loaded = scenarios.load(tmp_path / "shown.yaml")
    assert make_scheme(loaded).payload_bytes > 0
    assert make_format(loaded).round_samples > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.is_file(), name
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
            assert anchor in anchors, f"{name}#{anchor}"
