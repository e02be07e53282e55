"""The pipelined line, in which the ends send a new word in every second slot."""

import base64
import json

import numpy as np
import pytest
from command import assert_files_arrived, errors, make_files, summary_of
from gnuradio.wplnc import _native, graphs, lattice, lattice_schemes, schemes
from gnuradio.wplnc.network import MultiHop
from gnuradio.wplnc.schemes._binary import xor_forwarding
from wplnc_testbed import api
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.base.payloads import seeded_payload

CODE = lattice.Code.ldpc(lattice.Alphabet.field(5), 200, 80)
BOTH_WAYS = {"a": "b", "b": "a"}


def pipeline(hops=4, flows=BOTH_WAYS, generation=3):
    line = "-".join(["a", *(f"n{n}" for n in range(1, hops)), "b"])
    return graphs.schedule(graphs.Graph([line], flows), "pipelined", generation=generation)


def without_noise(spoil=None):
    """One generation of the five nodes on unit gains. Gives each node's symbols by phase, with
    phase 1 as the paper counts it, and which frames of a arrived."""
    schedule = pipeline()
    network, scheme = MultiHop.of(schedule, {}), lattice_schemes.forwarding(CODE, schedule)
    protocol, rng = _native.Protocol(scheme), np.random.default_rng(1)
    nodes = {name: protocol.processor(network.compiled, name, 0) for name in network.nodes}
    sent, frames = {}, []
    for turn, round in enumerate(protocol.rounds_for(0)):
        nodes = {name: node.later(round) for name, node in nodes.items()}
        frames.append((nodes["b"], payload := rng.bytes(scheme.payload_bytes)))
        nodes["a"].originate(payload)
        nodes["b"].originate(rng.bytes(scheme.payload_bytes))
        for number, slot in enumerate(network.slots):
            phase = 2 * turn + number - 1
            sent |= {(n, phase): (round, nodes[n].transmit(number)) for n in slot.senders}
            for each in slot.receptions:
                y = np.sum([sent[name, phase][1] for name in each.senders], 0)
                y = rng.permutation(y) if (each.listener, phase) == spoil else y
                heard = schemes.Observation(y, [np.ones(1)] * len(each.senders), 1e-3)
                nodes[each.listener].receive(number, heard)
    return sent, [end.deliver("a")[0] == [payload] for end, payload in frames[:4]]


def test_the_second_node_has_the_papers_sum_after_phase_3():
    sent, arrived = without_noise()

    def word(node, phase):
        round, symbols = sent[node, phase]
        signature = pipeline().nodes[node].signature
        # Each sender has the dither of its signature, so the other one is a silent word.
        other = CODE.transmit(np.zeros(CODE.k, int), "ba"[signature], round)
        y, receiver = np.add(symbols, other), lattice.Receiver(CODE, 2)
        return receiver.decode(y, [1, 1], 1e-3, round, a=[1, 1]).message.astype(int)

    x11, x12, x51 = word("a", 1), word("a", 3), word("b", 1)
    assert [list(x[:6]) for x in (x11, x12, x51)] == np.eye(6)[[0, 1, 3]].tolist()
    assert np.array_equal(word("n2", 3), (x11 + x51) % 5)
    assert np.array_equal(word("n1", 4), (x12 + x11 + x51) % 5)
    assert all(arrived)


def test_a_lost_word_spoils_only_what_follows_it():
    # The third word from a is in the last two of the generation's four frames.
    assert without_noise(spoil=("n1", 5))[1] == [True, True, False, False]


@pytest.mark.parametrize("relaying", ["compute", "amplify", "xor"])
@pytest.mark.parametrize(
    ("hops", "flows"),
    [*((hops, BOTH_WAYS) for hops in (1, 2, 3, 4, 5, 6)), (4, {"a": "b"}), (3, {"b": "a"})],
)
def test_every_frame_crosses_a_line_of_any_length(relaying, hops, flows):
    schedule = pipeline(hops, flows)
    if relaying == "xor":
        forwarding = xor_forwarding(schedule, symbols=256, relay_delay=2)
    else:
        forwarding = lattice_schemes.forwarding(CODE, schedule, "scale", relaying, 1, 2)
    assert forwarding.lag == schedule.lag(2)
    simulator = schemes.GraphSimulator(forwarding, schedule, 1)
    for result in simulator.run_many([(round, 40, 0, 0) for round in range(0, 60, 5)]):
        for flow in "ab"[: len(flows)]:
            assert result[flow]["correct_bytes"] == forwarding.payload_bytes
            assert result[flow]["mac"] == pytest.approx(40, abs=1.5)


def test_a_round_does_not_depend_on_which_were_simulated_before():
    def arrivals(rounds):
        schedule = pipeline()
        forwarding = lattice_schemes.forwarding(CODE, schedule)
        simulator = schemes.GraphSimulator(forwarding, schedule, 1, fading=True)
        simulator.run(0, mac=40)
        return {n: simulator.run(n, mac=18)["a"]["complete"] for n in rounds}

    forward = arrivals(range(48))
    assert set(forward.values()) == {True, False}
    assert arrivals(reversed(range(48))) == forward


def test_files_cross_both_ways_at_1_75_times_the_goodput_of_the_line(tmp_path):
    files, goodputs = make_files(tmp_path, a=40_000, b=40_000), {}
    for name in ("line", "line-pipelined"):
        summary = summary_of("run", tmp_path / name, *files, scenario=name, snr_db__mac=30)
        assert_files_arrived(tmp_path, tmp_path / name)
        assert summary["measured_snr_db"]["mac"] == pytest.approx(30, abs=1)
        # The files' own bytes in all of the air time, and then the summary's whole frames.
        of_frames = [flow["goodput_bps"] for flow in summary["flows"].values()]
        goodputs[name] = np.array([8 * 40_000 / summary["air_seconds"], *of_frames])
    assert all(goodputs["line-pipelined"] >= 1.75 * goodputs["line"])


def test_the_simulation_has_the_uplink_snr_and_loses_frames_below_it(tmp_path):
    common = {"scenario": "line-pipelined", "rounds": 51}
    shipped = summary_of("simulate", tmp_path / "shipped", **common)
    assert errors(shipped) == [0, 0]
    assert shipped["measured_snr_db"]["mac"] == pytest.approx(30, abs=1)
    assert min(errors(summary_of("simulate", tmp_path / "low", **common, snr_db__mac=17))) > 5


def test_xor_is_pipelined_on_free_clocks_and_replays(tmp_path):
    settings = {
        "graph": "{links: [a-n1-n2-n3-b], flows: {a: b, b: a}, stages: pipelined}",
        "graph__generation": 2,
        "scheme": "xor",
        "frame__symbols": 1024,
        "snr_db__mac": 14,
        "air__preset": "free-running",
        "waveform__relay_delay": 2,
    }
    out, again = tmp_path / "out", tmp_path / "again"
    assert errors(summary_of("run", out, **settings, rounds=20, record__nodes="b")) == [0, 0]
    summary_of("replay", again, out / "recordings/b")
    frames = list(map(json.loads, (again / "frames.jsonl").read_text().splitlines()))
    assert [frame["round"] for frame in frames[:20]] == list(range(20))
    for frame in frames[:20]:
        payload = base64.b64decode(frame["parts"][0])
        assert payload == seeded_payload(1, "a", frame["round"], len(payload))


@pytest.mark.parametrize(
    ("setting", "text"),
    [
        ("graph.links=[a-n1-n2-b, n1-c]", "n1>c is no hop of a-n1-n2-b"),
        ("graph.flows.b=n1", "a flow leads from b to n1"),
        ("graph.generation=0", "graph.generation"),
        ("graph.generation=65", "graph.generation"),
    ],
)
def test_what_cannot_be_pipelined_is_named(setting, text):
    with pytest.raises(BadInputError, match=text):
        scenarios.load("line-pipelined", [setting])


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"waveform.kind": "ofdm"}, "within an OFDM symbol"),
        ({"frame.symbols": 64}, "of 64 symbols"),
    ],
)
def test_fades_that_do_not_fit_are_refused_by_their_key(tmp_path, keys, text):
    with pytest.raises(BadInputError, match=f"^channel.fades is 2; .*{text}"):
        api.simulate("line-pipelined", keys, out=tmp_path)
