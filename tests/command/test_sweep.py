import json
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import distributed
import pytest
from command import arguments, attempt, errors, summary_of
from hypothesis import given
from hypothesis import strategies as st
from wplnc_testbed import scenario, sweep
from wplnc_testbed.base.errors import BadInputError

LONG = ("--over=snr_db.hsi=8:12.5:0.25", "--errors=200")
UNCODED = {"scenario": "butterfly-uncoded", "rounds": 1500}


def grid(*axes, name=None, settings=()):
    document = scenario.read(name, settings)
    for axis in axes:
        sweep.add_axis(document, axis)
    return sweep.make_grid(document)


def finished_points(out):
    path = out / "points.jsonl"
    return max(0, path.read_bytes().count(b"\n") - 1) if path.exists() else 0


@contextmanager
def started(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_points(process, out, count):
    while finished_points(out) < count:
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.01)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return summary_of("sweep", tmp_path_factory.mktemp("unbroken"), *LONG, **UNCODED)["points"]


def test_a_point_ends_at_its_error_count_or_its_rounds(unbroken):
    assert unbroken[0]["rounds"] < 1500 == unbroken[-1]["rounds"]
    assert 200 <= unbroken[0]["frame_errors"] <= 400
    for point in unbroken:
        low, high = point["throughput_interval"]
        assert low <= point["throughput"] <= high
        assert point["bounds"]["uncoded"]["throughput"] * 1520 / 1536 < high + 0.02


def test_a_point_counts_what_simulate_does(unbroken, tmp_path):
    point = unbroken[2]
    settings = UNCODED | {
        "rounds": point["rounds"],
        "snr_db__hsi": point["values"]["snr_db.hsi"],
    }
    counted = errors(summary_of("simulate", tmp_path, **settings))
    assert (max(counted), sum(counted)) == (200, point["frame_errors"])


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_cut_short_resumes_to_the_same_table(unbroken, tmp_path, how):
    with started(
        arguments("sweep", tmp_path, *LONG, **UNCODED), stderr=subprocess.PIPE
    ) as process:
        wait_for_points(process, tmp_path, 8)
        process.send_signal(how)
        advice = process.communicate()[1].decode()
    assert how == signal.SIGKILL or (process.returncode, "to go on" in advice) == (130, True)
    before = finished_points(tmp_path)
    with (tmp_path / "points.jsonl").open("a") as journal:
        journal.write('{"index": 18, "meth')
    summary = summary_of("sweep", tmp_path, scenario=tmp_path / "scenario.yaml")
    assert summary["resumed_points"] == before < len(unbroken) == finished_points(tmp_path)
    assert summary["points"] == unbroken


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(unbroken, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        cluster = stack.enter_context(
            distributed.LocalCluster(
                n_workers=0, scheduler_kwargs={"dashboard": False}, **local
            )
        )
        address = cluster.scheduler_address
        worker = [sys.executable, "-m", "dask", "worker", address, "--no-nanny"]
        worker += [
            "--nthreads=1",
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
        ]
        workers = [stack.enter_context(started(worker, **quiet)) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        command = arguments(
            "sweep", tmp_path, *LONG, f"--scheduler={address}", "--json", **UNCODED
        )
        process = stack.enter_context(started(command, stdout=subprocess.PIPE))
        wait_for_points(process, tmp_path, 6)
        workers[0].kill()
        assert finished_points(tmp_path) < len(unbroken)
        assert json.loads(process.communicate()[0])["points"] == unbroken


def test_a_scheduler_address_without_a_port_is_refused(tmp_path):
    done = attempt("sweep", tmp_path / "out", "--over=seed=1:2:1", "--scheduler=127.0.0.1")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert not (tmp_path / "out").exists()


def test_testbed_points_agree_with_simulated_ones(tmp_path):
    extra = ("--over=snr_db.hsi=8,20", "--using=simulate,run", "--errors=60")
    points = summary_of("sweep", tmp_path, *extra, **UNCODED | {"rounds": 200})["points"]
    assert [point["method"] for point in points] == ["simulate"] * 2 + ["run"] * 2
    for simulated, run in zip(points[:2], points[2:], strict=True):
        assert run["fer_interval"][0] <= simulated["fer_interval"][1]
        assert simulated["fer_interval"][0] <= run["fer_interval"][1]
    assert points[2]["rounds"] < points[3]["rounds"] == 200


def test_a_folder_with_other_results_is_left_alone(tmp_path):
    summary_of("sweep", tmp_path / "sweep", "--over=seed=1:2:1", rounds=1)
    summary_of("simulate", tmp_path / "run", rounds=1)
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    for name, complaint in [("sweep", "holds another sweep"), ("run", "already exists")]:
        done = attempt("sweep", tmp_path / name, "--over=seed=1:3:1", rounds=1)
        assert (done.returncode, complaint in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    planned, complaints = grid("seed=1:2:1", settings=["rounds=1"]), []

    def intrude(*_):
        with pytest.raises(BadInputError, match="another sweep is writing") as caught:
            sweep.sweep(planned, tmp_path)
        complaints.append(caught)

    assert sweep.sweep(planned, tmp_path, on_progress=intrude)[1]["status"] == "complete"
    assert complaints


@given(
    start=st.integers(-300, 300),
    step=st.integers(-30, 30).filter(bool),
    count=st.integers(1, 12),
)
def test_a_range_ends_on_its_stop(start, step, count):
    tenths = [start + i * step for i in range(count)]
    axis = f"snr_db.mac={start / 10}:{tenths[-1] / 10}:{step / 10}"
    points = grid(axis, settings=["sweep.using=bound"]).points
    assert [point.values["snr_db.mac"] for point in points] == [value / 10 for value in tenths]


def test_each_scheme_in_a_sweep_gets_its_own_defaults():
    points = grid("scheme=XOR,four_slot", "snr_db.hsi=1 dB:2 dB:1 dB").points
    assert [list(point.values.values()) for point in points[1:3]] == [
        ["xor", 2],
        ["four-slot", 1],
    ]
    assert [point.scenario["modulation"]["superposed"] for point in points] == [0, 0, 4, 4]


@pytest.mark.parametrize(
    ("axes", "complaint"),
    [
        ([], "nothing to sweep"),
        (["snr_db.hsi"], "must be KEY=START:STOP:STEP"),
        (["snr_db.hsi="], "needs values"),
        (["snr_db.hsi=1:5"], "must be START:STOP:STEP"),
        (["snr_db.hsi=1:5:0"], "its step must lead"),
        (["snr_db.hsi=5:1:1"], "its step must lead"),
        (["snr_db.hsi=0:1:0,5"], "without a comma"),
        (["snr_db.hsi=0:1:1e-9"], "may have 20000 points"),
        (["seed=1:200:1", "rounds=1:200:1"], "has 40000 points"),
        (["snr_db.hs=1:2:1"], "did you mean 'snr_db.hsi'"),
        (["rounds=1:2:0.5"], "rounds is 1.5"),
        (["rate.basic=1:2:0.5"], "at rate.basic=2.0: rate.basic is 2"),
        (["sweep.errors=1:2:1"], "cannot be swept"),
    ],
)
def test_bad_sweeps_are_refused_before_any_point(axes, complaint):
    with pytest.raises(BadInputError, match=complaint):
        grid(*axes)
