"""Lattice schemes and the networks beside the butterfly, through the command."""

import json
import re
import subprocess
from base64 import b64decode

import pytest
from command import (
    PATIENT_AIR,
    WPLNC,
    assert_files_arrived,
    attempt,
    errors,
    lost_rounds,
    make_files,
    received_files,
    saved_summary,
    summary_of,
)
from gnuradio.wplnc import lattice_schemes, modes, registry, schemes, topologies
from hypothesis import given
from hypothesis import strategies as st
from simulating import BINARY
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.base.payloads import seeded_payload
from wplnc_testbed.system import make_scheme
from wplnc_testbed.system.bounds import bounds_of
from wplnc_testbed.system.warnings import warnings_for

BUILT_IN = [
    "two-way",
    "two-way-construction-d",
    "caf-gaussian",
    "caf-eisenstein",
    "caf-convolutional",
    "caf-multilevel",
    "caf-ldlc",
    "caf-coupled",
    "two-way-cclc",
    "caf-asynchronous",
    "caf-short",
]
FOR_LATTICES = [topologies.BUTTERFLY, topologies.TWO_WAY, topologies.LINK]
TUNALI = "[1.4193+0.2916j, 0.1978+1.5877j]"
TRIANGLE = "[[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]"


def rates_of(name=None, **settings):
    sets = [f"{key.replace('__', '.')}={value}" for key, value in settings.items()]
    return bounds_of(scenarios.load(name, sets))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_scenario_carries_files_on_bench_air(tmp_path, name):
    files = make_files(tmp_path, a=30_000, b=11_111)
    summary = summary_of("run", tmp_path / "out", *files, scenario=name, air__preset="bench")
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert max(errors(summary)) <= 1
    assert summary["measured_snr_db"]["mac"] == pytest.approx(
        summary["scenario"]["snr_db"]["mac"], abs=2
    )
    assert summary["measured_snr_db"]["hsi"] is None


def test_two_relays_carry_files_on_the_virtual_usrp(tmp_path):
    usrps = scenarios.load("virtual-usrp").radio.model_dump(mode="json", exclude_none=True)
    summary = summary_of(
        "run",
        tmp_path / "out",
        *make_files(tmp_path, a=30_000, b=11_111),
        scenario="caf-gaussian",
        radio=json.dumps(usrps),
        **PATIENT_AIR,
        air__preset="bench",
    )
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert list(summary["radios"]) == ["a", "b", "relay", "relay2", "destination"]
    assert summary["calibration"]["warnings"] == []


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_scenario_needs_its_uplink_snr_and_keeps_below_its_limit(tmp_path, name):
    good = summary_of("simulate", tmp_path / "good", scenario=name, rounds=60)
    # The short code's limit lies at about 0 dB, and a short word can get through past it.
    low_db = -3 if name == "caf-short" else 0
    bad = summary_of("simulate", tmp_path / "bad", scenario=name, rounds=20, snr_db__mac=low_db)
    assert (errors(good), errors(bad)) == ([0, 0], [20, 20])
    assert (
        rates_of(name, snr_db__mac=low_db)["throughput"]
        < good["payload_rate"]
        < rates_of(name)["throughput"]
    )


@given(
    design=st.sampled_from(
        [
            lattice_schemes.Recipe(scheme, ring, q, receiver=receiver)
            for scheme, ring, q, receiver in [
                ("construction-a", "integer", 3, "separation"),
                ("construction-a", "gaussian", 13, "scale"),
                ("construction-a", "eisenstein", 4, "scale"),
                ("construction-d", "gaussian", None, "scale"),
                ("convolutional-a", "eisenstein", 7, "separation"),
                ("convolutional-d", "integer", None, "scale"),
            ]
        ]
    ),
    topology=st.sampled_from([*FOR_LATTICES, topologies.many_relay(1, 2)]),
    symbols=st.integers(128, 700),
)
def test_every_lattice_works_on_every_topology(design, topology, symbols):
    scheme = lattice_schemes.make(design, topology, symbols)
    round = schemes.Simulator(scheme, 1, topology=topology).run(symbols, 35, 35, 35)
    assert [round[flow]["correct_bytes"] for flow in topology.sources] == [
        scheme.payload_bytes
    ] * scheme.sources


@pytest.mark.parametrize("scheme", list(registry.built_in(lattice_schemes.Kind))[4:])
@pytest.mark.parametrize("topology", FOR_LATTICES, ids=lambda topology: topology.name)
def test_every_advanced_lattice_works_on_every_topology(scheme, topology):
    made = lattice_schemes.make(lattice_schemes.Recipe(scheme), topology, 1301)
    round = schemes.Simulator(made, 1, topology=topology).run(0, 35, 35, 35)
    assert all(round[flow]["correct_bytes"] == made.payload_bytes for flow in topology.sources)


def test_root_codes_carry_files_through_two_fades_in_a_frame(tmp_path):
    files = make_files(tmp_path, a=20_000, b=11_111)
    summary = summary_of("run", tmp_path / "out", *files, scenario="caf-root-lda")
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert max(errors(summary)) <= 4


def test_two_fades_lose_fewer_root_words_than_one(tmp_path):
    one, two = (
        errors(
            summary_of(
                "simulate",
                tmp_path / str(fades),
                scenario="caf-root-lda",
                channel__fades=fades,
                snr_db__mac=26,
                rounds=1500,
            )
        )[0]
        for fades in (1, 2)
    )
    assert one > 10 > 3 * two


@pytest.mark.parametrize(
    "delays", ["[0, 0]", "[0, 1]", "[2, 0]", "[0, 2.5]", "[0, 4]", "[0, 5]"]
)
def test_delays_are_decoded_on_the_air_with_the_timing_loop_off(tmp_path, delays):
    settings = {"scenario": "caf-asynchronous", "channel__delays": delays, "rounds": 15}
    assert errors(summary_of("run", tmp_path, snr_db__mac=9, **settings)) == [0, 0]


def test_delays_give_two_relays_with_equal_gains_a_full_rank(tmp_path):
    """Wang's example 1."""
    settings = {"scenario": "caf-asynchronous", "topology": "many-relay", "rounds": 10}
    late, prompt = (
        summary_of("simulate", tmp_path / name, channel__delays=delays, **settings)
        for name, delays in {"late": "[[1, 0], [0, 1]]", "prompt": "[[0, 0], [0, 0]]"}.items()
    )
    assert (errors(late), errors(prompt)) == ([0, 0], [10, 10])


@pytest.mark.parametrize("name", BINARY)
def test_every_binary_scheme_works_on_the_two_way_relay(name):
    scheme = schemes.make(modes.Modulation(*BINARY[name].usual_levels, name), 1000)
    round = schemes.Simulator(scheme, 1, topology=topologies.TWO_WAY).run(0, 20, 20, hsi=-50)
    assert (round["a"]["complete"], round["b"]["complete"]) == (True, True)


def test_four_sources_reach_one_destination_through_four_relays(tmp_path):
    sizes = {"a": 3000, "b": 2000, "c": 1000, "d": 4000}
    settings = {"topology": "many-relay", "sources": 4, "channel__gains": TRIANGLE}
    files = make_files(tmp_path, **sizes)
    summary_of(
        "run", tmp_path / "out", *files, **settings, frame__symbols=1024, air__preset="bench"
    )
    assert received_files(tmp_path / "out") == {
        flow: (tmp_path / flow).read_bytes() for flow in sizes
    }


@pytest.mark.parametrize(
    "settings",
    [
        {"topology": "link", "air__preset": "free-running", "lattice__ring": "eisenstein"},
        {"scheme": "construction-a", "snr_db__hsi": 9, "hsi__via": "air"},
        {"scenario": "two-way", "scheme": "superposition", "adaptive": "true"},
        {
            "scenario": "caf-eisenstein",
            "air__preset": "free-running",
            "air__nodes__all__phase_noise_deg": 0,
        },
    ],
    ids=["link", "butterfly", "adaptive", "own clocks"],
)
def test_other_networks_run(tmp_path, settings):
    summary = summary_of("run", tmp_path, rounds=40, **settings)
    assert max(errors(summary)) <= 1
    assert min(flow["throughput"] for flow in summary["flows"].values()) > 1


@pytest.mark.parametrize("command", ["simulate", "run"])
def test_a_singular_system_is_counted_and_the_rest_is_delivered(tmp_path, command):
    settings = {"topology": "many-relay", "sources": 3, "rounds": 12, "frame__symbols": 1024}
    gains = "[[1, 1, 1], [1, 1, -1], [1, 1, 1]]"
    summary = summary_of(command, tmp_path, channel__gains=gains, **settings)
    assert (
        [flow["lost_at"]["singular"] for flow in summary["flows"].values()]
        == errors(summary)
        == [12, 12, 0]
    )
    assert "lattice.strategy" in summary["diagnosis"]


def test_a_spare_relay_makes_up_for_one_that_decodes_wrongly(tmp_path):
    gains = "[[1, 1], [0.05, 0.05j], [1, -1]]"
    summary = summary_of(
        "simulate",
        tmp_path,
        scenario="caf-convolutional",
        relays=3,
        channel__gains=gains,
        rounds=20,
    )
    assert errors(summary) == [0, 0]


def test_a_run_keeps_a_channel_that_was_asked_for(tmp_path):
    settings = {
        "scheme": "construction-a",
        "lattice": "{ring: eisenstein, receiver: separation}",
    }
    settings |= {
        "scenario": "two-way",
        "channel__gains": TUNALI,
        "snr_db__mac": 4,
        "rounds": 40,
    }
    summary = summary_of("run", tmp_path, **settings)
    assert errors(summary) == [0, 0]
    assert summary["alignment"]["phase_deg"] == pytest.approx(71.3, abs=3)
    del settings["scenario"]
    limit = rates_of("two-way", **settings)
    assert (limit["kind"], round(limit["rate"]["basic"], 3)) == ("mutual information", 2.167)


def test_in_fading_the_subspace_strategy_is_never_singular(tmp_path):
    settings = {"topology": "many-relay", "channel__fading": "rayleigh", "snr_db__mac": 20}
    settings |= {"frame__symbols": 512, "rounds": 400}
    classical, subspace = (
        summary_of("simulate", tmp_path / name, lattice__strategy=name, **settings)["flows"][
            "b"
        ]
        for name in ("classical", "subspace")
    )
    assert classical["lost_at"]["singular"] > 20
    assert subspace["lost_at"]["singular"] == 0
    # An outage is a round in which any flow is lost.
    lost = {round for flow in "ab" for round in lost_rounds(tmp_path / "classical", flow)}
    assert len(lost) / 400 == pytest.approx(rates_of(**settings)["outage"], abs=0.04)


@pytest.mark.parametrize(
    ("settings", "node", "flows"),
    [
        ({"scenario": "caf-gaussian"}, "destination", "ab"),
        ({"scenario": "two-way", "scheme": "construction-a", "snr_db__mac": 15}, "b", "a"),
        ({"topology": "link"}, "da", "a"),
    ],
    ids=["many-relay", "two-way", "link"],
)
def test_a_destination_is_replayed_and_a_run_reported(tmp_path, settings, node, flows):
    out = tmp_path / "run"
    summary_of("run", out, rounds=10, record__nodes=node, **settings)
    summary_of("replay", tmp_path / "again", out / "recordings" / node)
    lines = (tmp_path / "again/frames.jsonl").read_text().splitlines()[:10]
    for round, line in enumerate(lines):
        parts = list(map(b64decode, json.loads(line)["parts"]))
        assert parts == [seeded_payload(1, flow, round, len(parts[0])) for flow in flows]
    assert len(lines) == 10
    subprocess.run([WPLNC, "report", out], check=True, capture_output=True)
    assert (out / "report/constellations.png").exists()


def test_a_sweep_has_the_limit_beside_each_point(tmp_path):
    done = attempt(
        "sweep", tmp_path, "--over=snr_db.mac=4,14", scenario="caf-gaussian", rounds=10
    )
    assert done.returncode == 0, done.stderr
    low, high = saved_summary(tmp_path)["points"]
    assert (low["fer"], high["fer"], high["modulation"]) == (1, 0, "F5 in Z[i]")
    assert low["bounds"]["throughput"] < high["bounds"]["throughput"]
    assert (tmp_path / "report/throughput.png").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("topology=link scheme=mapped", "needs a lattice scheme"),
        ("sources=3", "topology butterfly has 2"),
        ("topology=many-relay sources=5", "less than or equal to 4"),
        (
            "topology=link lattice.q=7",
            "lattice.q is 7; the fields of the Gaussian integers have 2, 5, 9, 13",
        ),
        ("topology=link code=none", "has a code of its own"),
        ("topology=many-relay adaptive=true", "keeps one rate"),
        ("topology=link rate.basic=2.4", "construction-a needs it from 0.001954 to 2.276"),
        ("topology=link rate.basic=2.31", "in 4096 symbols scheme construction-a needs it"),
        ("scheme=construction-d rate.basic=1", "has a rate of its own"),
        ("scheme=construction-d lattice.ring=eisenstein", "integer or the gaussian ring"),
        ("scheme=construction-d lattice.receiver=separation", "needs Construction A"),
        ("scheme=construction-a lattice.strategy=subspace", "needs the classical strategy"),
        ("topology=many-relay sources=4 lattice={q:\t13,receiver:\tseparation}", "28561 terms"),
        ("scheme=gldpc lattice.q=5", "a GLDPC code needs 2 or 3"),
        ("scheme=gldpc lattice.length=100", "a power of two"),
        ("scheme=gldpc frame.symbols=100", "scheme gldpc needs at least 128"),
        ("scheme=root-lda lattice.length=1204", "a multiple of 8"),
        ("scheme=coupled-lda lattice.length=100", "a multiple of 32"),
        ("scheme=ldlc lattice.q=13", "from 3 to 12"),
        ("scheme=ldlc lattice.receiver=iterative", "need a multilevel code"),
        ("scheme=multilevel lattice.receiver=joint", "needs an asynchronous code"),
        ("scheme=asynchronous lattice.ring=integer", "q = 2 or 5 in the gaussian ring"),
        ("scheme=asynchronous topology=many-relay sources=3", "only the scale receiver"),
        ("scheme=cclc lattice={q:\t17,extension:\ttrue}", "lattice.q from 3 to 13"),
        ("scheme=asynchronous loop.timing=false channel.delays=[0,6]", "max_delay is 5"),
        ("scheme=construction-a loop.timing=false", "needs the sources in step"),
        ("scheme=asynchronous channel.delays=[1]", "channel.delays must be 1 × 2"),
        ("scheme=root-lda channel.fades=2", "with no channel.fading"),
        ("topology=many-relay channel.gains=[1,1]", "must be 2 × 2"),
        ("channel.gains=[1,x]", "channel.gains is x; it must be a complex number"),
        ("topology=two-way air.nodes.da.ppm=1", "did you mean 'a'?"),
        ("topology=link record.nodes=relay", "record.nodes has relay; topology link has a, da"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        make_scheme(scenarios.load(None, [s.replace("\t", " ") for s in settings.split(" ")]))


def test_a_file_needs_a_flow(tmp_path):
    done = attempt("run", tmp_path / "out", *make_files(tmp_path, b=10), topology="link")
    assert (done.returncode, done.stderr) == (2, "wplnc: --send-b: topology link has only a\n")


def test_keys_without_effect_get_a_warning():
    loaded = scenarios.load("two-way-construction-d", ["lattice.q=5", "snr_db.hsi=3"])
    first, second = warnings_for(loaded, is_simulated=True)
    assert (first.split()[0], second.split()[:3]) == (
        "lattice.q",
        ["nothing", "is", "overheard"],
    )
    assert not any(warnings_for(scenarios.load(name), True) for name in BUILT_IN)


THREE_DELAYED = {
    "topology": "many-relay",
    "sources": 3,
    "lattice__receiver": "scale",
    "channel__gains": "[[1,1,1],[1,1,1],[1,1,1]]",
    "channel__delays": "[[0,1,2],[0,0,1],[1,2,0]]",
    "snr_db__mac": 12,
}


def test_delays_alone_tell_three_sources_apart(tmp_path):
    summary = summary_of(
        "simulate", tmp_path / "out", scenario="caf-asynchronous", rounds=3, **THREE_DELAYED
    )
    assert errors(summary) == [0, 0, 0]
    alike = THREE_DELAYED | {"channel__delays": "[[0,1,2],[0,1,2],[1,2,3]]"}
    limits = [rates_of("caf-asynchronous", **keys) for keys in (THREE_DELAYED, alike)]
    assert [limit["throughput"] for limit in limits] == [1, 0]


def test_a_concatenated_lattice_with_a_tail_carries_files(tmp_path):
    files = make_files(tmp_path, a=9000, b=4000)
    keys = {"lattice__tail": True, "lattice__extension": True, "rate__basic": 4.6}
    snrs = {"snr_db__mac": 22, "snr_db__bc": 26}
    summary_of("run", tmp_path / "out", *files, scenario="two-way-cclc", **keys, **snrs)
    assert_files_arrived(tmp_path, tmp_path / "out")
