"""`link.control: air` under a controller that only watches, on virtual time."""

import json
import signal
import socket
import sqlite3
from contextlib import closing

import pytest
from command import (
    assert_files_arrived,
    attempt,
    errors,
    frames,
    make_files,
    received_files,
    summary_of,
)
from gnuradio.wplnc import modes
from gnuradio.wplnc.installation import EXAMPLES
from hypothesis import given
from hypothesis import strategies as st
from outages import outages
from running import agent, running
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.adaptive.table import ModeTable
from wplnc_testbed.system import make_scheme

ON_AIR = {"link__control": "air"}


def test_with_a_tenth_lost_on_each_hop_over_077_of_the_rounds_deliver_new_data(tmp_path):
    rounds, stream_bytes = 1500, 665 - 26
    summary = summary_of(
        "run",
        tmp_path,
        scenario="two-way",
        rounds=rounds,
        waveform__relay_delay=2,
        air__links=json.dumps(outages(0.1, rounds)),
        **ON_AIR,
    )
    for flow in "ab":
        assert 0.17 < summary["flows"][flow]["fer"] < 0.22
        assert summary["flows"][flow]["undetected_errors"] == 0
        assert summary["link"][flow]["delivered_bytes"] > 0.77 * rounds * stream_bytes


def test_files_cross_changes_of_mode_and_lost_headers_alike_in_each_run(tmp_path):
    files = make_files(tmp_path, a=150_000, b=140_000)
    settings = {"scenario": "two-way", "adaptive": "true", "adaptation__relay_bits": 4}
    settings |= {"air__links": json.dumps(outages(0.1, 400)), **ON_AIR}
    settings["changes"] = [{"round": 30, "over": 60, "snr_db": {"mac": 5}}]
    first, second = (summary_of("run", tmp_path / n, *files, **settings) for n in "12")
    assert_files_arrived(tmp_path, tmp_path / "1")
    assert first["switches"] > 5
    assert min(errors(first)) > 20
    assert frames(tmp_path / "1") == frames(tmp_path / "2")
    assert first["link"] == second["link"]


@pytest.mark.parametrize(("via", "rounds"), [("udp", 300), ("air", 150)])
def test_the_butterfly_adapts_over_the_air_nearly_as_when_controlled(tmp_path, via, rounds):
    """UDP has no training, so the relay routes for ten rounds until it learns that SNR."""
    settings = {"scenario": "butterfly-adaptive", "rounds": rounds, "hsi__via": via}
    settings |= {"changes": [{"round": 30, "over": 100, "snr_db": {"hsi": 7}}]}
    settings |= {"adaptation__relay_bits": 6}
    steered = summary_of("run", tmp_path / "1", **settings)["flows"]["a"]
    summary = summary_of("run", tmp_path / "2", **settings, **ON_AIR)
    alone = summary["flows"]["a"]
    assert summary["switches"] > 3
    assert alone["throughput"] > 0.95 * steered["throughput"]
    # The longer headers and the control slot take 6% of the air time, by the manual's sizes.
    burst = 128 + (256 + 8192) * 68 / 64 + 48
    control = 128 + (384 + 64) * 68 / 64 + 48
    share = 2 * burst / (2 * (burst + 136) + control)
    per_bit = [flow["goodput_bps"] / flow["throughput"] for flow in (alone, steered)]
    assert per_bit[0] / per_bit[1] == pytest.approx(share, rel=1e-6)
    assert 0.9 < summary["link"]["a"]["goodput_bps"] / alone["goodput_bps"] < 0.99


@pytest.mark.parametrize(
    "settings",
    [
        {"snr_db__hsi": 3.2},
        {"scenario": "butterfly-free-running", "hsi__via": "air", "snr_db__hsi": 10},
        {"scenario": "butterfly-uncoded", "snr_db__hsi": 8},
        {"scenario": "office", "adaptive": "true"},
        {"scenario": "three-way"},
        {"scenario": "caf-eisenstein"},
        {"scenario": "two-way-diversity"},
        {"scenario": "two-way", "scheme": "three-slot", "adaptive": "true"},
        {"scenario": "two-way", "scheme": f"{EXAMPLES}/own_scheme.py:OwnScheme"},
        {
            "scenario": EXAMPLES / "own-relay.yaml",
            "flowgraphs__da": EXAMPLES / "destination_node.grc",
        },
    ],
    ids=lambda settings: "-".join(str(v).rpartition("/")[2] for v in settings.values()),
)
def test_files_arrive_whole_with_the_other_features(tmp_path, settings):
    files = make_files(tmp_path, a=30_000, b=11_111)
    summary_of("run", tmp_path / "out", *files, **settings, **ON_AIR)
    assert_files_arrived(tmp_path, tmp_path / "out")


def test_on_a_single_link_the_receiver_acknowledges_in_its_feedback(tmp_path):
    files = make_files(tmp_path, a=40_000)
    settings = {"topology": "link", "scheme": "xor", "snr_db__mac": 2.75}
    summary = summary_of("run", tmp_path / "out", *files, **settings, **ON_AIR)
    assert received_files(tmp_path / "out") == {"a": (tmp_path / "a").read_bytes()}
    (lost,), repeated = errors(summary), summary["link"]["a"]["repeated_bytes"]
    assert 0 < repeated <= 665 * lost


def test_a_source_that_receives_no_flow_gets_its_acknowledgements(tmp_path):
    files = make_files(tmp_path, c=20_000)
    summary_of("run", tmp_path / "out", *files, scenario="hierarchical-cancellation", **ON_AIR)
    assert received_files(tmp_path / "out") == {"c": (tmp_path / "c").read_bytes()}


@pytest.mark.parametrize(
    "settings",
    [{"frame__symbols": 400}, {"snr_db": {"mac": -2, "bc": -2}}],
    ids=["short", "weak"],
)
def test_the_relay_keeps_to_modes_that_carry_data(tmp_path, settings):
    files = make_files(tmp_path, a=20_000, b=10)
    settings = settings | {"scenario": "two-way", "adaptive": "true"}
    summary_of("run", tmp_path / "out", *files, **settings, **ON_AIR)
    assert_files_arrived(tmp_path, tmp_path / "out")


def test_files_reach_nodes_on_another_host(tmp_path):
    files = make_files(tmp_path, a=40_000, b=30_000)
    with agent(tmp_path / "agent") as (_, port):
        hosts = {"far": {"address": "127.0.0.1", "port": port, "nodes": ["a"]}}
        summary_of("run", tmp_path / "out", *files, scenario="two-way", hosts=hosts, **ON_AIR)
    assert_files_arrived(tmp_path, tmp_path / "out")


@pytest.mark.parametrize(("scheme", "busy"), [("xor", "a"), ("four-slot", "b")])
def test_a_flow_alone_gets_most_of_both_slots(tmp_path, scheme, busy):
    files = make_files(tmp_path, **{"a": 0, "b": 0} | {busy: 200_000})
    settings = {"scenario": "two-way", "scheme": scheme, "adaptive": "true"}
    summary = summary_of("run", tmp_path / "out", *files, **settings, **ON_AIR)
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert max(summary["modulations"], key=summary["modulations"].get).endswith(
        "A 97%" if busy == "a" else "A 3%"
    )
    # 16-QAM has 3.16 bit at 10 dB, and the XOR of a collision 2.27 at best.
    assert summary["flows"][busy]["throughput"] > 2.5


def test_a_replay_takes_each_mode_from_its_header(tmp_path):
    settings = {"rounds": 40, "adaptive": "true", "record__nodes": "[relay, da]"}
    settings |= {"changes": [{"round": 5, "over": 20, "snr_db": {"hsi": 12}}]}
    summary = summary_of(
        "run", tmp_path / "run", **settings, adaptation__relay_bits=4, **ON_AIR
    )
    assert summary["switches"] > 2
    for node in ("relay", "da"):
        recording = tmp_path / "run/recordings" / node
        assert "wplnc:mode" not in recording.with_suffix(".sigmf-meta").read_text()
        summary_of("replay", tmp_path / node, recording)
        lines = (tmp_path / node / "frames.jsonl").read_text().splitlines()
        replayed = [json.loads(line)["ok"] for line in lines[:40]]
        column = "relay_ok" if node == "relay" else "delivered"
        assert replayed == [bool(frame[column]) for frame in frames(tmp_path / "run")]
        assert sum(replayed) > 30


def test_datagrams_are_repeated_and_an_idle_network_stays_locked(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as user:
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            for each in (user, spare):
                each.bind(("127.0.0.1", 0))
            inlet = spare.getsockname()
        user.settimeout(60)
        traffic = {"a": {"listen": inlet[1], "deliver": user.getsockname()[1]}}
        settings = {
            "scenario": "two-way",
            "air__preset": "bench",
            "snr_db": {"mac": 14, "bc": 14},
        }
        settings["air__links__relay-b"] = {"fading": "rayleigh"}
        with running(tmp_path, traffic=traffic, **settings, **ON_AIR) as run:
            run.wait_for_round(200)
            for size in (0, 1, 1472, 65507):
                user.sendto(sent := bytes([size % 251]) * size, inlet)
                assert user.recv(2**16) == sent
            run.wait_for_round(run.wait_for_round() + 300)
            run.process.send_signal(signal.SIGINT)
            _, summary = run.finish()
    assert summary["traffic"]["a"] == {"taken": 4, "dropped": 0, "delivered": 4}
    assert summary["link"]["a"]["repeated_bytes"] > 0
    with closing(sqlite3.connect(tmp_path / "frames.sqlite")) as database:
        query = "SELECT avg(relay_ok) FROM frames WHERE round < 200"
        assert database.execute(query).fetchone()[0] > 0.98


@given(kind=st.integers(1, 255), rates=st.integers(0, 2**24 - 1))
def test_a_mode_has_its_number_and_any_other_number_is_refused(kind, rates):
    table = ModeTable(scenarios.load(None, ["adaptive=true"]))
    if len(modes.modulations()) < kind < 128:
        with pytest.raises(ValueError, match="no mode of kind"):
            table.mode(kind << 24 | rates)
        return
    mode = table.mode(table.number(table.mode(kind << 24 | rates)))  # no layer is then empty
    assert table.mode(table.number(mode)) == mode


def test_numbering_takes_little_from_a_rate():
    scenario = scenarios.load(None, ["rate={basic: 1.2345, superposed: 0.6789}"])
    table, exact = ModeTable(scenario), scenarios.mode_of(scenario)
    numbered = make_scheme(
        scenario, table.mode(table.number(exact)).model_copy(update={"broadcast_bits": 0})
    ).part_bytes
    assert numbered == pytest.approx(make_scheme(scenario).part_bytes, abs=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"scenario": "line"}, "acknowledgements have no way back"),
        ({"scenario": "two-way", "frame__symbols": 128}, "link.control: air needs over 26"),
        ({"link__network": 65536}, "link.network"),
    ],
)
def test_what_cannot_work_is_refused_first(tmp_path, settings, message):
    done = attempt("run", tmp_path / "out", **settings, **ON_AIR)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
