"""What graphs share with topologies: free clocks, recordings, flowgraphs and binary codes."""

import base64
import json

import numpy as np
import pytest
from command import assert_files_arrived, attempt, errors, frames, make_files, summary_of
from gnuradio.wplnc import graphs
from gnuradio.wplnc.installation import EXAMPLES
from gnuradio.wplnc.network import MultiHop
from hypothesis import given
from hypothesis import strategies as st
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.payloads import seeded_payload
from wplnc_testbed.scenario import networks

TWO_WAY = {"topology": "graph", "graph": "{links: [a-relay-b], flows: {a: b, b: a}}"}
FREE = {"air__preset": "free-running"}


def replayed(out, recording):
    summary_of("replay", out, recording)
    return list(map(json.loads, (out / "frames.jsonl").read_text().splitlines()))


def test_the_line_carries_files_on_free_clocks_and_replays(tmp_path):
    out, files = tmp_path / "out", make_files(tmp_path, a=6000, b=4000)
    summary_of("run", out, *files, scenario="line", **FREE, record__nodes=["n2", "b"])
    assert_files_arrived(tmp_path, out)
    live = [bool(frame["delivered"]) for frame in frames(out)]
    at_b, at_n2 = (replayed(tmp_path / f"at-{n}", out / "recordings" / n) for n in ("b", "n2"))
    assert [frame["ok"] for frame in at_b[: len(live)]] == live
    assert np.mean([frame["ok"] for frame in at_n2[: len(live)]]) >= np.mean(live)
    assert (tmp_path / "a").read_bytes()[:100] in b"".join(
        base64.b64decode(frame["parts"][0]) for frame in at_b if frame["ok"]
    )


def test_the_end_of_a_graph_replays_its_payloads_only_with_its_own_data(tmp_path):
    settings = {"scheme": "xor", "rounds": 5, "record__nodes": "a"}
    summary_of("run", tmp_path / "out", **TWO_WAY, **settings)
    recording = tmp_path / "out/recordings/a"
    for frame in replayed(tmp_path / "with", recording):
        payload = base64.b64decode(frame["parts"][0])
        assert payload == seeded_payload(1, "b", frame["round"], len(payload))
    recording.with_name("a-sent.jsonl").unlink()
    assert {frame["ok"] for frame in replayed(tmp_path / "without", recording)} == {None}


@pytest.mark.parametrize(
    ("command", "rounds", "snr_db"), [("simulate", 1500, 3.9), ("run", 300, 4.2)]
)
def test_a_graph_of_the_two_way_relay_has_its_error_rate(tmp_path, command, rounds, snr_db):
    common = {"rounds": rounds, "frame__symbols": 1024, "scheme": "xor"}
    graph = summary_of(command, tmp_path / "graph", **TWO_WAY, **common, snr_db__mac=snr_db)
    snrs = {"mac": snr_db, "bc": snr_db}
    usual = summary_of(command, tmp_path / "usual", scenario="two-way", **common, snr_db=snrs)
    for flow in "ab":
        low, high = usual["flows"][flow]["fer_interval"]
        assert 0.02 < low <= graph["flows"][flow]["fer"] <= high < 0.9
    assert graph["payload_rate"] == usual["payload_rate"]


@pytest.mark.parametrize("preset", ["bench", "free-running"])
def test_xor_crosses_the_line_as_each_listener_holds_the_phase(tmp_path, preset):
    line = "{links: [a-n1-n2-n3-b], flows: {a: b, b: a}}"
    settings = {"scheme": "xor", "rounds": 10, "frame__symbols": 1024, "snr_db__mac": 14}
    summary = summary_of("run", tmp_path / "out", graph=line, air__preset=preset, **settings)
    assert errors(summary) == [0, 0]


def test_a_flowgraph_takes_the_place_of_any_node(tmp_path):
    settings = {"scenario": "line", "rounds": 20, "snr_db__mac": 14}
    own = {f"flowgraphs__{node}": EXAMPLES / "hop_node.grc" for node in ("a", "n2")}
    assert 0 < errors(summary_of("run", tmp_path / "own", **settings, **own))[0] < 20
    summary_of("run", tmp_path / "usual", **settings)
    assert frames(tmp_path / "own") == frames(tmp_path / "usual")


def test_free_clocks_need_a_way_back(tmp_path):
    done = attempt("run", tmp_path / "out", scenario=EXAMPLES / "own-graph.yaml", **FREE)
    assert done.returncode == 2
    assert "s1 cannot hear the feedback of r" in done.stderr


@given(seed=st.integers(0, 10_000))
def test_every_node_gets_a_beacon_that_nothing_disturbs(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 10))
    links = [f"{n}-{rng.integers(n)}" for n in range(1, count)]
    a, b = map(str, rng.choice(count, 2, replace=False))
    graph = graphs.Graph(links, {a: b, b: a})
    network = MultiHop.of(graphs.schedule(graph), {}).on_air(False, True)
    assert set(network.beacons) == set(network.nodes) - {network.time_master}
    assert network.beacon_hops < len(network.nodes)
    for each in network.receptions:
        senders = network.slots[each.slot].senders
        assert each.listener not in senders
        assert {s for s in senders if (s, each.listener) in graph.links} == set(each.senders)
    steered = [(loop.slot, sender) for loop in network.loops for sender in loop.senders]
    assert len(steered) == len(set(steered))


@pytest.mark.parametrize("stages", ["greedy", "routed"])
def test_a_node_takes_the_controllers_schedule_without_a_search(stages, monkeypatch):
    scenario = scenarios.load("line", {"graph.stages": stages})
    found = scenarios.network_of(scenario).schedule
    sent = networks.Precomputed.of(scenario).model_dump_json()
    monkeypatch.setattr(networks, "_adopted", {})
    monkeypatch.setattr(networks, "_graph", networks._graph.__wrapped__)
    monkeypatch.delattr(graphs, "schedule")
    networks.Precomputed.model_validate_json(sent).adopt(scenario)
    assert scenarios.network_of(scenario).schedule.nodes == found.nodes
