"""The man page, shell completion, and the lists of dependencies.

scripts/test-installs builds and tries the package itself.
"""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import man_and_completion
import pytest
import yaml
from click.testing import CliRunner
from command import WPLNC
from surface import COMMANDS

ROOT = Path(__file__).parents[2]
DEPENDENCIES = [
    each
    for each in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    if not each.startswith("numpy")
]


@pytest.fixture(scope="module")
def share(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    CliRunner().invoke(man_and_completion.main, [str(prefix)], catch_exceptions=False)
    return prefix / "share"


def test_the_man_page_has_all_of_each_commands_help(share):
    done = subprocess.run(
        ["groff", "-man", "-Tutf8", "-P-cbou", "-ww", "-rLL=400n", share / "man/man1/wplnc.1"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"LD_PRELOAD": ""},  # the sanitizers find faults in groff
    )
    assert (done.returncode, done.stderr) == (0, "")
    sections = {text.split()[0]: text for text in re.split(r"(?m)^   wplnc ", done.stdout)[1:]}
    assert sections.keys() == {command.name for command in COMMANDS}
    for command in COMMANDS:
        context = click.Context(command, help_option_names=[], terminal_width=400)
        for line in command.get_help(context).splitlines()[1:]:
            if line != "Options:":
                assert " ".join(line.split()) in " ".join(sections[command.name].split())
    assert "virtual-b210" in done.stdout


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("wplnc si", ["simulate"]),
        ("wplnc run --li", ["--live", "--live-port"]),
        ("wplnc run virtual-b", ["virtual-b210"]),
        ("wplnc grc two_way_f", ["two_way_files"]),
        ("wplnc simulate ./mi", ["-o", "default"]),  # bash's own completion of files
    ],
)
def test_bash_completes(share, typed, offered):
    script = f"""
        compopt() {{ echo "$@"; }}
        source {shlex.quote(str(share))}/bash-completion/completions/wplnc
        COMP_WORDS=({typed}) COMP_CWORD={typed.count(" ")}
        $(complete -p wplnc | grep -o '_wplnc\\w*') {shlex.quote(WPLNC)}
        echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (offered, "")


def test_zsh_and_fish_get_their_own_scripts(share):
    assert (share / "zsh/vendor-completions/_wplnc").read_text().startswith("#compdef wplnc\n")
    fish = (share / "fish/vendor_completions.d/wplnc.fish").read_text()
    assert "_WPLNC_COMPLETE=fish_complete" in fish


def lacking(folder, *always):
    """With -S, Python has no packages but those in `folder`/system."""
    command = [
        sys.executable,
        "-S",
        ROOT / "cmake/dependencies.py",
        folder / "fetched",
        *always,
    ]
    environment = os.environ | {"PYTHONPATH": str(folder / "system")}
    return subprocess.check_output(command, env=environment, text=True).split()


def pretend(folder, name, version):
    (folder / f"{name}-{version}.dist-info").mkdir(parents=True)
    (folder / f"{name}-{version}.dist-info/METADATA").write_text(f"Version: {version}\n")


def test_cmake_fetches_each_dependency_that_is_absent_or_too_old_but_never_numpy(tmp_path):
    assert lacking(tmp_path) == DEPENDENCIES
    pretend(tmp_path / "system", "pydantic", "1.10.4")
    pretend(tmp_path / "system", "aiohttp", "3.100.0")
    pretend(tmp_path / "fetched", "plotly", "100.0")
    (aiohttp,) = (each for each in DEPENDENCIES if each.startswith("aiohttp"))
    rest = [each for each in DEPENDENCIES if not each.startswith(("aiohttp", "plotly"))]
    assert lacking(tmp_path) == rest
    assert set(lacking(tmp_path, aiohttp)) == {aiohttp, *rest}


def test_the_conda_environment_leaves_only_sigmf_to_pypi():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    left = set(map(str.lower, DEPENDENCIES)) - {each.replace("-base", "") for each in listed}
    assert [each.split(">=")[0] for each in left] == ["sigmf"]
