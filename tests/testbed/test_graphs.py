"""Networks given as a graph: the transfer function, the scheduler, and runs."""

from pathlib import Path

import numpy as np
import pytest
from command import (
    PATIENT_AIR,
    assert_files_arrived,
    attempt,
    errors,
    frames,
    make_files,
    summary_of,
)
from gnuradio.wplnc import graphs, lattice, lattice_schemes, schemes
from gnuradio.wplnc.graphs import Graph, Stage
from hypothesis import given
from hypothesis import strategies as st
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.report import report
from wplnc_testbed.system import make_format, make_scheme

# DIWINE D4.03, section 4.2.
SEVEN = Graph(
    ["1>4", "1>5", "2>4", "3>5", "3>6", "4>6", "5>7", "6>7"], dict.fromkeys("123", "7")
)
LINE = Graph(["a-n1-n2-n3-b"], {"a": "b", "b": "a"})
DIAMOND = Graph(["a>r1>d", "a>r2>d", "b>r1", "b>r2"], {"a": "d", "b": "d"})
CODE = lattice.Code.ldpc(lattice.Alphabet.field(5), 200, 80)
EXAMPLE = Path(__file__).parents[2] / "examples/own-graph.yaml"


def arrive(schedule, relaying="compute", **channel):
    forwarding = lattice_schemes.forwarding(CODE, schedule, relaying=relaying)
    result = schemes.GraphSimulator(forwarding, schedule, 1, **channel).run(0, mac=50)
    return [result[flow]["complete"] for flow in "abcd"[: len(schedule.graph.flows)]]


def test_the_seven_nodes_get_the_papers_schedule():
    assert graphs.critical_sequences(SEVEN) == [("2", "4", "6")]
    greedy = graphs.greedy_stages(SEVEN, "246")
    assert [set(SEVEN.nodes) - set(stage.senders) for stage in greedy] == [{"4"}, {"6"}, {"7"}]
    assert sorted(map(str, graphs.transfer_function(SEVEN, greedy)["7"])) == [
        "X(2,7) X(1,5) S(1)",
        "X(2,7) X(1,5) S(3)",
        "X(3,7) X(2,6) X(1,4) S(1)",
        "X(3,7) X(2,6) X(1,4) S(2)",
    ]
    assert len(graphs.transfer_function(SEVEN, greedy, buffered=True)["7"]) == 12
    senders = [set(stage.senders) for stage in graphs.half_duplex(SEVEN, "246")]
    assert senders == [set("123"), set("45"), set("6")]


@given(seed=st.integers(0, 1000), buffered=st.booleans())
def test_the_transfer_function_is_the_product_of_its_matrices(seed, buffered):
    rng, names = np.random.default_rng(seed), np.array(list("abcde"))
    hears = (rng.random((5, 5)) < 0.4) & ~np.eye(5, dtype=bool) | np.eye(5, k=-1, dtype=bool)
    graph = Graph([(names[j], names[i]) for i, j in np.argwhere(hears)], {"a": "e"})
    stages, way, expected = [], np.eye(5)[0], np.zeros(5)
    for sends, listens in rng.random((4, 2, 5)) < 0.7:
        stages.append(Stage(tuple(names[sends]), tuple(names[listens])))
        way = (np.diag(listens * 1) @ hears @ np.diag(sends) + buffered * np.eye(5)) @ way
        expected += way
    found = graphs.transfer_function(graph, stages, buffered)
    assert [len(found[name]) for name in names] == list(expected)


def test_too_few_equations_are_refused_and_other_stages_help():
    reason = (
        r"7 cannot solve for 1: it gets 2 independent equations in the 3 unknowns.*\(2, 4, 6\)"
    )
    with pytest.raises(ValueError, match=reason):
        graphs.schedule(SEVEN)
    assert arrive(graphs.schedule(SEVEN, "routed")) == [True] * 3
    assert arrive(graphs.schedule(SEVEN, [["2", "3"], "4", "6", "5", "1", "5"])) == [True] * 3


def test_the_line_needs_half_the_stages_of_routing():
    schedule = graphs.schedule(LINE)
    assert str(schedule) == "a b | n1 n3 | n2 | n1 n3"
    assert str(schedule.nodes["n2"]) == "n2"
    assert len(graphs.schedule(LINE, "routed").stages) == 8
    assert arrive(schedule) == arrive(schedule, "amplify") == [True, True]


def test_equal_sums_are_refused_and_mended_by_gains_or_weights():
    together = [["a", "b"], "r1", "r2"]
    with pytest.raises(ValueError, match="with equal gains"):
        graphs.schedule(DIAMOND, together, equal_gains=True)
    schedule = graphs.schedule(DIAMOND, together)
    assert arrive(schedule) == [False, False]
    assert arrive(schedule, gains={("b", "r2"): -1}) == [True, True]
    with pytest.raises(ValueError, match="if the nodes amplify"):
        arrive(schedule, "amplify")
    assert arrive(graphs.schedule(DIAMOND, ["a", "b", "r1", "r2"], equal_gains=True)) == [
        True,
        True,
    ]


def test_a_longer_sequence_serves_sources_that_hear_each_other():
    schedule = graphs.schedule(Graph(["a-b"], {"a": "b", "b": "a"}))
    assert (str(schedule), arrive(schedule)) == ("a | b", [True, True])


@given(seed=st.integers(0, 10_000), stages=st.sampled_from(["greedy", "routed"]))
def test_a_schedule_is_half_duplex_and_works_or_is_refused(seed, stages):
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 9)
    links = [f"{n}-{rng.integers(n)}" for n in range(1, count)]
    links += ["{}>{}".format(*rng.choice(count, 2, replace=False)) for _ in range(3)]
    sources = rng.choice(count, rng.integers(1, 4), replace=False)
    flows = {str(s): [str(n % count) for n in s + rng.integers(1, count, 2)] for s in sources}
    try:
        schedule = graphs.schedule(Graph(links, flows), stages, equal_gains=True)
    except ValueError as error:
        assert stages == "greedy"
        assert "cannot solve for" in str(error)
        return
    for number, (senders, listeners) in enumerate(schedule.stages):
        assert not set(senders) & set(listeners)
        for name in listeners:
            heard = schedule.nodes[name].hears[number]
            assert set(heard) == {s for s in senders if (s, name) in schedule.graph.links}
            assert len(set(heard.values())) == len(heard)
    assert all(arrive(schedule))


@pytest.mark.parametrize("relaying", ["compute", "amplify"])
def test_the_line_carries_files_whole(tmp_path, relaying):
    out, files = tmp_path / "out", make_files(tmp_path, a=12_000, b=9_000)
    summary = summary_of("run", out, *files, scenario="line", graph__relaying=relaying)
    assert_files_arrived(tmp_path, out)
    assert summary["measured_snr_db"]["mac"] == pytest.approx(25, abs=1)


def test_computing_loses_fewer_frames_than_amplifying(tmp_path):
    settings = {"scenario": "line", "rounds": 600, "snr_db__mac": 22}
    computed, amplified = (
        sum(errors(summary_of("simulate", tmp_path / how, **settings, graph__relaying=how)))
        for how in ("compute", "amplify")
    )
    assert 0 < 4 * computed < amplified


def test_a_users_graph_runs_from_its_file_and_is_drawn(tmp_path):
    out, files = tmp_path / "out", make_files(tmp_path, a=12_000, b=9_000)
    assert errors(summary_of("run", out, *files, scenario=EXAMPLE)) == [0, 0]
    assert_files_arrived(tmp_path, out)
    assert "Senders in each stage: s1 s2 | r | x" in report([out]).read_text()
    assert {"graph.png", "schedule.png"} <= {path.name for path in (out / "report").iterdir()}


def test_senders_are_aimed_at_each_other_and_a_run_repeats(tmp_path):
    settings = {"scenario": EXAMPLE, "rounds": 12, "air": "{nodes: {s1: {delay: 5}}}"}
    for name in ("first", "second"):
        assert errors(summary_of("run", tmp_path / name, **settings)) == [0, 0]
    assert frames(tmp_path / "first") == frames(tmp_path / "second")
    unaimed = summary_of("run", tmp_path / "off", **settings, loop__enabled=False)
    assert errors(unaimed) == [12, 12]
    assert unaimed["alignment"]["delay"] == pytest.approx(2.5, abs=0.05)
    assert "symbols apart (the loop is off)" in unaimed["diagnosis"]


def test_a_graph_runs_on_virtual_usrps(tmp_path):
    radio = "{device: type=wplnc_virtual, clock_source: external, time_source: external}"
    settings = {
        "snr_db__mac": 18,
        "graph": "{links: [s1-r-s2], flows: {s1: s2, s2: s1}}",
        "radio": "{backend: uhd, frequency: 2.4e9, sample_rate: 250e3}",
        "radio__nodes__all": radio,
        "radio__amplitude": 0.1,
        "waveform__training_rounds": 2,
    } | PATIENT_AIR
    summary_of("run", tmp_path / "out", *make_files(tmp_path, a=5000, b=4000), **settings)
    assert_files_arrived(tmp_path, tmp_path / "out")


@pytest.mark.parametrize(
    ("setting", "text"),
    [
        ("graph.links=[a>n1>b]", "a cannot solve for b: no path leads there"),
        ("graph.links=[a b]", "it must join names"),
        ("graph.links=[a-air-b]", "is not air or all"),
        ("graph.links=[a-a-b]", "from a to itself"),
        ("graph.flows.a=z", "names z, which is on no link"),
        ("graph.flows.a=a", "must end at other nodes"),
        ("graph.stages=[[a], [n2]]", "n2 sends in stage 2, and has heard nothing"),
        ("graph.stages=[[a, b], [n1, n3]]", "that data never reaches it"),
        ("graph.stages=fast", "greedy, routed, pipelined, or a list"),
        ("graph.gains.a>b=2", "a>b, which is no link"),
        (f"graph.links=[a-{'-'.join(f'n{n}' for n in range(15))}-b]", "17 nodes"),
        ("scheme=ldlc", "a graph needs one of"),
        ("scheme=superposition", "a graph needs one of"),
    ],
)
def test_a_wrong_graph_is_named(setting, text):
    with pytest.raises(BadInputError, match=text):
        loaded = scenarios.load("line", [setting])
        make_scheme(loaded), make_format(loaded)


def test_the_command_refuses_an_unsolvable_graph_before_it_starts(tmp_path):
    graph = "{links: [a-r, b-r, c-r], flows: {a: [b, c], b: [a, c], c: [a, b]}}"
    done = attempt("run", tmp_path / "out", graph=graph)
    assert done.returncode == 2
    assert "it gets 1 independent equation in the 2 unknowns a, c" in done.stderr
    assert not (tmp_path / "out").exists()


def test_parallel_paths_that_would_cancel_are_thinned_out():
    """Twenty shortest paths cross the grid, and their plain sum is 0 in F5."""
    links = [f"{x}{y}-{x + 1}{y}" for x in range(3) for y in range(4)]
    links += [f"{x}{y}-{x}{y + 1}" for x in range(4) for y in range(3)]
    schedule = graphs.schedule(Graph(links, {"00": "33", "33": "00"}), equal_gains=True)
    assert (len(schedule.stages), arrive(schedule)) == (6, [True, True])
