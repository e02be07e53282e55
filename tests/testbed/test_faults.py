"""Processes that are killed or frozen in mid-run, and a disk that fills."""

import ctypes
import errno
import itertools
import json
import os
import signal
import sqlite3
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from command import (
    WPLNC,
    arguments,
    assert_files_arrived,
    errors,
    frames,
    make_files,
    saved_summary,
)
from gnuradio import blocks, gr
from gnuradio.wplnc._watchdog import StalledError, Watchdog
from processes import children_of
from running import exist, running, wait_until_ended
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import RunFailedError
from wplnc_testbed.results.database import Database
from wplnc_testbed.results.wording import title_of
from wplnc_testbed.run import controller
from wplnc_testbed.simulation import simulate

PROCESSES = ("air", "a", "b", "relay", "da", "db")

QUICKLY = {"faults__patience_seconds": 1.5}


def assert_readable(out):
    summary = saved_summary(out)
    assert subprocess.run([WPLNC, "report", out], capture_output=True).returncode == 0
    assert len(frames(out)) >= summary["rounds"] > 0
    with closing(sqlite3.connect(out / "frames.sqlite")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    return summary


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_stops_every_process_and_keeps_the_results(tmp_path, number):
    with running(tmp_path) as run:
        nodes = run.nodes()
        run.process.send_signal(number)
        status, summary = run.finish()
    assert (status, summary["status"]) == (130, "interrupted")
    assert nodes.keys() == set(PROCESSES)
    assert not exist(nodes.values())
    assert len(frames(tmp_path)) == summary["rounds"] > 0


@pytest.fixture
def interrupt_after(monkeypatch):
    """Presses Ctrl-C as a step of the database returns for the nth time."""

    def arrange(step, nth):
        original, calls = getattr(Database, step), itertools.count(1)

        def interrupted(*arguments):
            original(*arguments)
            if next(calls) == nth:
                signal.raise_signal(signal.SIGINT)

        monkeypatch.setattr(Database, step, interrupted)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(("step", "rounds"), [("add_frames", 3), ("commit", 2)])
def test_an_interruption_while_a_round_is_saved_loses_nothing(
    tmp_path, monkeypatch, interrupt_after, step, rounds
):
    monkeypatch.setattr("wplnc_testbed.results.folder._SECONDS_BETWEEN_SAVES", 0)
    interrupt_after(step, 3)
    summary = simulate(scenarios.load(), tmp_path).summary
    assert summary["status"] == "interrupted"
    assert len(frames(tmp_path)) == summary["rounds"] == rounds


@pytest.mark.parametrize(
    ("nth", "status", "rounds"), [(1, "interrupted", 0), (2, "complete", 4)]
)
def test_an_interruption_waits_for_the_first_and_the_last_save(
    tmp_path, monkeypatch, interrupt_after, nth, status, rounds
):
    monkeypatch.setattr("wplnc_testbed.results.folder._SECONDS_BETWEEN_SAVES", np.inf)
    interrupt_after("commit", nth)
    with pytest.raises(KeyboardInterrupt):
        simulate(scenarios.load(None, ["rounds=4"]), tmp_path)
    summary = saved_summary(tmp_path)
    assert summary["status"] == status
    assert len(frames(tmp_path)) == summary["rounds"] == rounds


def test_a_disk_that_is_full_at_the_first_save_is_named(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr("wplnc_testbed.results.folder.save_summary", full)
    with pytest.raises(RunFailedError, match=r"cannot write .*: No space left"):
        simulate(scenarios.load(), tmp_path)


@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(
    ("number", "how"),
    [(signal.SIGKILL, "ended (Killed)"), (signal.SIGSTOP, "has been silent for 1.5 s")],
    ids=["killed", "frozen"],
)
def test_a_process_that_fails_is_named_and_ends_the_run(tmp_path, name, number, how):
    with running(tmp_path, **QUICKLY) as run:
        nodes = run.nodes()
        os.kill(nodes[name], number)
        status, summary = run.finish()
    assert (status, summary["error"]) == (1, f"{title_of(name)} {how}")
    assert not exist(nodes.values())
    assert len(frames(tmp_path)) == summary["rounds"] > 0


def test_the_nodes_end_with_the_process_that_started_them(tmp_path):
    with running(tmp_path) as run:
        nodes = run.nodes()
        os.kill(*children_of(run.process.pid), signal.SIGKILL)
        status, summary = run.finish()
        wait_until_ended(nodes.values())
    assert (status, summary["error"].endswith("ended (Killed)")) == (1, True)


def test_files_arrive_whole_though_each_process_fails_once(tmp_path):
    out, files = tmp_path / "out", make_files(tmp_path, a=600_000, b=300_000)
    changes = [{"round": 3, "over": 300, "snr_db": {"hsi": 8}}]
    with running(out, *files, faults__action="restart", changes=changes, **QUICKLY) as run:
        for i, name in enumerate(PROCESSES):
            os.kill(run.nodes()[name], signal.SIGSTOP if i % 2 else signal.SIGKILL)
            notice = run.wait_for(
                rf"warning: {title_of(name)} .*; restarting from round (\d+)\s"
            )
            run.wait_for_round(int(notice[1]) + 1)
        status, summary = run.finish()
    assert (status, len(summary["faults"]), errors(summary)) == (0, 6, [0, 0])
    assert_files_arrived(tmp_path, out)
    rows = frames(out)
    assert [row["round"] for row in rows] == list(range(summary["rounds"]))
    asked = np.interp(range(len(rows)), [2, 302], [5, 8])
    assert [row["hsi_snr_db"] for row in rows] == pytest.approx(asked, abs=0.35)
    assert len({row["mac_snr_db"] for row in rows}) == len(rows)


def test_restarts_have_a_limit(tmp_path):
    with running(tmp_path, faults={"action": "restart", "restarts": 1}) as run:
        os.kill(run.nodes()["a"], signal.SIGKILL)
        run.wait_for_round(int(run.wait_for(r"restarting from round (\d+)\s")[1]) + 1)
        os.kill(run.nodes()["b"], signal.SIGKILL)
        status, summary = run.finish()
    assert (status, summary["error"], len(summary["faults"])) == (
        1,
        "source B ended (Killed)",
        2,
    )


def test_the_rest_of_a_scenario_keeps_its_jumps_and_drops_past_gaps():
    air = {
        "nodes": {"a": {"gaps": [{"round": r, "samples": 9} for r in (5, 50)]}},
        "links": {"all": {"jumps": [{"round": r, "gain_db": 1} for r in (5, 50)]}},
    }
    rest = scenarios.load(settings=[f"air={air}"]).from_round(20).air
    assert [gap.round for gap in rest.nodes["a"].gaps] == [30]
    assert [jump.round for jump in rest.links["all"].jumps] == [0, 30]


def test_a_killed_controller_leaves_no_process_and_readable_results(tmp_path):
    with running(tmp_path, record__nodes="da") as run:
        nodes = run.nodes()
        while saved_summary(tmp_path)["rounds"] < 80:
            run.wait_for_round()
        os.kill(nodes["b"], signal.SIGSTOP)
        run.process.kill()
        wait_until_ended(nodes.values())
    assert assert_readable(tmp_path)["status"] == "running"
    replay = [
        WPLNC,
        "replay",
        tmp_path / "recordings/da",
        "--json",
        f"--out={tmp_path / 'again'}",
    ]
    assert json.loads(subprocess.check_output(replay))["frames"] >= 80


def test_the_nodes_stop_while_the_controller_is_frozen(tmp_path):
    with running(tmp_path, air__paced=True, **QUICKLY) as run:
        nodes = run.nodes()
        run.process.send_signal(signal.SIGSTOP)
        wait_until_ended(nodes.values())
        run.process.send_signal(signal.SIGCONT)
        status, summary = run.finish()
    assert status == 1
    assert summary["error"].endswith("stopped, as it heard nothing from the controller")
    assert not exist(nodes.values())
    assert len(frames(tmp_path)) == summary["rounds"] > 0


def test_a_delay_of_the_controllers_own_is_not_put_down_to_a_node(tmp_path, monkeypatch):
    delays, monotonic = [], time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + sum(delays))
    scenario = scenarios.load(None, ["rounds=30"])
    summary = controller.run(
        scenario, tmp_path, on_progress=lambda *_: delays.append(10)
    ).summary
    assert (summary["status"], summary["faults"]) == ("complete", [])


def freeze_thread(pid, name):
    """As a debugger does, once it waits for work: holding a lock, it would silence the node."""
    tasks = Path(f"/proc/{pid}/task").iterdir()
    task = next(t for t in tasks if (t / "comm").read_text().startswith(name))
    thread = int(task.name)
    resume, seize, interrupt, any_child = 7, 0x4206, 0x4207, 0x40000000
    futex_waits_for_condition = (["0x89"], ["0x189"])

    def ptrace(request):
        assert ctypes.CDLL(None).ptrace(request, thread, None, None) == 0

    def trace():
        ptrace(seize)
        ptrace(interrupt)
        # The thread that traces it must also see it end.
        while os.WIFSTOPPED(os.waitpid(thread, any_child)[1]):
            if (task / "syscall").read_text().split()[2:3] not in futex_waits_for_condition:
                ptrace(resume)
                ptrace(interrupt)

    threading.Thread(target=trace, daemon=True).start()


@pytest.mark.parametrize("paced", [False, True])
def test_a_block_that_hangs_is_named(tmp_path, paced):
    with running(tmp_path, air__paced=paced, **QUICKLY) as run:
        freeze_thread(run.nodes()["relay"], "burst_receiver")
        status, summary = run.finish()
    assert status == 1
    assert summary["error"].startswith("the relay failed: its block burst_receiver has not")


def test_the_watchdog_names_a_block_whose_thread_has_ended():
    class Quitter(gr.sync_block):
        def __init__(self):
            super().__init__("quitter", [np.float32], None)

        def work(self, inputs, outputs):
            return -1

    graph, quitter = gr.top_block(), Quitter()
    graph.connect(blocks.vector_source_f([0.0], True), blocks.null_sink(4))
    graph.connect(blocks.vector_source_f([0.0], True), quitter)
    counter = iter(range(10**9))
    graph.start()
    watchdog = Watchdog(graph, 1, lambda: next(counter))
    with pytest.raises(StalledError, match=r"block (quitter|vector_source) has not answered"):
        while not threading.Event().wait(0.05):
            watchdog.check()
    graph.stop()
    graph.wait()


@pytest.mark.parametrize("sends_file", [False, True])
def test_a_full_disk_ends_the_run_and_keeps_the_results(tmp_path, sends_file):
    disk, kept = tmp_path / "disk", tmp_path / "kept"
    disk.mkdir()
    files = make_files(tmp_path, a=5_000_000) if sends_file else []
    run = arguments("run", disk / "out", *files, rounds=10**9, frame__symbols=512)
    script = """mount -t tmpfs -o size=1200k none "$0"; kept=$1; shift
        "$@"; status=$?; cp -r "$0/out" "$kept"; exit $status"""
    done = subprocess.run(
        ["unshare", "-Urm", "sh", "-c", script, disk, kept, *run],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert f"wplnc: cannot write {disk / 'out'}: " in done.stderr
    assert "Traceback" not in done.stderr
    summary = assert_readable(kept)
    assert summary["status"] != "complete"
    assert f"{len(frames(kept))} rounds" in done.stdout
