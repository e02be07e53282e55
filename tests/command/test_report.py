import csv
import json
import subprocess
from html.parser import HTMLParser

import pytest
from command import WPLNC, frames, summary_of
from wplnc_testbed import scenario, sweep
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.report import report

AWKWARD = '=<script>alert("x")</script> $\\frac$ & co'
FIGURES = [name for name in scenario.builtin_scenarios() if scenario.load(name).sweep]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def pictures(page):
    names = sorted(path.stem for path in page.parent.glob("*.png"))
    assert names == sorted(path.stem for path in page.parent.glob("*.pdf"))
    links = Page(page).links
    assert len(links) == len(names)
    assert all(link.startswith("data:image/png") for link in links)
    return names


def swept(out, *axes, name=None, settings=()):
    document = scenario.read(name, settings)
    for axis in axes:
        sweep.add_axis(document, axis)
    return sweep.sweep(sweep.make_grid(document), out)[1]


def test_a_run_gets_one_self_contained_page_and_its_frames(tmp_path):
    summary_of("run", tmp_path, rounds=20, snr_db__hsi=3, air__preset="bench", seed=77)
    done = subprocess.run([WPLNC, "report", tmp_path], capture_output=True, text=True)
    page = tmp_path / "report/index.html"
    assert (done.returncode, done.stderr, str(page) in done.stdout) == (0, "", True)
    assert pictures(page) == ["constellations", "graph", "losses", "schedule", "timeline"]
    assert "seed 77" in Page(page).text
    assert "gnuradio: 3.10" in Page(page).text
    exported = [row for row in rows_of(page.with_name("frames.csv")) if row["flow"] == "a"]
    assert [float(row["mac_snr_db"]) for row in exported] == [
        f["mac_snr_db"] for f in frames(tmp_path)
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"rounds": 1},
        {"scheme": "amplify-forward"},
        {"scheme": "three-slot"},
        {"scheme": "routing", "snr_db__bc": -20},
        {"adaptive": "true", "frame__symbols": 512, "rounds": 1100},
    ],
    ids=str,
)
def test_every_kind_of_run_can_be_drawn(tmp_path, settings):
    command = "run" if "snr_db__bc" in settings else "simulate"
    summary_of(command, tmp_path, **{"rounds": 5} | settings)
    assert {"constellations", "timeline"} <= set(pictures(report([tmp_path])))


def test_ofdm_shows_its_responses_and_a_sweep_its_outage(tmp_path):
    summary_of("run", tmp_path / "run", scenario="office", rounds=5)
    page = report([tmp_path / "run"])
    assert "responses" in pictures(page)
    assert "Fading on a ↔ relay, b ↔ relay" in Page(page).text
    swept(tmp_path / "sweep", "snr_db.mac=8,14", name="office", settings=["rounds=5"])
    rows = rows_of(report([tmp_path / "sweep"]).with_name("points.csv"))
    assert float(rows[0]["bound_outage"]) > 0.5 > float(rows[-1]["bound_outage"]) > 0


def test_a_users_text_stays_text(tmp_path):
    cases = json.dumps([{"label": AWKWARD}, {"label": "_hidden", "set": {"seed": 2}}])
    settings = [f"description={json.dumps(AWKWARD)}", f"sweep.cases={cases}", "rounds=2"]
    out = tmp_path / "<b>$x^$"
    swept(out, "snr_db.hsi=-2:6:4", settings=settings)
    page = Page(report([out]))
    assert not page.tags & {"script", "b"}
    assert page.text.count(AWKWARD) >= 4
    rows = rows_of(out / "report/points.csv")
    assert (rows[0]["case"], float(rows[0]["snr_db.hsi"])) == (f"'{AWKWARD}", -2)


def test_folders_are_overlaid(tmp_path):
    for seed in (1, 2):
        swept(
            tmp_path / f"sweep{seed}", "snr_db.hsi=2:4:1", settings=["rounds=5", f"seed={seed}"]
        )
        summary_of("simulate", tmp_path / f"run{seed}", rounds=5, seed=seed)
    names = pictures(report(sorted(tmp_path.iterdir()), tmp_path / "both"))
    overlays = [name for name in names if name.startswith("overlay")]
    assert overlays == [
        "overlay-1-runs",
        "overlay-2-throughput",
        "overlay-3-fer",
        "overlay-4-ber",
    ]
    assert "03-baselines" in names


@pytest.mark.parametrize("name", FIGURES)
def test_built_in_figures_can_be_drawn(tmp_path, name):
    section = scenario.load(name).sweep
    ranges = {key: text.split(":") for key, text in section.over.items() if ":" in text}
    ends = [f"{key}={start},{stop}" for key, (start, stop, _) in ranges.items()]
    without_testbed = [method for method in section.using if method != "run"] or ["simulate"]
    summary = swept(
        tmp_path, *ends, name=name, settings=["rounds=3", f"sweep.using={without_testbed}"]
    )
    assert summary["status"] == "complete"
    assert pictures(report([tmp_path])) == section.plots


def test_an_unfinished_sweep_has_a_report(tmp_path):
    swept(tmp_path, "snr_db.mac=5:7:1", "snr_db.hsi=1:3:1", settings=["sweep.using=bound"])
    journal = tmp_path / "points.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:6]))
    assert "it has 5 of 9 points" in Page(report([tmp_path])).text


def test_what_is_not_results_or_not_a_report_is_refused(tmp_path):
    summary_of("simulate", tmp_path / "good", rounds=2)
    for name, text in [
        ("newer", '{"format": 2}'),
        ("cut", '{"format'),
        ("bare", '{"format": 1}'),
    ]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text(text)
    for name, out, complaint in [
        ("missing", None, "no such folder"),
        ("newer", None, "has format 2"),
        ("cut", None, "damaged"),
        ("bare", None, "damaged"),
        ("good", tmp_path / "cut", "is not a report"),
    ]:
        with pytest.raises(BadInputError, match=complaint):
            report([tmp_path / name], out)
    assert report([tmp_path / "good"]) == report([tmp_path / "good"])
