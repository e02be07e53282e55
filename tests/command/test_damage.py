"""Results that were cut, edited or merged are named as damaged, and never misread."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from wplnc_testbed import api
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.report import report

SMALL = {"rounds": 40, "frame.symbols": 256, "sweep.using": "simulate"}
RELEASED = Path(__file__).parents[1] / "released/0.1.0"


def sweep(out):
    return api.sweep(None, {"snr_db.mac": [5, 10, 15]}, SMALL, out=out)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    sweep(folder / "sweep")
    api.simulate(None, {"rounds": 200, "frame.symbols": 256}, out=folder / "run")
    api.replay(RELEASED / "run/recordings/relay", out=folder / "replay")
    return folder


@pytest.fixture
def copied(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copied")


def edit_lines(path, edit):
    path.write_text("".join(edit(path.read_text().splitlines(keepends=True))), newline="")


def changed(line, **keys):
    return json.dumps(json.loads(line) | keys) + "\n"


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: [*lines, lines[1]],
        lambda lines: lines * 2,
        lambda lines: [line.replace("\n", "\r\n\r\n") for line in lines],
        lambda lines: [*lines[:-1], lines[-1].rstrip()],
        lambda lines: [*lines, lines[1][:50]],
    ],
    ids=["repeated", "twice", "windows", "no-end", "killed"],
)
def test_a_journal_gives_each_point_once(copied, edit):
    points = api.load(copied / "sweep").summary["points"]
    edit_lines(copied / "sweep/points.jsonl", edit)
    assert api.load(copied / "sweep").summary["points"] == points
    resumed = sweep(copied / "sweep").summary
    assert (resumed["points"], resumed["resumed_points"]) == (points, 3)


def test_a_journal_without_its_last_line_end_is_resumed_on_a_new_line(copied, caplog):
    points = api.load(copied / "sweep").summary["points"]
    edit_lines(copied / "sweep/points.jsonl", lambda lines: [*lines[:2], lines[2].rstrip()])
    api.load(copied / "sweep")
    assert "it has 2 points, and summary.json 3" in caplog.text
    assert sweep(copied / "sweep").summary["resumed_points"] == 2
    assert api.load(copied / "sweep").summary["points"] == points


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: [*lines, '{"index":2}\n'], "line 5 is damaged: it lacks method"),
        (lambda lines: [*lines, "[]\n"], "line 5 is damaged"),
        (lambda lines: [*lines, changed(lines[1], rounds=7)], "other results for point"),
        (lambda lines: [lines[0], changed(lines[1], fer=0.123)], "FER of 0.123 does not fit"),
        (lambda lines: [lines[0], changed(lines[1], frames="many")], "frames is 'many'"),
        (
            lambda lines: [lines[0], lines[1][:50], *lines[2:]],
            "line 2 is damaged: it is not JSON",
        ),
        (lambda lines: lines[1:], "line 1 is damaged"),
        (lambda lines: [], "lacks its first line"),
    ],
)
def test_a_damaged_journal_is_named_and_left_as_it_is(copied, edit, message):
    edit_lines(path := copied / "sweep/points.jsonl", edit)
    before = path.read_bytes()
    for use in (api.load, sweep, lambda folder: report([folder])):
        with pytest.raises(BadInputError, match=message):
            use(path.parent)
    assert path.read_bytes() == before


@pytest.mark.parametrize("keys", [{"values": {"snr_db.mac": 99.0}}, {"index": 17}])
def test_a_point_of_another_sweep_is_not_resumed(copied, keys):
    edit_lines(
        copied / "sweep/points.jsonl", lambda lines: [lines[0], changed(lines[1], **keys)]
    )
    with pytest.raises(BadInputError, match="no point of this sweep"):
        sweep(copied / "sweep")


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])


def in_sql(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return spoil


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("run/frames.sqlite", cut),
        ("run/frames.sqlite", Path.unlink),
        ("run/frames.sqlite", lambda path: path.write_bytes(b"")),
        ("run/frames.sqlite", in_sql("DELETE FROM frames WHERE round > 100")),
        ("run/frames.sqlite", in_sql("UPDATE frames SET delivered = NOT delivered")),
        ("run/summary.json", cut),
        ("run/summary.json", lambda path: path.write_text(changed(path.read_text(), flows={}))),
        ("replay/frames.jsonl", cut),
        ("replay/frames.jsonl", lambda path: edit_lines(path, lambda lines: lines[1:])),
        ("sweep/points.jsonl", Path.unlink),
    ],
)
def test_damaged_results_name_their_file(copied, name, spoil):
    spoil(path := copied / name)
    for use in (api.load, lambda folder: report([folder])):
        with pytest.raises(BadInputError, match="damaged") as refusal:
            use(path.parent)
        assert path.name in str(refusal.value)


def test_a_replay_is_whole_though_it_has_no_report(whole):
    assert len(api.load(whole / "replay").table) > 0
    with pytest.raises(BadInputError, match="from 'wplnc replay', which has no report"):
        report([whole / "replay"])
