"""Scenarios on multipath channels, with either waveform."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from command import (
    PATIENT_AIR,
    assert_files_arrived,
    attempt,
    errors,
    lost_rounds,
    make_files,
    summary_of,
)
from multipath import FREE, REFERENCE, SHARED
from simulating import simulated
from wplnc_testbed import scenario
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.system.bounds import bounds_of

CLEAN = {"snr_db": {"mac": 28, "bc": 30, "hsi": 30}}
FOUR_SOURCES = {"topology": "many-relay", "sources": 4, "relays": 4, "rate.basic": 0.5}
FOUR_SOURCES |= {"lattice": {"receiver": "separation", "strategy": "subspace"}}
ECHO = {"channel.profile": [[0, 0, 0], [230, -5, 70]], "channel.delay_spread_ns": ""}


def settings_of(changes):
    return [f"{key}={value}" for key, value in (REFERENCE | changes).items()]


def run(out, changes, *extra):
    return summary_of("run", out, *extra, **REFERENCE | changes)


def responses(out, link):
    with closing(sqlite3.connect(out / "frames.sqlite")) as database:
        rows = database.execute("SELECT gains FROM responses WHERE link = ?", [link])
        return np.array([np.frombuffer(gains, np.complex64) for (gains,) in rows])


TWO_ONE = {"scheme": "superposition", "rate.basic": ""}
TDL_A = {"channel.profile": "tdl-a", "channel.delay_spread_ns": "100 ns"}
TDL_C = {"channel.profile": "tdl-c", "channel.delay_spread_ns": 300}
WIDE = {"radio.sample_rate": 20e6, "waveform.fft_size": 256, "channel.delay_spread_ns": 50}
PRECODED = {"loop.precoding": "phase"}


# From an independent model: the mean, the 1% outage, and that of both words jointly.
@pytest.mark.parametrize(
    ("changes", "snr_db", "mean", "outage", "jointly"),
    [
        ({}, 10, 1.33, 0.79, 1.10),
        (TDL_A, 15, 1.72, 1.12, 1.33),
        (TDL_C, 20, 1.90, 1.71, 1.80),
        (WIDE | PRECODED, 10, 1.49, 0.79, None),
        (TWO_ONE, 15, 2.23, 1.58, None),
    ],
)
def test_the_bounds_are_those_of_an_independent_model(changes, snr_db, mean, outage, jointly):
    found = bounds_of(scenario.load(None, settings_of(changes | {"snr_db.mac": snr_db})))
    assert found["mean_throughput"] == pytest.approx(mean, abs=0.06)
    assert found["outage_throughput"] == pytest.approx(outage, abs=0.06)
    if jointly:
        assert found["with_sic"]["outage_throughput"] == pytest.approx(jointly, abs=0.06)


def test_the_outage_of_a_flat_rayleigh_link_follows_its_formula():
    flat = {"topology": "link", "channel.profile": "flat", "channel.delay_spread_ns": ""}
    found = bounds_of(scenario.load(None, settings_of(flat | {"snr_db.mac": 10})))
    # QPSK carries 1 bit at 0.19 dB.
    assert found["outage"] == pytest.approx(1 - np.exp(-(10 ** ((0.19 - 10) / 10))), abs=0.012)


@pytest.mark.parametrize(
    ("air", "more_db"), [(SHARED, 0.7), (FREE, 1.2)], ids=["bench", "free"]
)
def test_a_run_loses_little_against_known_gains_on_the_same_draws(tmp_path, air, more_db):
    point = {"rounds": 150, "snr_db.mac": 7}
    simulated(tmp_path / "known", *settings_of(point))
    run(tmp_path / "run", point | air | {"snr_db.mac": 7 + more_db})
    known, found = (set(lost_rounds(tmp_path / name)) for name in ("known", "run"))
    assert 10 < len(found) <= len(known)
    assert len(found - known) < len(found) / 4


@pytest.mark.parametrize("waveform", ["ofdm", "single-carrier"])
def test_sic_saves_frames_that_the_xor_loses(tmp_path, waveform):
    point = {"waveform.kind": waveform, "rounds": 200, "snr_db.mac": 9}
    if waveform != "ofdm":
        point |= {"channel.delay_spread_ns": "", "relative_phase_deg": 45}
        point |= {"snr_db.mac": 3, "channel.gains": [1.5, 1]}
    without, with_sic = (
        errors(simulated(tmp_path / sic, *settings_of(point | {"decoder.sic": sic})))[0]
        for sic in ("false", "true")
    )
    assert with_sic < without / 2


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("office", {}),
        ("office-free-running", {}),
        ("office", {"topology": "butterfly", "snr_db.hsi": 10}),
    ],
)
def test_the_office_carries_files(tmp_path, name, changes):
    files = make_files(tmp_path, a=50_000, b=40_000)
    summary = summary_of("run", tmp_path / "out", *files, scenario=name, **changes)
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert max(flow["fer"] for flow in summary["flows"].values()) <= 0.03
    assert {"a-relay", "b-relay", "relay-a"} <= set(summary["fading"])


def test_a_link_is_the_same_in_both_directions_and_has_its_own_path_loss(tmp_path):
    links = {"relay-b": {"profile": "none", "path_loss_db": 6}}
    point = {"channel.doppler_hz": 0, "channel.links": links, "rounds": 20}
    summary = run(tmp_path, point | {"snr_db.mac": 25, "snr_db.bc": 25, "loop.phase": "free"})
    up, down = (abs(responses(tmp_path, link)[-1]) for link in ("a-relay", "relay-a"))
    assert np.corrcoef(up, down)[0, 1] > 0.99
    flat = np.mean(abs(responses(tmp_path, "b-relay")) ** 2, axis=0)
    assert 10 * np.log10(flat) == pytest.approx(19, abs=0.8)
    assert summary["fading"] == ["a-relay", "relay-a"]


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_precoding_aligns_each_group_of_subcarriers(tmp_path, command):
    point = {"channel.doppler_hz": 0, "rounds": 10, "snr_db.mac": 25, **SHARED}
    summary = summary_of(
        command, tmp_path, **REFERENCE | point | {"loop.precoding": "phase-and-level"}
    )
    ratios = responses(tmp_path, "b-relay")[-1] / responses(tmp_path, "a-relay")[-1]
    assert np.median(abs(np.angle(ratios, deg=True))) < 15
    assert np.median(abs(20 * np.log10(abs(ratios)))) < 1.5
    assert errors(summary) == [0, 0]


@pytest.mark.parametrize(
    "changes",
    [
        {"scheme": "superposition", "topology": "butterfly", "hsi.via": "air"},
        {"scheme": "routing", "waveform.fft_size": 256},
        {"scheme": "joint-decoding", "waveform.fft_size": 512},
        {"scheme": "amplify-forward"},
        {"scheme": "three-slot", "air.preset": "free-running"},
        {"scheme": "four-slot"},
        {"scheme": "mapped", "channel.antennas": 2, "channel.antenna_correlation": 0.5},
        {"scheme": "construction-a", "loop.precoding": "phase-and-level"},
        {"scheme": "construction-a", "lattice.receiver": "separation"},
        {"scheme": "construction-a", **FOUR_SOURCES},
        {"topology": "", "graph": "{links: [a-n1-n2-b], flows: {a: b, b: a}}"},
        {"scheme": "three-slot", "waveform.kind": "single-carrier", **ECHO},
        {"scheme": "four-slot", "waveform.kind": "single-carrier", **ECHO},
    ],
    ids=lambda changes: "-".join(map(str, changes.values()))[:40],
)
def test_other_schemes_and_networks_deliver(tmp_path, changes):
    point = {"rate.basic": "", "channel.doppler_hz": 0, "rounds": 6, **CLEAN} | changes
    assert not any(errors(run(tmp_path / "run", point)))
    assert not any(errors(simulated(tmp_path / "known", *settings_of(point))))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"waveform.kind": "single-carrier"}, "use waveform.kind: ofdm"),
        ({"scheme": "construction-a"}, "use lattice.receiver: separation"),
        ({"channel.delay_spread_ns": 600}, "too late for the prefix"),
        ({"loop.precoding": "phase"}, "always out of date"),
    ],
)
def test_what_suits_the_channel_badly_is_warned_of(tmp_path, changes, warning):
    done = attempt("simulate", tmp_path, **REFERENCE | changes | {"rounds": 1})
    assert warning in " ".join(done.stderr.split())


def test_adaptation_gets_three_quarters_of_a_selective_channels_bound(tmp_path):
    links = {
        "a-relay": {"profile": [[0, 0, 0], [130, -2, 100], [400, -7, 250]]},
        "b-relay": {"profile": [[0, -3, 40], [210, 0, 170]]},
    }
    point = TWO_ONE | SHARED | {"channel.delay_spread_ns": "", "channel.links": links}
    point |= {"snr_db.mac": 13, "rounds": 80}
    bound = bounds_of(scenario.load(None, settings_of(point)))["throughput"]
    summary = run(tmp_path, point | {"adaptive": True})
    assert max(errors(summary)) <= 1
    assert summary["flows"]["a"]["throughput"] > 0.75 * bound > 1.3


def test_a_recording_replays_as_it_ran(tmp_path):
    (tmp_path / "taps.txt").write_text("0 0\n120 -2\n330 -6\n")
    point = {"channel.profile": tmp_path / "taps.txt", "snr_db.mac": 7, "rounds": 30}
    run(tmp_path / "run", point | {"record.nodes": "relay"})
    (tmp_path / "taps.txt").unlink()
    summary_of("replay", tmp_path / "again", tmp_path / "run/recordings/relay.sigmf-meta")
    found = map(json.loads, (tmp_path / "again/frames.jsonl").read_text().splitlines())
    lost = [each["round"] for each in found if not each["ok"] and 0 <= each["round"] < 30]
    assert lost == lost_rounds(tmp_path / "run") != []


@pytest.mark.real_time
def test_virtual_usrps_carry_ofdm_through_multipath(tmp_path):
    point = {"waveform.kind": "ofdm", "channel.delay_spread_ns": 2000, "channel.doppler_hz": 0}
    point |= {"scheme": "xor", "rate": "{basic: 1}", "modulation": "", "rounds": 30}
    summary = summary_of("run", tmp_path, scenario="virtual-b210", **point, **PATIENT_AIR)
    assert errors(summary) == [0, 0]
    sizes = abs(responses(tmp_path, "a-relay")[-1])
    assert sizes.max() > 2 * sizes.min()


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"channel.profile": "tdl-f"}, "tdl-a, tdl-b"),
        ({"channel.profile": "missing.csv"}, "missing.csv"),
        ({"channel.delay_spread_ns": 150e-9}, "in seconds"),
        ({"channel.doppler_hz": -1}, "doppler_hz"),
        ({"channel.links": {"a-b": {"path_loss_db": 3}}}, "channel.links.a-b"),
        ({"loop.precoding": "phase", **FREE}, "reference"),
        ({"loop.precoding": "phase", "waveform.kind": "single-carrier"}, "ofdm"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, changes, complaint):
    with pytest.raises(BadInputError, match=complaint):
        simulated(tmp_path, *settings_of(changes))
