"""One adaptive link over all schemes, against ordinary relaying."""

import csv
import json
import math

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
from simulating import simulated
from wplnc_testbed import scenario
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.system import make_format

AUTO = {"scenario": "two-way", "scheme": "auto"}


def throughput(summary):
    return min(flow["throughput"] for flow in summary["flows"].values())


def schemes_in(summary):
    return [name.split()[0] for name in summary["modulations"]]


@pytest.mark.parametrize(("snr_db", "least"), [(10, 2.55), (15, 4.05), (20, 5.6)])
def test_it_comes_near_the_computation_rate(tmp_path, snr_db, least):
    summary = simulated(tmp_path, "scheme=auto", f"snr_db.all={snr_db}", name="two-way")
    assert max(errors(summary)) <= 2
    assert least <= throughput(summary) < math.log2(0.5 + 10 ** (snr_db / 10))


def test_the_butterfly_comes_within_7_percent_of_its_bound(tmp_path):
    summary = simulated(tmp_path, "adaptive=true", "frame.symbols=32768", "rounds=30")
    assert 2.96 <= throughput(summary) < 3.18


@pytest.mark.parametrize(
    ("settings", "winner", "least_gain"),
    [
        ({"air__preset": "bench", "seed": 3}, "construction-a", 1.15),
        ({"air__preset": "free-running"}, "three-slot", 0.97),
        ({"air__preset": "free-running", "channel__antennas": 2}, "mmse-sic", 1.1),
        ({"scenario": "office", "channel__antennas": 2}, "mmse-sic", 1.15),
    ],
    ids=["bench", "free-running", "two antennas", "office"],
)
def test_it_gains_where_it_can_and_otherwise_takes_turns(
    tmp_path, settings, winner, least_gain
):
    common = AUTO | {"adaptive": True, "snr_db__all": 20, "rounds": 60} | settings
    auto, turns = (
        summary_of("run", tmp_path / name, **common | {"scheme": name})
        for name in ("auto", "three-slot")
    )
    assert max(errors(auto)) <= 1
    assert schemes_in(auto)[0] == winner
    assert throughput(auto) > least_gain * throughput(turns)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"link__control": "air", "waveform__relay_delay": 2},
        {"waveform__kind": "ofdm", "frame__symbols": 1001},
        {"topology": "butterfly", "snr_db__hsi": 30, "radio__clock": "free"},
        {"topology": "butterfly", "snr_db__hsi": 30, "hsi__via": "air", "link__control": "air"},
    ],
    ids=str,
)
def test_the_slots_move_there_and_back_without_a_loss(tmp_path, settings):
    """Three-slot wins at a low SNR, and the lattice at a high one."""
    changes = [
        {"round": 5, "over": 70, "snr_db": {"mac": 3}},
        {"round": 100, "over": 5, "snr_db": {"mac": 14}},
    ]
    given = {"snr_db__mac": 14, "snr_db__bc": 14, "frame__symbols": 1024, "changes": changes}
    given |= {"adaptation__margin_db": 2.5, "rounds": 150}
    summary = summary_of("run", tmp_path, **AUTO | given | settings)
    assert {"construction-a", "three-slot"} <= set(schemes_in(summary))
    assert errors(summary) == [0, 0]
    sizes = [frame["payload_bytes"] for frame in frames(tmp_path)]
    assert min(sizes[5], sizes[-1]) > 2 * sizes[95]


def test_on_a_single_carrier_it_sees_that_only_turns_can_be_equalised(tmp_path):
    echo = {"all": {"echoes": [{"delay": 2, "gain_db": -6, "phase_deg": 70}]}}
    summary = summary_of("run", tmp_path, **AUTO, snr_db__all=22, air__links=echo, rounds=40)
    assert schemes_in(summary)[0] == "three-slot"
    assert throughput(summary) > 3


def test_a_flow_that_is_alone_gets_most_of_both_slots(tmp_path):
    settings = {"snr_db__all": 20, "air__preset": "free-running", "frame__symbols": 2048}
    sends = make_files(tmp_path, a=80_000, b=100)
    summary = summary_of("run", tmp_path / "out", *sends, **AUTO, **settings)
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert ", A 9" in next(iter(summary["modulations"]))


@pytest.mark.parametrize(
    ("settings", "node"),
    [({}, "a"), ({"link__control": "air"}, "relay"), ({"topology": "butterfly"}, "da")],
)
def test_a_recording_with_both_layouts_replays(tmp_path, settings, node):
    given = {"snr_db__all": 15, "air__preset": "free-running", "frame__symbols": 1000}
    run = summary_of(
        "run", tmp_path / "run", **AUTO, **given, **settings, rounds=30, record__nodes=node
    )
    assert "three-slot" in schemes_in(run)
    summary_of("replay", tmp_path / "again", tmp_path / "run/recordings" / node)
    found = map(json.loads, (tmp_path / "again/frames.jsonl").read_text().splitlines())
    assert sum(frame["ok"] for frame in found if frame["round"] < 30) >= 30 - max(errors(run))


def test_the_quick_loop_holds_the_phase_better(tmp_path):
    settings = {"scenario": "two-way", "snr_db__all": 20, "air__preset": "bench", "rounds": 150}
    slow, quick = (
        summary_of("run", tmp_path / str(is_quick), loop__quick=is_quick, **settings)[
            "alignment"
        ]
        for is_quick in (False, True)
    )
    # Two links walk by 10° in a second, for 2.8 rounds of 19.2 ms or for 1.2.
    expected = [math.sqrt(2 * 10**2 * rounds * 0.0192) for rounds in (2.8, 1.2)]
    assert [slow["phase_deg"], quick["phase_deg"]] == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("command", ["simulate", "run"])
def test_at_equal_peak_power_taking_turns_loses_its_boost(tmp_path, command):
    settings = {"scenario": "two-way", "scheme": "three-slot", "adaptive": True, "rounds": 20}
    boost_db = 10 * math.log10(3 / 2)
    peak = summary_of(
        command, tmp_path / "peak", **settings, snr_db__all=12, power="equal-peak"
    )
    energy = summary_of(command, tmp_path / "energy", **settings, snr_db__all=12 - boost_db)
    assert errors(peak) == [0, 0]
    assert throughput(peak) == pytest.approx(throughput(energy), abs=0.02)
    assert peak["measured_snr_db"]["mac"] == pytest.approx(12, abs=0.2)


def test_at_equal_peak_power_gain_control_only_lowers_a_source(tmp_path):
    unequal = {"a-relay": {"gain_db": 2}, "b-relay": {"gain_db": -2}}
    settings = {"scenario": "two-way", "air__links": unequal, "waveform__training_rounds": 80}
    levels = [
        summary_of("run", tmp_path / power, **settings, power=power, rounds=20)[
            "measured_snr_db"
        ]["mac"]
        for power in ("equal-energy", "equal-peak")
    ]
    assert levels == pytest.approx([10, 8], abs=0.35)


def test_one_snr_for_all_links_replaces_the_files_and_yields_to_a_named_one():
    loaded = scenario.load("two-way", ["snr_db.bc=7", "snr_db.all=20"])
    assert dict(loaded.snr_db) == {"mac": 20, "bc": 7, "hsi": 20}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("adaptive=false", "does nothing but adapt"),
        ("code=none", "needs ldpc"),
        ("topology=three-way", "use two-way or butterfly"),
        ("frame.symbols=100", "256 or more"),
    ],
)
def test_what_auto_cannot_do_is_refused(setting, message):
    with pytest.raises(BadInputError, match=message):
        make_format(scenario.load("two-way", ["scheme=auto", setting]))


def test_the_gain_is_drawn_from_the_points(tmp_path):
    options = ["--over=snr_db.all=10,20", "--using=simulate"]
    cases = {"sweep__cases": [{"label": "Flat"}], "rounds": 10, "frame__symbols": 1024}
    done = attempt("sweep", tmp_path, *options, scenario="gain", **cases)
    assert done.returncode == 0, done.stderr
    assert len(saved_summary(tmp_path)["points"]) == 6
    with (tmp_path / "report/gain.csv").open() as file:
        gains = [float(row["gain"]) for row in csv.DictReader(file)]
    assert gains == pytest.approx([1.15, 1.3], abs=0.07)
    assert (tmp_path / "report/gain.png").stat().st_size > 10_000
