"""The example package, installed by pip into a venv of its own."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
from command import arguments, attempt, errors
from gnuradio.wplnc.installation import EXAMPLES
from running import agent
from wplnc_testbed.report import report

E8 = {"scenario": "two-way", "scheme": "e8", "snr_db": {"mac": 24, "bc": 24}, "rounds": 8}
COARSE = {"radio__backend": "coarse-adc"}


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """The venv sees this installation of gr-wplnc, and so needs no second build."""
    folder = tmp_path_factory.mktemp("plugin")
    venv.create(folder / "venv", system_site_packages=True, symlinks=True)
    (packages,) = folder.glob("venv/lib/python*/site-packages")
    ours = sysconfig.get_path("platlib")
    (packages / "wplnc.pth").write_text(f"import site; site.addsitedir({ours!r})")
    python = str(folder / "venv/bin/python")
    source = shutil.copytree(EXAMPLES / "plugin", folder / "source")
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([python, "-m", "pip", "install", "-q", *offline, source], check=True)
    shutil.rmtree(source)
    return [python, "-m", "wplnc_command"]


def attempt_with(command, *args, **settings):
    words = [*command, *arguments(*args, "--json", **settings)[1:]]
    return subprocess.run(words, capture_output=True, text=True)


def summary_with(command, *args, **settings):
    done = attempt_with(command, *args, **settings)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_its_scheme_runs_on_its_radio_and_the_results_open_without_it(command, tmp_path):
    fine = summary_with(
        command, "run", tmp_path / "fine", **E8, **COARSE, radio__options__bits=8
    )
    assert errors(fine) == [0, 0]
    coarse = summary_with(
        command, "run", tmp_path / "low", **E8, **COARSE, radio__options__bits=4
    )
    # Steps of 1/8 add a noise of up to 1/384 to a signal of 1/16, at 2 samples a symbol. With
    # the air's own noise, that leaves an SNR of 16 dB at the least.
    assert 16 < coarse["measured_snr_db"]["mac"] < fine["measured_snr_db"]["mac"] - 4
    assert "e8" in report([tmp_path / "fine"]).read_text()


def test_its_scheme_sweeps(command, tmp_path):
    swept = summary_with(command, "sweep", tmp_path / "out", "--over=snr_db.mac=4:24:20", **E8)
    assert [point["fer"] for point in swept["points"]] == [1, 0]


def test_its_radio_checks_its_own_options(command, tmp_path):
    for option, message in [("bits", "must be 2 to 12"), ("bytes", "coarse-adc takes bits")]:
        settings = COARSE | {f"radio__options__{option}": 1}
        done = attempt_with(command, "run", tmp_path / "out", **settings)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_an_agent_takes_only_what_is_installed_on_its_host(command, tmp_path):
    for name, launcher in {"with": command, "without": [sys.executable, *command[1:]]}.items():
        with agent(tmp_path / "agent", command=launcher) as (_, port):
            host = {"address": "127.0.0.1", "port": port, "nodes": ["relay"]}
            done = attempt_with(command, "run", tmp_path / name, **E8, hosts__lab=host)
        if name == "with":
            assert errors(json.loads(done.stdout)) == [0, 0]
        else:
            assert done.returncode != 0
            assert "scheme is e8; it must be one of" in done.stderr


def test_without_it_the_names_are_unknown(tmp_path):
    for settings in (E8, COARSE):
        done = attempt("run", tmp_path / "out", **settings)
        assert (done.returncode, "it must be one of" in done.stderr) == (2, True)
