"""`wplnc run`, with its real processes and sockets."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from command import PATIENT_AIR, attempt, errors, frames, lost_rounds, saved_summary, summary_of


def test_one_round_is_delivered(tmp_path):
    summary = summary_of("run", tmp_path, rounds=1)
    assert summary == saved_summary(tmp_path)
    assert [(f["frames"], f["frame_errors"]) for f in summary["flows"].values()] == [(1, 0)] * 2


@pytest.mark.parametrize("via", ["udp", "air"])
def test_measured_snrs_are_those_asked_for_and_follow_a_change(tmp_path, via):
    before, after = {"mac": 13, "bc": 17, "hsi": 6}, {"mac": 21, "bc": 11, "hsi": 9.5}
    changes = [{"round": 40, "snr_db": after}]
    summary = summary_of(
        "run", tmp_path, rounds=80, snr_db=before, changes=changes, hsi__via=via
    )
    assert errors(summary) == [0, 0]
    for link in before:
        measured = np.array([frame[f"{link}_snr_db"] for frame in frames(tmp_path)])
        assert measured[:40].mean() == pytest.approx(before[link], abs=0.2)
        assert measured[40:].mean() == pytest.approx(after[link], abs=0.2)
        assert measured[39:41] == pytest.approx([before[link], after[link]], abs=1)


@pytest.mark.parametrize(
    "settings",
    [
        {"scenario": "butterfly-uncoded", "snr_db": {"mac": 18, "bc": 17, "hsi": 9}},
        {"frame__symbols": 1024, "snr_db": {"mac": 11, "bc": 11, "hsi": 3.4}},
    ],
    ids=["uncoded", "coded"],
)
def test_run_agrees_with_simulate(tmp_path, settings):
    ran = summary_of("run", tmp_path / "run", rounds=500, seed=2, **settings)
    simulated = summary_of("simulate", tmp_path / "simulate", rounds=5000, **settings)
    for name, flow in ran["flows"].items():
        low, high = flow["fer_interval"]
        assert 0.05 < low <= simulated["flows"][name]["fer"] <= high < 0.95


def test_one_seed_gives_the_same_frames_while_runs_share_the_machine(tmp_path):
    def run(name):
        settings = {
            "rounds": 80,
            "snr_db__hsi": 2.9,
            "hsi__loss": 0.005,
            "air__preset": "free-running",
            "modulation__superposed": 0,
        }
        return summary_of("run", tmp_path / name, **settings) | {"wall_seconds": 0}

    alone = run("alone")
    with ThreadPoolExecutor() as pool:
        crowded = list(pool.map(run, "xyz"))
    assert 0 < errors(alone)[0] < 80
    assert crowded == [alone] * 3
    assert frames(tmp_path / "x") == frames(tmp_path / "alone")


def test_lost_datagrams_are_counted_and_a_strong_code_bridges_them(tmp_path):
    summary = summary_of("run", tmp_path, rounds=40, hsi__loss=0.03, snr_db__hsi=15)
    counts = summary["datagrams"]["a"]
    assert counts["lost"] > 5
    assert counts["lost"] + counts["received"] == 40 * 12
    assert (
        sum(frame["hsi_lost_symbols"] > 0 and frame["delivered"] for frame in frames(tmp_path))
        > 5
    )


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize(("name", "swept"), [("bench", 0), ("free-running", 1)])
def test_the_loop_locks_within_the_training_rounds(tmp_path, name, swept, seed):
    summary = summary_of("run", tmp_path, scenario=f"butterfly-{name}", rounds=60, seed=seed)
    apart = summary["alignment"]
    assert errors(summary) == [0, 0]
    assert apart["swept"] == swept
    assert apart["delay"] < 0.03
    assert apart["gain_db"] < 0.3
    assert apart["frequency_hz"] < 30
    assert swept or apart["phase_deg"] < 6


def test_without_the_loop_the_link_fails_and_the_summary_says_why(tmp_path):
    summary = summary_of(
        "run", tmp_path, scenario="butterfly-bench", rounds=20, loop__enabled=False
    )
    assert errors(summary) == [20, 20]
    assert "symbols apart (the loop is off)" in summary["diagnosis"]


def test_the_loop_holds_when_feedback_is_late_and_often_lost(tmp_path):
    deep_fades = {"gain_db": -13, "fading": "rayleigh"}
    links = {"relay-a": deep_fades, "relay-b": deep_fades}
    settings = {
        "air__links": links,
        "waveform__relay_delay": 2,
        "waveform__training_rounds": 40,
    }
    summary = summary_of("run", tmp_path, scenario="butterfly-bench", rounds=100, **settings)
    assert errors(summary) == [0, 0]
    assert summary["alignment"]["phase_deg"] < 8


@pytest.mark.parametrize("name", ["butterfly-bench", "butterfly-free-running"])
def test_frames_flow_again_after_gaps_and_phase_jumps(tmp_path, name):
    gaps = {"relay": 10, "a": 40, "da": 70}
    nodes = {node: {"gaps": [{"round": at, "samples": 70_001}]} for node, at in gaps.items()}
    jump = {"b-relay": {"jumps": [{"round": 100, "phase_deg": 90}]}}
    summary = summary_of(
        "run", tmp_path, scenario=name, rounds=130, air__nodes=nodes, air__links=jump
    )
    lost = lost_rounds(tmp_path)
    assert {10, 70} <= set(lost)
    assert all(any(0 <= round - at < 10 for at in (10, 40, 70, 100)) for round in lost)
    assert summary["radio_events"].keys() == gaps.keys()


def test_a_lone_source_still_gets_its_superposed_stream_across(tmp_path):
    summary = summary_of("run", tmp_path, rounds=10, air__nodes__b__gain_db=-100)
    flow_a, flow_b = summary["flows"].values()
    assert flow_a["throughput_with_parts"] == pytest.approx(0.6, abs=0.01)
    assert (flow_b["throughput_with_parts"], flow_b["lost_at"]["not_detected"]) == (0, 10)
    assert "not detected" in summary["diagnosis"]


def test_a_room_with_echoes_and_direct_links_works(tmp_path):
    summary = summary_of("run", tmp_path, scenario="butterfly-room", rounds=30)
    assert errors(summary) == [0, 0]
    assert all(frame["bc_equalised"] for frame in frames(tmp_path))


@pytest.mark.parametrize(
    ("rate", "symbols"), [(4, 4096), (8, 64), (2, 64), (2, 2**17), (8, 2**17)]
)
def test_sample_rates_and_frame_lengths(tmp_path, rate, symbols):
    settings = {
        "frame__symbols": symbols,
        "waveform__samples_per_symbol": rate,
        "snr_db__hsi": 10,
    }
    summary = summary_of(
        "run", tmp_path, scenario="butterfly-free-running", rounds=3, rate="", **settings
    )
    assert errors(summary) == [0, 0]


def test_calibration_reaches_the_snrs_and_measures_the_delays(tmp_path):
    links = {
        "a-relay": {"gain_db": 20, "delay": 5},
        "b-relay": {"gain_db": 11, "delay": -3},
        "relay-da": {"gain_db": 9, "delay": 12},
        "relay-db": {"gain_db": 14},
        "relay-a": {"gain_db": 9},
        "relay-b": {"gain_db": 9},
    }
    summary = summary_of(
        "run", tmp_path, rounds=20, calibration__enabled=True, air__links=links
    )
    found = summary["calibration"]
    assert (errors(summary), found["warnings"]) == ([0, 0], [])
    snrs = [flow["measured_snr_db"] for flow in summary["flows"].values()]
    assert [snr["mac"] for snr in snrs] == pytest.approx([15, 15], abs=0.4)
    assert [snr["bc"] for snr in snrs] == pytest.approx([15, 20], abs=0.4)
    assert found["amplitudes"]["relay"] == pytest.approx(0.25 * 10 ** (-9 / 20), rel=0.05)
    delays = [found["links"][name]["delay"] for name in ("a-relay", "b-relay", "relay-da")]
    assert delays == pytest.approx([2.5, -1.5, 6], abs=0.1)


def test_calibration_says_what_it_cannot_reach_or_hear(tmp_path):
    links = {"relay-da": {"gain_db": -4.5}, "relay-db": {"gain_db": -90}}
    done = attempt("run", tmp_path, rounds=1, calibration__enabled=True, air__links=links)
    assert done.returncode == 0
    assert "destination B does not hear the relay" in done.stderr
    assert "γ_BC of 15 dB cannot be reached: the relay gives 10." in done.stderr
    assert "needs 5 dB more gain" in done.stdout
    assert "γ_MAC of" not in done.stderr


def test_paced_air_takes_its_air_time(tmp_path):
    settings = {"air__paced": True, "radio__sample_rate": 5e5, "waveform__relay_delay": 3}
    summary = summary_of("run", tmp_path, rounds=60, **settings, **PATIENT_AIR)
    assert summary["wall_seconds"] > summary["air_seconds"] > 3
    assert errors(summary) == [0, 0]
    assert "air_lag_seconds" in summary
