"""Any scheme on any network, air and options works, or says beforehand why not."""

import json
import math
import re
from itertools import product
from pathlib import Path
from random import Random

import pytest
from command import attempt, summary_of
from gnuradio.wplnc import modes, registry
from gnuradio.wplnc.installation import EXAMPLES
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.system import check_radios, make_format, make_scheme

OWN = f"{EXAMPLES}/own_scheme.py:OwnScheme"
NARROW_SCHEMES = ["fsk", "cpm", "eigenmode"]
"""They fit few networks, and so have draws of their own."""
SCHEMES = [*(name for name in registry.built_in() if name not in NARROW_SCHEMES), OWN]
TOPOLOGIES = ["link", "two-way", "butterfly", "three-way", "three-to-two", "many-relay"]
GRAPHS = [
    "{links: [a-r-b], flows: {a: b, b: a}}",
    "{links: [a-n1-n2-n3-b], flows: {a: b, b: a}}",
    "{links: [a-r, b-r, r-x, x-d1, x-d2, a-d2, b-d1], flows: {a: d1, b: d2}}",
]
NETWORKS = [{"topology": name} for name in TOPOLOGIES] + [{"graph": each} for each in GRAPHS]
PRESETS = ["ideal", "bench", "free-running"]
OPTIONS = [
    {},
    {"code": "none"},
    {"code": "wifi"},
    {"adaptive": "true"},
    {"hsi__via": "air"},
    {"channel__fading": "rice", "channel__rice_factor_db": 15},
    {"channel__antennas": 2},
    {"loop__phase": "sweep"},
    {"loop__phase": "free"},
    {"loop__timing": "false"},
    {"radio__clock": "free"},
    {"waveform__samples_per_symbol": 3},
    {"waveform__relay_delay": 2},
    {"decoder__metric": "max-log"},
    {"graph__relaying": "amplify"},
    {"record__nodes": "a"},
]
OFDM_CHANNELS = [
    {},
    {"channel__delay_spread_ns": 1000, "channel__doppler_hz": 1},
    {"channel__profile": "tdl-d", "channel__doppler_hz": 0, "loop__precoding": "phase"},
]
FIRST_OFDM_SEED = 1000
FIRST_SEED_WITH_AIR_CONTROL = 2000
FIRST_NARROW_SEED = 3000
ROUNDS = 12


def draw(seed):
    rng = Random(seed)
    settings = {"scheme": rng.choice(SCHEMES), **rng.choice(NETWORKS)}
    settings |= {"air__preset": rng.choice(PRESETS), **rng.choice(OPTIONS)}
    if seed >= FIRST_NARROW_SEED:
        scheme = NARROW_SCHEMES[seed % len(NARROW_SCHEMES)]
        one_way = {"topology": "many-relay", "sources": 1, "channel__antennas": 2}
        network = one_way if scheme == "eigenmode" else {"topology": rng.choice(TOPOLOGIES[:3])}
        settings |= {"scheme": scheme, "graph": "{}", **network}
    if seed >= FIRST_SEED_WITH_AIR_CONTROL and (seed < FIRST_NARROW_SEED or seed % 4 == 0):
        settings |= {"link__control": "air"}
    if seed >= FIRST_OFDM_SEED and (seed < FIRST_SEED_WITH_AIR_CONTROL or seed % 2):
        settings |= {"waveform__kind": "ofdm", **rng.choice(OFDM_CHANNELS)}
    return settings | {"seed": seed, "snr_db": {"mac": 30, "bc": 30, "hsi": 30}}


def refusal(*settings):
    """Of the checks that a run makes before it starts anything."""
    try:
        scenario = scenarios.load(None, settings)
        make_scheme(scenario)
        check_radios(scenario, make_format(scenario))
    except BadInputError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    "seed",
    [
        *range(60),
        114,
        214,
        373,
        460,
        544,
        714,
        *range(1000, 1030),
        *range(2000, 2024),
        *range(3000, 3012),
    ],
)
def test_at_30_db_it_delivers_or_says_why_not(tmp_path, seed):
    settings = draw(seed)
    if reason := refusal(*(f"{k.replace('__', '.')}={v}" for k, v in settings.items())):
        assert re.search(r"[;,:] \w+ \w+ \w+", reason)
        return
    done = attempt("run", tmp_path / "out", "--json", rounds=ROUNDS, **settings)
    assert done.returncode == 0, done.stderr
    flows = json.loads(done.stdout)["flows"].values()
    assert [flow["undetected_errors"] for flow in flows] == [0] * len(flows)
    if max(flow["frame_errors"] for flow in flows) > ROUNDS / 2:
        assert re.search("warning: .*may not decode", done.stderr), (settings, done.stderr)


def test_the_manuals_table_is_true():
    page = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text()
    lines = re.search(r"(?ms)^\| Scheme \|.*?\n\n", page)[0].strip().splitlines()
    head, _, *rows, _ = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    columns = [
        [f"graph={GRAPHS[1]}" if n == "graph" else f"topology={n}" for n in names(cell)]
        for cell in head[1:-2]
    ]
    columns += [["adaptive=true"], ["channel.antennas=2"]]
    assert sorted(n for row in rows for n in names(row[0])) == sorted(registry.built_in())
    for row in rows:
        for scheme, (settings, cell) in product(
            names(row[0]), zip(columns, row[1:], strict=True)
        ):
            for setting in settings:
                works = cell in ("yes", "up to 8")
                assert (refusal(f"scheme={scheme}", setting) is None) == works, (
                    scheme,
                    setting,
                )


def names(cell):
    return re.findall("`(.*?)`", cell)


@pytest.mark.parametrize("code", ["ldpc", "none"])
@pytest.mark.parametrize("scheme", registry.built_in(modes.Kind))
def test_a_binary_scheme_checks_a_single_link(tmp_path, scheme, code):
    settings = {"topology": "link", "scheme": scheme, "code": code, "frame__symbols": 512}
    changes = [{"round": 4, "snr_db": {"mac": -4}}]
    summary = summary_of(
        "simulate", tmp_path / "out", **settings, rounds=8, snr_db__mac=28, changes=changes
    )
    assert summary["flows"]["a"]["frame_errors"] == 4


def test_uncoded_qpsk_on_a_link_has_the_textbooks_error_rate(tmp_path):
    settings = {"topology": "link", "scheme": "xor", "code": "none", "frame__symbols": 256}
    flow = summary_of("simulate", tmp_path / "out", **settings, rounds=4000, snr_db__mac=10)[
        "flows"
    ]["a"]
    bit_error_rate = math.erfc(math.sqrt(10 / 2)) / 2
    low, high = flow["fer_interval"]
    assert low < 1 - (1 - bit_error_rate) ** 512 < high
