"""A user's scheme and receiver, from an empty folder, in every command."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import pytest
from command import (
    assert_files_arrived,
    attempt,
    errors,
    frames,
    make_files,
    saved_summary,
    summary_of,
)
from gnuradio.wplnc.installation import EXAMPLES
from running import agent
from wplnc_testbed.report import report

SCHEME = {"scheme": "own_scheme.py:OwnScheme"}
RECEIVER = {"receiver": "own_receiver.py:OwnReceiver"}
TWO_WAY = {"scenario": "two-way", "frame__symbols": 1024}
either = pytest.mark.parametrize("own", [SCHEME, RECEIVER], ids=["scheme", "receiver"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name in ("own_scheme.py", "own_receiver.py"):
        shutil.copy(EXAMPLES / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def file_of(own):
    return Path(next(iter(own.values())).partition(":")[0])


def change(own, old, new):
    text = file_of(own).read_text()
    assert old in text
    file_of(own).write_text(text.replace(old, new, 1))


def assert_is_recorded(own, out):
    (described,) = saved_summary(out)["code_files"]
    source = file_of(own).read_bytes()
    assert described["sha256"] == hashlib.sha256(source).hexdigest()
    assert Path(described["file"]) == file_of(own).absolute()
    assert (out / described["copy"]).read_bytes() == source


@either
def test_an_example_is_short(own):
    assert len(file_of(own).read_text().splitlines()) < 80


@either
def test_it_simulates_and_sweeps_alike_and_is_reported(tmp_path, own):
    settings = TWO_WAY | own | {"rounds": 90}
    summary = summary_of("simulate", tmp_path / "one", **settings, snr_db__mac=3)
    swept = summary_of("sweep", tmp_path / "all", "--over=snr_db.mac=3:9:6", **settings)
    low, high = (point["frame_errors"] for point in swept["points"])
    assert (low, high) == (sum(errors(summary)), 0)
    assert low > 0
    for out in (tmp_path / "one", tmp_path / "all"):
        assert_is_recorded(own, out)
    change(own, "import numpy", "raise SystemExit\nimport numpy")
    page = report([tmp_path / "one", tmp_path / "all"], tmp_path / "report").read_text()
    assert next(iter(own.values())).partition(":")[2] in page


@either
def test_it_carries_files_and_replays_only_when_it_is_named(tmp_path, own):
    out, files = tmp_path / "out", make_files(tmp_path, a=2000, b=1500)
    settings = TWO_WAY | own | {"air__preset": "bench", "record__nodes": ["a", "relay"]}
    rounds = summary_of("run", out, *files, **settings)["rounds"]
    assert_files_arrived(tmp_path, out)
    assert_is_recorded(own, out)

    recording = out / "recordings" / ("a" if own is SCHEME else "relay")
    replayed = summary_of("replay", tmp_path / "named", recording, **own)
    assert replayed["frames"] >= rounds
    assert (replayed["frame_errors"], replayed["unchecked"]) == (0, 0)
    assert_is_recorded(own, tmp_path / "named")

    change(own, "import numpy", "open('loaded', 'w')\nimport numpy")
    done = attempt("replay", tmp_path / "unnamed", recording)
    assert done.returncode == (2 if own is SCHEME else 0)
    assert "a recording loads no code by itself" in done.stderr
    assert not Path("loaded").exists()


def test_the_example_receiver_loses_fewer_frames_in_phase_noise(tmp_path):
    settings = {"scenario": "two-way", "rounds": 60, "snr_db__mac": 9.15}
    settings |= {"air__preset": "free-running"}
    usual = summary_of("run", tmp_path / "usual", **settings)
    own = summary_of("run", tmp_path / "own", **settings, **RECEIVER)
    assert errors(own)[0] < errors(usual)[0]


@pytest.mark.parametrize("scenario", ["butterfly", "caf-gaussian", "line", "three-way"])
def test_a_receiver_that_overrides_nothing_changes_nothing(tmp_path, scenario):
    Path("same.py").write_text(
        "from gnuradio.wplnc import schemes\nclass Same(schemes.RelayReceiver): pass"
    )
    settings = {"scenario": scenario, "rounds": 6, "snr_db__mac": 9}
    summary_of("run", tmp_path / "own", **settings, receiver="same.py:Same")
    summary_of("run", tmp_path / "usual", **settings)
    assert frames(tmp_path / "own") == frames(tmp_path / "usual")


@pytest.mark.parametrize("command", ["simulate", "run", "sweep"])
@pytest.mark.parametrize(
    ("own", "line", "node"),
    [
        (RECEIVER, "prior = noise_var", "relay"),
        (SCHEME, "xor, other = broadcasts", "[ab]"),
    ],
    ids=["receiver", "scheme"],
)
def test_an_exception_comes_with_its_traceback_and_its_node(tmp_path, command, own, line, node):
    change(own, line, f"round < 3 or 1 / 0; {line}")
    over = ["--over=snr_db.mac=9:10:1"] * (command == "sweep")
    done = attempt(command, tmp_path / "out", *over, **TWO_WAY, **own)
    assert done.returncode == 1
    assert re.search(rf"node {node}\b", done.stderr), done.stderr
    assert re.search(rf'{file_of(own)}", line \d+, in \w+\n +round < 3', done.stderr)
    assert "ZeroDivisionError" in done.stderr
    assert "site-packages" not in done.stderr
    assert saved_summary(tmp_path / "out")["status"] == "failed"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("return QPSK[bits[0::2] + 2 * bits[1::2]]", "return bits", "2048 symbols"),
        (").T, None", ").T", "a tuple (word, ok)"),
        ('(word[:-4], "none")', '(word, "none")', "a part must be 128 bytes"),
        ("def decode_broadcast", "def decode", "needs a method decode_broadcast()"),
    ],
)
def test_a_wrong_result_is_named(tmp_path, old, new, message):
    change(SCHEME, old, new)
    done = attempt("simulate", tmp_path / "out", **TWO_WAY, **SCHEME)
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scheme": "absent.py:Own"}, "No such file"),
        ({"scheme": "own_scheme.py:OwnSheme"}, "did you mean OwnScheme?"),
        ({"scheme": "own_scheme.py"}, "FILE.py:Class"),
        ({"scheme": "own_scheme.py:matched"}, "matched needs a value for options.heard"),
        ({"receiver": SCHEME["scheme"]}, "must be a subclass of schemes.RelayReceiver"),
        (RECEIVER | {"receiver_options__windw": 3}, "takes window, spread, passes"),
        (RECEIVER | {"receiver_options__spread": "0,1"}, "it must be a number"),
        (SCHEME | {"topology": "three-way"}, "has 2 sources, and the scenario 3"),
    ],
)
def test_a_wrong_name_or_option_is_refused(tmp_path, settings, message):
    done = attempt("run", tmp_path / "out", **TWO_WAY, **settings)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()


def test_a_file_is_relative_to_its_scenario_and_may_come_from_windows(tmp_path):
    lab = tmp_path / "my lab"
    lab.mkdir()
    text = file_of(SCHEME).read_text().replace("\n", "\r\n")
    (lab / "Soft.py").write_text(text, encoding="utf-8-sig", newline="")
    (lab / "soft.yaml").write_text("topology: two-way\nscheme: Soft.py:OwnScheme\nrounds: 2")
    assert errors(summary_of("simulate", tmp_path / "out", lab / "soft.yaml")) == [0, 0]
    assert errors(summary_of("simulate", "again", tmp_path / "out/scenario.yaml")) == [0, 0]


def test_a_sweep_does_not_resume_with_other_code(tmp_path):
    arguments = ("sweep", tmp_path / "out", "--over=snr_db.mac=9:10:1")
    summary_of(*arguments, **TWO_WAY, **SCHEME, rounds=2)
    assert summary_of(*arguments, **TWO_WAY, **SCHEME, rounds=2)["resumed_points"] == 2
    change(SCHEME, "iterations: int = 50", "iterations: int = 5")
    assert attempt(*arguments, **TWO_WAY, **SCHEME, rounds=2).returncode == 2


def test_an_agent_takes_no_file_even_if_it_has_one_of_that_name(tmp_path):
    with agent(tmp_path / "agent") as (_, port):

        def run(out, nodes):
            host = {"address": "127.0.0.1", "port": port, "nodes": nodes}
            settings = TWO_WAY | RECEIVER | {"rounds": 3, "hosts__lab": host}
            return attempt("run", tmp_path / out, "--json", **settings)

        refused, done = run("relay", ["relay"]), run("ends", ["a", "b"])
    assert (refused.returncode, "takes no code" in refused.stderr) == (2, True), refused.stderr
    assert errors(json.loads(done.stdout)) == [0, 0]
