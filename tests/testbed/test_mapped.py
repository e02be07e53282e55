"""The mapped scheme: its demapper, its frames, and its scenarios through the command."""

import json
import subprocess
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from command import (
    PATIENT_AIR,
    WPLNC,
    attempt,
    errors,
    frames,
    make_files,
    received_files,
    summary_of,
)
from gnuradio.wplnc import design, hierarchy, maps, schemes, topologies
from gnuradio.wplnc.hierarchy import Hierarchy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from wplnc_testbed import api
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.control.commands import Portable
from wplnc_testbed.system import make_scheme
from wplnc_testbed.system.bounds import bounds_of

BUILT_IN = [
    "two-way-fading",
    "two-way-diversity",
    "butterfly-extended-map",
    "three-way",
    "hierarchical-cancellation",
]
EXAMPLE = Path(__file__).parents[2] / "examples/own-map.yaml"


def complex_normal(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def lost(scheme, rounds=20, flow="a", snrs=(30, 30, 30), **network):
    network = {"topology": topologies.TWO_WAY} | network
    simulator = schemes.Simulator(scheme, 1, **network)
    results = [
        result[flow] for result in simulator.run_many([(n, *snrs) for n in range(rounds)])
    ]
    assert not any(frame["undetected_error"] for frame in results)
    return sum(not frame["complete"] for frame in results)


@pytest.mark.parametrize(
    ("sizes", "dimensions", "antennas"), [((4, 8), 1, 1), ((4, 2), 3, 2), ((2, 4, 2), 2, 3)]
)
def test_the_demapper_follows_its_formula(simd_target, sizes, dimensions, antennas):
    rng, uses, variance = np.random.default_rng(1), 37, 4.0 * antennas
    table = rng.permutation(np.arange(np.prod(sizes)) % 5).reshape(sizes)
    mapped = Hierarchy([complex_normal(rng, size, dimensions) for size in sizes], table)
    h = complex_normal(rng, len(sizes), antennas, uses, dimensions)
    y = complex_normal(rng, antennas, uses, dimensions)

    expected = np.zeros((uses, 5))
    for points, label in np.ndenumerate(table):
        sent = sum(h[n] * mapped.alphabets[n][point] for n, point in enumerate(points))
        expected[:, label] += np.exp(-(abs(y - sent) ** 2).sum((0, 2)) / variance)
    expected /= expected.sum(1, keepdims=True)
    frame = (y.reshape(antennas, -1), h.reshape(len(sizes), antennas, -1), variance)
    assert_allclose(mapped.chances(*frame), expected, rtol=1e-3)
    assert_array_equal(mapped.decide(*frame), expected.argmax(1))
    ones = np.arange(5)[:, None] >> np.arange(3) & 1
    llrs = np.log((expected @ (1 - ones)) / (expected @ ones))
    assert_allclose(mapped.demap(*frame), llrs, atol=1e-3)


def test_a_sample_that_is_no_number_is_erased(simd_target):
    llrs = hierarchy.make().demap([np.nan, np.inf, 1e30, 1.4 + 1.4j], [1, 1], 0.1)
    assert_allclose(llrs[:3], 0, atol=1e-4)
    assert (llrs[3] > 5).all()
    assert hierarchy.make().demap([], [1, 1], 0.1).shape == (0, 2)


@given(size=st.sampled_from([2, 4, 8]), seed=st.integers(0, 1000))
def test_a_map_is_exclusive_if_no_row_or_column_repeats_a_label(size, seed):
    rng = np.random.default_rng(seed)
    table = rng.permutation(rng.permutation(maps.modulo_sum(size)).T)
    table[tuple(rng.integers(size, size=2))] = rng.integers(2 * size)
    expected = all(len(set(line)) == size for line in [*table, *table.T])
    assert maps.is_exclusive(table) == expected


@given(
    sizes=st.lists(st.sampled_from([2, 4, 8]), min_size=2, max_size=2),
    seed=st.integers(0, 1000),
    is_linear=st.booleans(),
    code=st.sampled_from(["nr", "none"]),
)
def test_any_exclusive_map_carries_frames(sizes, seed, is_linear, code):
    rng, (a, b) = np.random.default_rng(seed), np.indices(sizes)
    if is_linear:
        # Each bit of a source goes to a bit of the label that no other of its own takes.
        places = (rng.permutation(4)[:3] for _ in sizes)
        parts = [sum((x >> n & 1) << to for n, to in enumerate(next(places))) for x in (a, b)]
        table = reduce(np.bitwise_xor, parts)
    else:
        table = rng.permutation(11)[(a + b) % 11]
    mapped = Hierarchy([complex_normal(rng, size, 2) for size in sizes], table)
    scheme = hierarchy.scheme(mapped, symbols=1001, code=code)
    assert [lost(scheme, 2, flow, (60, 60, 0)) for flow in "ab"] == [0, 0]


def test_the_relay_decodes_a_map_of_xors_and_only_decides_any_other():
    for name, expected in (("xor", True), ("modulo-sum", None)):
        scheme = hierarchy.scheme(hierarchy.make(["4-ask"] * 2, name))
        assert schemes.Simulator(scheme, 1).run(0, 25, 25, 25)["a"]["relay_ok"] is expected


def test_two_slots_or_a_second_antenna_get_past_a_failing_ratio():
    plain, uneven = (
        hierarchy.scheme(hierarchy.make(slots=slots), basic_rate=1.4)
        for slots in ("one", "non-uniform")
    )
    assert lost(plain, gains=[1, 1j]) == 20
    assert lost(uneven, gains=[1, 1j]) == 0
    assert lost(plain, gains=[[1, 1j], [1, -1j]]) == 0


def test_an_extended_map_needs_less_side_information_than_xor():
    """At 0.5 dB QPSK carries 1.05 bit, and each of its bits half that."""
    extended = hierarchy.make(map="extended", rotation_deg=45)
    scheme = hierarchy.scheme(extended, topologies.BUTTERFLY, 4096, 0.4, [0.7, 0.2])
    assert [sum(scheme.part_bytes_of(flow)) for flow in "ab"] == [204 + 358, 204 + 102]
    network = {"topology": topologies.BUTTERFLY}
    assert lost(scheme, snrs=(20, 20, 0.5), **network) == 0
    assert lost(scheme, snrs=(20, 20, -3), **network) == 20
    xor = hierarchy.scheme(hierarchy.make(), topologies.BUTTERFLY, basic_rate=1.1)
    assert lost(xor, snrs=(20, 20, 0.5), **network) == 20


def test_side_information_and_broadcast_help_each_other():
    """Knowing B's low bit from the broadcast, its top bit is a choice between two points."""
    natural = hierarchy.make([[1, -1j, -1, 1j]] * 2, "extended", rotation_deg=45)
    scheme = hierarchy.scheme(natural, topologies.BUTTERFLY, 4096, 0.6, 0.5)
    b_alone = design._rates.information_in(natural.alphabets[1], 0, np.arange(4) >> 1)
    assert b_alone < 0.6 < design._rates.information_in(np.array([[1], [-1]]), 0, [0, 1])
    assert lost(scheme, snrs=(20, 20, 0), topology=topologies.BUTTERFLY) == 0


def test_cancelling_the_xor_gives_the_third_source_more_than_it_has_alone():
    """0.6 bit lies between the 0.540 without cancellation and the 0.721 with it."""
    three = hierarchy.make(["bpsk"] * 3, "xor-and-third")
    network = {"topology": topologies.THREE_TO_TWO, "gains": [1, 1, 0.5], "snrs": (6, 20, 0)}
    for xor_rate, expected in ((0.65, 0), (0.9, 20)):
        scheme = hierarchy.scheme(three, topologies.THREE_TO_TWO, 4096, xor_rate, 0.6)
        assert lost(scheme, flow="c", **network) == expected


@pytest.mark.parametrize("topology", ["three-to-two", "three-way"])
def test_three_sources_lose_no_short_frame_without_noise(tmp_path, topology):
    settings = {"topology": topology, "frame__symbols": 333, "snr_db": "{mac: 60, bc: 60}"}
    assert errors(summary_of("simulate", tmp_path / "out", **settings, rounds=200)) == [0, 0, 0]


def test_the_scenario_needs_its_cancellation_and_has_room_for_a_bench(tmp_path):
    settings = {"scenario": "hierarchical-cancellation", "rounds": 20}
    assert errors(summary_of("run", tmp_path / "1", **settings, air__preset="bench")) == [0] * 3
    without_xor = summary_of("simulate", tmp_path / "2", **settings, rate__basic=0.9)
    assert errors(without_xor) == [20] * 3


def test_rice_fading_has_its_factor_and_any_phase(tmp_path):
    settings = {"scenario": "two-way-fading", "rounds": 300, "frame__symbols": 512}
    for command in ("simulate", "run"):
        summary_of(command, tmp_path / command, **settings, snr_db__mac=30)
        rows = frames(tmp_path / command)
        powers = 10 ** (np.array([row["mac_snr_db"] for row in rows]) / 10 - 3)
        assert powers.mean() == pytest.approx(1, abs=0.08)
        assert powers.var() == pytest.approx(21 / 121, abs=0.05)  # (2K + 1) / (K + 1)²
    assert (
        abs(np.exp(1j * np.radians([row["residual_phase_deg"] for row in rows])).mean()) < 0.15
    )


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_scenario_simulates_and_carries_files_whole(tmp_path, name):
    loaded = scenarios.load(name)
    simulated = summary_of("simulate", tmp_path / "simulated", scenario=name)
    assert max(errors(simulated)) <= 2
    assert simulated["payload_rate"] < bounds_of(loaded)["throughput"]

    sizes = dict(
        zip(scenarios.network_of(loaded).flows, (20_000, 15_000, 10_000), strict=False)
    )
    summary = summary_of("run", tmp_path / "out", *make_files(tmp_path, **sizes), scenario=name)
    assert received_files(tmp_path / "out") == {f: (tmp_path / f).read_bytes() for f in sizes}
    if name.startswith("two-way"):
        assert loaded.loop.phase == "free"
        assert summary["alignment"]["phase_deg"] > 60


def test_the_loop_turns_three_terminals_to_their_places_on_a_bench(tmp_path):
    settings = {"scenario": "three-way", "rounds": 30, "air__preset": "bench"}
    assert errors(summary_of("run", tmp_path / "held", **settings)) == [0, 0, 0]
    assert (
        min(errors(summary_of("run", tmp_path / "free", **settings, loop__phase="free"))) > 10
    )


def test_every_antenna_of_a_virtual_usrp_is_used(tmp_path):
    """Each alone has a ratio at which the map fails."""
    settings = {
        "scenario": "virtual-usrp",
        "topology": "two-way",
        "scheme": "mapped",
        "rate__basic": 1.4,
        "air__preset": "ideal",
        "calibration__enabled": False,
        "radio__sample_rate": 250e3,
        "rounds": 20,
        "channel": "{antennas: 2, gains: [[1, 1j], [1, -1j]]}",
    }
    summary = summary_of("run", tmp_path / "out", **settings, **PATIENT_AIR)
    assert summary["radios"]["relay"]["model"] == "Virtual USRP"
    assert max(errors(summary)) < 10


def test_a_users_alphabet_and_map_travel_with_the_scenario(tmp_path):
    summary = summary_of("run", tmp_path / "own", scenario=EXAMPLE, rounds=20)
    assert errors(summary) == [0, 0]
    assert len(summary["scenario"]["hierarchy"]["map"]) == 4
    xor = summary_of("simulate", tmp_path / "xor", scenario=EXAMPLE, hierarchy__map="xor")
    assert errors(xor) == [200, 200]


def test_a_node_opens_no_table():
    named = scenarios.Scenario.model_validate({"hierarchy": {"map": "/etc/map.txt"}})
    with pytest.raises(ValueError, match="names a file"):
        Portable(scenario=named)


@pytest.mark.parametrize(
    ("key", "content", "text"),
    [
        ("alphabet", "0,7 0,7\n-0,7 0,7\n", "line 1: write decimals with a point"),
        ("alphabet", "1\n-1\nx\n", "line 3: 'x' is no number"),
        ("alphabet", "1\n-1\n1j\n", "has 3 points"),
        ("alphabet", "1\n#DIV/0!\n", "line 2: '#DIV/0!' is no number"),
        ("alphabet", "1\n(2)\n", "line 2: '.2.' is no number"),
        ("alphabet", "1\n1\n", "same point twice"),
        ("alphabet", "1\nnan\n", "must be finite"),
        ("alphabet", "# nothing\n", "no values"),
        ("map", "0 1\n1\n", "line 2 has 1 values"),
        ("map", "0 1\n1 0\n", "the map has 2 × 2 labels; the alphabets need 4 × 4"),
        ("map", "0 1.5\n", "label 1.5"),
        ("map", "0 1 2 3\n" * 4, r"not exclusive: the points \(0, 0\) and \(1, 0\)"),
    ],
)
def test_a_bad_table_is_named(tmp_path, key, content, text):
    (tmp_path / "table.txt").write_text(content)
    (tmp_path / "own.yaml").write_text(f"seed: 2\nhierarchy: {{{key}: table.txt}}")
    with pytest.raises(BadInputError, match=f"own.yaml.*2.*{text}"):
        scenarios.load(tmp_path / "own.yaml")


@pytest.mark.parametrize(
    ("name", "setting", "text"),
    [
        ("two-way-fading", "hierarchy.alphabet=5-psk", "has 5 points"),
        ("two-way-fading", "hierarchy.alphabet=apsk", "no alphabet 'apsk'"),
        ("two-way-fading", "hierarchy.alphabet=16-qam", "65536 tuples"),
        ("two-way-fading", "hierarchy.alphabets.c=bpsk", "unknown key 'hierarchy.alphabets.c'"),
        ("two-way-fading", "rate.superposed=0.5", "the map has no superposed bits"),
        ("two-way-diversity", "channel.gains=[1, 1]", "3 × 2: a row for each antenna"),
        ("three-way", "scheme=xor", "three-way needs mapped"),
        ("three-way", "hierarchy.map=xor-and-third", "knowing source C"),
        ("three-way", "hierarchy.map=extended", "is for 2 sources"),
    ],
)
def test_a_wrong_key_is_named(name, setting, text):
    with pytest.raises(BadInputError, match=text):
        make_scheme(scenarios.load(name, [setting]))


def test_without_a_code_it_has_nothing_to_adapt():
    with pytest.raises(BadInputError, match="no rate to change"):
        make_scheme(scenarios.load("two-way-fading", ["adaptive=true", "code=none"]))


def test_design_gives_figures_and_pictures(tmp_path):
    settings = {"scenario": "two-way-diversity", "channel": "{antennas: 1, gains: [1, 1j]}"}
    figures = summary_of("design", tmp_path / "out", **settings, snr_db__mac=10)
    assert (figures["distance"], figures["failing_ratio_sizes"]) == (0, [0.7071, 1, 1.4142])
    assert figures["rate"] == pytest.approx(1.24, abs=0.01)
    pictures = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert pictures == {"alphabets", "ratios", "spectra", "pairwise-error"}
    assert attempt("design", tmp_path / "other", scenario="caf-gaussian").returncode == 2


def test_a_terminal_replays_both_of_its_flows(tmp_path):
    summary = summary_of(
        "run", tmp_path / "run", scenario="three-way", rounds=5, record__nodes="b"
    )
    command = [
        WPLNC,
        "replay",
        *summary["recordings"]["b"],
        "--json",
        f"--out={tmp_path}/again",
    ]
    subprocess.run(command, check=True, capture_output=True)
    first = json.loads((tmp_path / "again/frames.jsonl").read_text().splitlines()[0])
    assert (first["ok"], len(first["parts"])) == (True, 2)


def test_a_lattices_limit_follows_the_rice_factor():
    def limit(*settings):
        return bounds_of(scenarios.load("caf-gaussian", ["snr_db.mac=8", *settings]))["outage"]

    assert limit("channel.fading=rice") < limit("channel.fading=rayleigh")


def test_a_searched_alphabet_is_saved_as_a_scenario_that_decodes_at_any_phase(tmp_path):
    found = summary_of(
        "design", tmp_path / "d", "--search=4x2", "--different", scenario="two-way"
    )
    assert found["search"]["distance"] == pytest.approx(4.35, abs=0.02)
    assert found["worst_phase_distance"] == pytest.approx(4.35, abs=0.02)
    settings = {"scenario": found["search"]["scenario"], "rounds": 5, "relative_phase_deg": 90}
    assert errors(summary_of("simulate", tmp_path / "s", **settings)) == [0, 0]


@pytest.mark.parametrize("hsi_db", [-8, 3, 20])
def test_an_adaptive_extended_map_follows_the_best_fixed_one(tmp_path, hsi_db):
    keys = {"snr_db": {"mac": 14, "bc": 16, "hsi": hsi_db}}
    fixed = [
        api.rates("butterfly-extended-map", keys | {"hierarchy.overheard_bits": bits}).summary
        for bits in range(3)
    ]
    keys |= {"adaptive": True, "rounds": 40}
    best = max(fixed, key=lambda each: each["throughput"])
    assert api.rates("butterfly-extended-map", keys).summary == best
    result = api.simulate("butterfly-extended-map", keys, out=tmp_path)
    assert "Mapped, adaptive" in repr(result)
    flow = result.summary["flows"]["a"]
    assert flow["frame_errors"] <= 1
    assert flow["throughput"] > 0.7 * best["throughput"]
