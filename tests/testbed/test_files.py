import pytest
from command import attempt, make_files, received_files, summary_of


@pytest.mark.parametrize(
    ("sizes", "settings"),
    [
        ({"a": 150_000, "b": 40_001}, {"snr_db__hsi": 3.2}),
        ({"a": 0, "b": 9000}, {"scenario": "butterfly-uncoded", "snr_db__hsi": 8}),
        ({"b": 30_000}, {"snr_db__hsi": -10}),
    ],
    ids=["unequal", "empty-and-uncoded", "superposed-alone"],
)
def test_files_arrive_whole_over_a_lossy_link(tmp_path, sizes, settings):
    out = tmp_path / "out"
    summary = summary_of("run", out, *make_files(tmp_path, **sizes), **settings)
    assert summary["flows"]["b"]["frame_errors"] > 5
    assert summary["flows"]["b"]["undetected_errors"] == 0
    assert received_files(out) == {flow: (tmp_path / flow).read_bytes() for flow in sizes}


def test_a_link_that_fails_midway_leaves_no_file(tmp_path):
    out, changes = tmp_path / "out", [{"round": 5, "snr_db": {"mac": 0}}]
    files = make_files(tmp_path, a=50_000, b=50_000)
    done = attempt("run", out, *files, changes=changes, transfer__patience=20)
    assert done.returncode == 1
    assert "the link cannot carry a: flow A delivered nothing in 20 rounds" in done.stderr
    assert "did not arrive" in done.stdout
    assert not list((out / "received").iterdir())


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "No such file"), (".", "not a regular file")]
)
def test_what_cannot_be_sent_is_refused_first(tmp_path, name, message):
    done = attempt("run", tmp_path / "out", f"--send-a={tmp_path / name}")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert message in done.stderr
    assert not (tmp_path / "out").exists()
