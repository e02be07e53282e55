"""Delay, phase steps, interference and a slow host; and the cause that a bad run names."""

import sqlite3
from contextlib import closing

import pytest
from command import PATIENT_AIR, errors, summary_of
from running import running

ECHO = [{"delay": 2, "gain_db": -3, "phase_deg": 70}]
SLOW_RECEIVER = """
import threading
import time
from gnuradio.wplnc.schemes import RelayReceiver

ONE_AT_A_TIME = threading.Lock()  # or the relay's threads would sleep side by side

class Slow(RelayReceiver):
    def estimate(self, round, collision):
        with ONE_AT_A_TIME:
            time.sleep({seconds})
        return collision
"""


def slow_receiver(folder, seconds):
    (folder / "slow.py").write_text(SLOW_RECEIVER.format(seconds=seconds))
    return f"{folder}/slow.py:Slow"


def interference(**interferer):
    return {"air__nodes__relay__interference": [interferer]}


@pytest.mark.parametrize("delay", [0, 80, 160])
@pytest.mark.parametrize("clocks", ["bench", "free-running"])
def test_a_radios_delay_costs_no_frame(tmp_path, clocks, delay):
    settings = {"air__links__all__delay": delay, "waveform__guard_symbols": 160}
    summary = summary_of("run", tmp_path, scenario=f"butterfly-{clocks}", rounds=20, **settings)
    assert errors(summary) == [0, 0]


@pytest.mark.parametrize("bench", ["virtual-usrp", "virtual-three-b210"])
def test_the_defaults_for_usrps_take_a_long_delay(tmp_path, bench):
    settings = {"air__links__all__delay": 160, "rounds": 20, **PATIENT_AIR}
    assert errors(summary_of("run", tmp_path, scenario=bench, **settings)) == [0, 0]


def test_the_loop_learns_a_phase_step_that_begins_after_training(tmp_path):
    jumps = [{"round": round, "phase_deg": 30} for round in range(100)]
    settings = {"air__links__a-relay__jumps": jumps, "rounds": 100}
    assert max(errors(summary_of("run", tmp_path, scenario="butterfly-bench", **settings))) < 15


@pytest.mark.parametrize("snr_db", [9.9, 13, 30])
@pytest.mark.parametrize("kind", ["impulses", "bursts"])
def test_interference_on_1_percent_of_the_samples_costs_under_1_db(tmp_path, kind, snr_db):
    """The threshold is 8.9 dB without it."""
    settings = interference(kind=kind, level_db=20, share=0.01)
    summary = summary_of("run", tmp_path, rounds=100, snr_db__mac=snr_db, **settings)
    assert max(errors(summary)) <= 1


@pytest.mark.real_time
def test_a_relay_at_half_the_speed_it_needs_drops_rounds_and_says_so(tmp_path):
    """The nodes take up to 200 rounds to settle on how many rounds to skip."""
    settings = {"air__paced": True, "waveform__relay_delay": 8, "rounds": 500}
    settings |= {"receiver": slow_receiver(tmp_path, seconds=0.04)}  # two rounds
    summary = summary_of("run", tmp_path / "out", scenario="butterfly-bench", **settings)
    assert (summary["status"], summary["cause"]) == ("complete", "overload")
    assert summary["dropped_rounds"] > 125
    for flow in summary["flows"].values():
        assert flow["frame_errors"] < 0.9 * flow["frames"]
        assert flow["undetected_errors"] == 0


def test_a_relay_that_misses_its_slot_names_late_bursts(tmp_path):
    """It takes 8 ms of the 7 that it has, so it is late on the fastest host too."""
    settings = {"waveform__relay_delay": 1, "frame__symbols": 256, "rounds": 30}
    settings |= {"receiver": slow_receiver(tmp_path, seconds=0.008)}
    summary = summary_of("run", tmp_path / "out", scenario="virtual-usrp", **settings)
    assert summary["cause"] == "late_bursts", summary["diagnosis"]
    assert "has 7 ms to answer" in summary["diagnosis"]


def test_an_open_query_does_not_end_a_run(tmp_path):
    with (
        running(tmp_path, rounds=500) as run,
        closing(sqlite3.connect(tmp_path / "frames.sqlite")) as database,
    ):
        database.execute("BEGIN")
        database.execute("SELECT count(*) FROM frames").fetchone()
        status, summary = run.finish()
    assert (status, summary["rounds"]) == (0, 500)


CAUSES = {
    "clipping": {
        "scenario": "virtual-usrp",
        "calibration__enabled": False,
        "radio__nodes__relay__rx_gain_db": 30,
        **PATIENT_AIR,
    },
    "interference": interference(kind="bursts", share=0.3),
    "interference, a tone": interference(kind="tone", level_db=-3),
    "multipath": {"scenario": "two-way", "snr_db__mac": 40, "air__links__all__echoes": ECHO},
    "weak_feedback": {"scenario": "butterfly-bench", "snr_db__bc": -3},
    "lost_phase": {"scenario": "butterfly-bench", "air__preset": "free-running"},
    "low_snr": {"scenario": "butterfly-bench", "snr_db__mac": 7},
    "scheme": {
        "scenario": "two-way",
        "scheme": "joint-decoding",
        "code": "none",
        "air__preset": "bench",
        "snr_db": {"mac": 60, "bc": 60},
    },
    "not_detected": {"air__links__a-relay__gain_db": -80},
    # The pilots are real, and show nothing of a weak Q branch.
    "undecided": {"air__nodes__a__tx__iq_gain_db": -12},
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_bad_run_names_its_cause(tmp_path, cause):
    summary = summary_of("run", tmp_path, rounds=30, **CAUSES[cause])
    assert summary["cause"] == cause.partition(",")[0], summary["diagnosis"]
    assert ("does not decide" in summary["diagnosis"]) == (
        cause in ("undecided", "not_detected")
    )


def test_a_simulation_does_not_blame_an_snr_of_30_db(tmp_path):
    settings = {"topology": "many-relay", "scheme": "ldlc", "channel__gains": [[1, 1], [1, -1]]}
    settings |= {"lattice__strategy": "subspace", "snr_db": {"mac": 30, "bc": 30}, "rounds": 4}
    assert summary_of("simulate", tmp_path, **settings)["cause"] == "scheme"
