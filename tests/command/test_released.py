"""What each release named still exists, and what it stored still opens."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import surface
from command import WPLNC, errors, frames, lost_rounds, saved_summary, summary_of
from gnuradio.wplnc import installation
from headers import declarations
from wplnc_testbed import scenario as scenarios

RELEASES = sorted((Path(__file__).parents[1] / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def is_kept(name, today):
    """A function may gain arguments at its end, if they have defaults."""
    start = name.removesuffix(")")
    added = (other[len(start) : -1] for other in today if other.startswith(start))
    return name in today or any(
        start != name
        and (start.endswith("(") or more.startswith(", "))
        and all("=" in word or word[0] == "*" for word in more.strip(", ").split(", "))
        for more in added
    )


def test_every_public_name_is_kept(stored):
    today, names = set(surface.public_names()), (stored / "names.txt").read_text().splitlines()
    assert len(names) > 1000
    assert [name for name in names if not (name in today or is_kept(name, today))] == []


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ("f(a, b=1, c=2)", True),
        ("f(a, b=1, *, c=2)", True),
        ("f(a, b=1, c)", False),
        ("f(a, b=10)", False),
        ("f(a, c=2, b=1)", False),
        ("g(a, b=1)", False),
    ],
)
def test_a_break_of_a_signature_shows(today, expected):
    assert is_kept("f(a, b=1)", {today}) is expected


def test_a_header_is_listed_with_its_types_and_defaults_but_nothing_private():
    header = """#pragma once
    namespace gr::wplnc {
    class Hidden;
    enum class Side : uint8_t { left, right = 2 };
    /// A comment; with a brace {
    class Filter
    {
    public:
        struct Taps { int count = 3; };
        int length() const { return d_length; }
        void run(std::span<float> samples,
                 Taps taps = {});
    private:
        int d_length = 0;
    };
    }"""
    assert list(declarations(header)) == [
        "enum class Side : uint8_t",
        "Side: left",
        "Side: right",
        "class Filter",
        "Filter: struct Taps",
        "Filter: Taps: int count",
        "Filter: int length()",
        "Filter: void run(std::span<float> samples, Taps taps = {})",
    ]


def test_this_version_has_its_folder():
    assert installation.VERSION in [release.name for release in RELEASES]


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], part[key]) for key in part)
    return whole == part


def test_a_scenario_means_what_it_meant_and_repeats_its_run(stored, tmp_path):
    then = saved_summary(stored / "run")
    for name in ("scenario.yaml", "run/scenario.yaml"):
        assert contains(scenarios.load(stored / name).as_plain(), then["scenario"])
    now = summary_of("run", tmp_path / "again", scenario=str(stored / "run/scenario.yaml"))
    assert lost_rounds(tmp_path / "again") == lost_rounds(stored / "run") == [4, 5]
    assert then.keys() <= now.keys()
    assert then["flows"]["a"].keys() <= now["flows"]["a"].keys()
    assert frames(stored / "run")[0].keys() <= frames(tmp_path / "again")[0].keys()


def test_results_give_a_report_with_every_frame(stored):
    subprocess.run([WPLNC, "report", stored / "run"], check=True)
    with (stored / "run/report/frames.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["flow"] == "a"]
    assert [row["lost_at"] for row in rows] == [""] * 4 + ["side_information"] * 2


@pytest.mark.parametrize(
    "recording",
    [path for release in RELEASES for path in sorted(release.glob("*/recordings/*-meta"))],
    ids=lambda path: "-".join(path.parts[-4:-2]),
)
def test_a_recording_decodes(recording, tmp_path):
    summary = summary_of("replay", tmp_path / "out", recording)
    assert (summary["frames"] >= 6, summary["frame_errors"]) == (True, 0)


def test_a_sweep_that_was_cut_short_resumes(stored):
    journal = stored / "sweep/points.jsonl"
    then = saved_summary(stored / "sweep")["points"]
    journal.write_text("".join(journal.read_text().splitlines(True)[:-1]))
    now = summary_of("sweep", stored / "sweep", scenario=str(stored / "sweep/scenario.yaml"))
    assert now["resumed_points"] == 1
    assert [p["frame_errors"] for p in now["points"]] == [p["frame_errors"] for p in then]


def test_margins_steer_adaptation(stored, tmp_path):
    settings = {"adaptive": True, "adaptation__margins": stored / "margins.json", "rounds": 9}
    assert summary_of("simulate", tmp_path / "out", **settings)["payload_rate"] > 1


def test_flowgraphs_compile_and_work(stored, tmp_path):
    environment = os.environ | installation.environment() | {"HOME": str(tmp_path)}
    for words in (
        [shutil.which("grcc"), "two_way_files.grc"],
        ["two_way_files.py", "--send-a", "scenario.yaml"],
    ):
        subprocess.run([sys.executable, *words], cwd=stored, env=environment, check=True)
    assert (stored / "received_a.txt").read_bytes() == (stored / "scenario.yaml").read_bytes()
    node = {"flowgraphs__relay": stored / "relay_node.grc", "rounds": 3}
    assert errors(summary_of("run", tmp_path / "out", **node)) == [0, 0]
