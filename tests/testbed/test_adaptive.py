import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from command import attempt, errors, frames, make_files, summary_of
from flowgraphs import Graph, pdu, post
from gnuradio import wplnc
from gnuradio.wplnc import modem, rates, schemes
from gnuradio.wplnc.registry import Links
from hypothesis import given
from hypothesis import strategies as st
from simulating import BINARY, simulated
from wplnc_testbed import scenario
from wplnc_testbed.adaptive.back_off import BackOff
from wplnc_testbed.adaptive.fading_forecast import FadingForecast
from wplnc_testbed.adaptive.forecast import Forecast
from wplnc_testbed.adaptive.modes import Modes
from wplnc_testbed.adaptive.table import ModeTable
from wplnc_testbed.system import make_scheme

DIP = "[{round: 20, over: 60, snr_db: {hsi: 0}}, {round: 100, over: 30, snr_db: {hsi: 9}}]"


def modes_of(out):
    with closing(sqlite3.connect(out / "frames.sqlite")) as database:
        return database.execute("SELECT round, basic, superposed, rate FROM modes").fetchall()


@pytest.mark.parametrize(
    ("snrs", "bound"),
    [((10, 15, 5), 2.41), ((15, 15, 5), 3.15), ((20, 20, 5), 3.58), ((20, 20, 12), 3.90)],
)
def test_the_link_comes_close_to_the_bound(tmp_path, snrs, bound):
    links = "snr_db={{mac: {}, bc: {}, hsi: {}}}".format(*snrs)
    summary = simulated(tmp_path, "adaptive=true", "frame.symbols=8192", "rounds=200", links)
    for flow in summary["flows"].values():
        assert flow["fer"] <= 0.01
        assert 0.87 * bound <= flow["throughput"] < rates.best_region(snrs).throughput


@pytest.mark.parametrize("scheme", BINARY)
def test_every_scheme_adapts_within_its_own_bound(tmp_path, scheme):
    summary = simulated(
        tmp_path, "adaptive=true", f"scheme={scheme}", "rounds=60", "snr_db.mac=12"
    )
    bound = rates.best_region((12, 15, 5), scheme=scheme).throughput
    assert max(errors(summary)) <= 2
    # These demap bit by bit what hides each other, and mmse-sic's bound is Gaussian.
    least = {"amplify-forward": 0.7, "mmse-sic": 0.55}.get(scheme, 0.82)
    assert least * bound < summary["flows"]["a"]["throughput"] < bound


@given(
    scheme=st.sampled_from([*BINARY, "auto", "mapped", "construction-a", "gldpc"]),
    is_coded=st.booleans(),
    symbols=st.integers(256, 3000),
    snrs=st.tuples(*[st.floats(-30, 60)] * 3),
    phase_deg=st.sampled_from([0, 3, 30]),
    antennas=st.integers(1, 2),
)
def test_every_planned_mode_can_be_built_and_numbered(
    scheme, is_coded, symbols, snrs, phase_deg, antennas
):
    code = "none" if scheme in BINARY and not is_coded else "ldpc"
    settings = ["adaptive=true", f"scheme={scheme}", f"code={code}", f"frame.symbols={symbols}"]
    loaded = scenario.load(None, settings)
    mac, bc, hsi = (np.array([[10 ** (snr_db / 10)]]) for snr_db in snrs)
    gains = np.sqrt(mac) * np.exp(1j * np.radians([[0, phase_deg], [0, 70]][:antennas]))
    links = Links(gains[np.newaxis, np.newaxis], [mac] * 2, [bc] * 2, [hsi] * 2)
    modes, table = Modes(loaded), ModeTable(loaded)
    for planner in modes.planners:
        mode = modes.mode_of(choice := planner.best(links) or planner.most_robust)
        payload_bits = 8 * make_scheme(loaded, mode).payload_bytes
        numbered = make_scheme(loaded, table.mode(table.number(mode)))
        if choice.rates:
            assert payload_bits == pytest.approx(choice.throughput * symbols, abs=8)
            assert 8 * numbered.payload_bytes == pytest.approx(payload_bits, abs=symbols / 8)


def test_a_code_for_each_level_carries_more_than_one_for_all(tmp_path):
    common = [
        "scheme=routing",
        "modulation.superposed=3",
        "rounds=20",
        "snr_db={mac: 12, bc: 25}",
    ]
    each = simulated(tmp_path / "each", *common, "rate.superposed=[0.32, 0.9, 0.82]")
    one = simulated(tmp_path / "one", *common, "rate.superposed=2.04")
    assert (errors(each), errors(one)) == ([0, 0], [20, 20])


def test_uncoded_links_adapt_by_the_modulation_regions_while_few_frames_are_lost(tmp_path):
    def run(*snrs):
        links = "snr_db={{mac: {}, bc: {}, hsi: {}}}".format(*snrs)
        out = tmp_path / str(snrs[0])
        return simulated(out, "adaptive=true", "rounds=60", links, name="butterfly-uncoded")

    summary = run(24, 25, 14)
    modulation, bound = rates.best_uncoded((24, 25, 14))
    assert next(iter(summary["modulations"])) == str(modulation) == "(2,1)"
    assert summary["flows"]["a"]["throughput"] > 0.9 * bound
    # 1 dB lower it would still carry the most, and lose 2% of its frames.
    assert rates.best_uncoded((23, 24, 13))[1] == pytest.approx(3 * 0.98, abs=0.01)
    assert next(iter(run(23, 24, 13)["modulations"])) == "(2,0)"


@pytest.mark.parametrize("phase", ["relative_phase_deg=40", "loop.phase=sweep"])
def test_the_rate_allows_for_the_phase(tmp_path, phase):
    summary = simulated(tmp_path, "adaptive=true", "rounds=60", "snr_db.mac=12", phase)
    assert max(errors(summary)) <= 1
    assert 1.5 < summary["payload_rate"] < 2.1


def test_a_change_in_round_0_sets_the_first_snrs():
    changes = "changes=[{round: 1, snr_db: {mac: 9}}, {round: 0, over: 4, snr_db: {hsi: 1}}]"
    assert dict(scenario.load(None, [changes]).first_snrs) == {"mac": 15, "bc": 15, "hsi": 4}


def test_snrs_can_ramp_and_a_later_change_cuts_a_ramp_short():
    changes = (
        "changes=[{round: 2, over: 4, snr_db: {hsi: 1}}, {round: 4, over: 2, snr_db: {hsi: 7}}]"
    )
    snr_steps = scenario.load(None, [changes]).snr_steps()
    assert [(round, snrs.hsi) for round, snrs in snr_steps] == [
        (0, 5),
        (2, 4),
        (3, 3),
        (4, 5),
        (5, 7),
    ]


def test_the_mode_follows_a_dip_on_the_testbed_and_the_file_arrives(tmp_path):
    out, sends = tmp_path / "out", make_files(tmp_path, a=90_000)
    settings = {"adaptive": "true", "changes": DIP, "snr_db__hsi": 9, "frame__symbols": 2048}
    settings |= {
        "air__preset": "bench",
        "adaptation__relay_bits": 6,
        "adaptation__margin_db": 0.6,
    }
    summary = summary_of("run", out, *sends, **settings)
    assert (out / "received/a").read_bytes() == (tmp_path / "a").read_bytes()
    assert summary["switches"] == len(modes_of(out)) - 1 > 10
    assert errors(summary) == [0, 0]
    sizes = [frame["payload_bytes"] for frame in frames(out)]
    assert min(sizes[15], sizes[-1]) > 1.15 * sizes[95]


def test_an_adaptive_run_repeats_exactly(tmp_path):
    settings = {"adaptive": "true", "changes": DIP, "rounds": 60, "frame__symbols": 1024}
    for name in "xy":
        summary_of("run", tmp_path / name, hsi__via="air", **settings)
    assert modes_of(tmp_path / "x") == modes_of(tmp_path / "y")
    assert frames(tmp_path / "x") == frames(tmp_path / "y")


def test_losses_that_the_snr_does_not_explain_widen_the_margin(tmp_path):
    simulated(
        tmp_path,
        "adaptive=true",
        "adaptation.margin_db=-0.8",
        "rounds=300",
        "frame.symbols=2048",
    )
    lost = [not frame["delivered"] for frame in frames(tmp_path)]
    assert sum(lost[:10]) > 5 >= sum(lost[150:])


def test_a_back_off_forgives_chance_and_flees_a_mode_that_cannot_work():
    back_off = BackOff()
    for _ in range(3):
        back_off.note_loss(back_off.db)
        for _ in range(400):
            back_off.note_success()
    assert back_off.db == 0
    planned_db = [0] * 7  # the frames that are already on their way
    for _ in range(40):
        back_off.note_loss(planned_db[-7])
        planned_db.append(back_off.db)
    assert back_off.db > 25


@pytest.mark.parametrize("scheme", ["four-slot", "construction-a", "mmse-sic"])
def test_it_backs_off_from_a_mode_that_is_far_too_fast(tmp_path, scheme):
    settings = [f"scheme={scheme}", "adaptation.margin_db=-6", "frame.symbols=1024"]
    simulated(
        tmp_path, *settings, "adaptive=true", "snr_db.all=8", "rounds=120", name="two-way"
    )
    lost = [not frame["delivered"] for frame in frames(tmp_path)]
    assert sum(lost[:7]) == 7
    assert sum(lost[70:]) <= 3


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"air__preset": "bench"},
        {"air__preset": "free-running", "seed": 6},
        {"scheme": "joint-decoding", "air__preset": "bench", "frame__symbols": 333, "seed": 11},
        {"scheme": "xor", "code": "none", "air__preset": "free-running"},
        {"scheme": "amplify-forward", "air__preset": "free-running", "snr_db": {}},
    ],
    ids=str,
)
def test_its_first_modes_are_safe_at_a_high_snr(tmp_path, settings):
    given = {"adaptive": True, "rounds": 60, "snr_db": {"all": 30}} | settings
    summary = summary_of("run", tmp_path, **given)
    assert max(errors(summary)) <= 2
    assert summary["payload_rate"] > 0.9


@pytest.mark.parametrize(
    ("scheme", "low", "high"),
    [
        ("construction-a", 1.9, 5.4),
        ("cclc", 1.5, 5.1),
        ("gldpc", 0.99, 1.5),
        ("mapped", 1.5, 1.7),
    ],
)
def test_lattices_and_maps_follow_the_snr(tmp_path, scheme, low, high):
    rise = "changes=[{round: 10, snr_db: {all: 19}}]"
    settings = [f"scheme={scheme}", "adaptive=true", "snr_db.all=7.2", "rounds=40", rise]
    assert errors(simulated(tmp_path, *settings, name="two-way")) == [0, 0]
    rates = [8 * frame["payload_bytes"] / 4096 for frame in frames(tmp_path)]
    assert low < rates[5] < high < rates[-1]


def test_a_forecast_averages_noise_and_stays_ahead_of_a_fall():
    truth = np.concatenate([np.full(200, 10.0), np.linspace(10, 0, 100), np.full(60, 8.0)])
    forecast, seen = Forecast(lead=7), []
    for snr_db in truth + np.random.default_rng(0).normal(0, 0.15, truth.size):
        forecast.add(snr_db)
        seen.append(forecast.snr_db)
    assert seen[150:200] == pytest.approx([10] * 50, abs=0.1)
    assert np.mean(np.subtract(seen[230:290], truth[237:297])) < 0.1
    assert seen[-1] == pytest.approx(8, abs=0.15)


@pytest.mark.parametrize(("radians", "widest_db"), [(0, 1.0), (0.02, 2.0), (0.08, 4.5)])
def test_a_fading_link_stays_above_its_forecast_with_a_margin_that_suits_its_pace(
    radians, widest_db
):
    """Clarke's model, with so much Doppler in a round and the diversity of six taps."""
    random, margins = np.random.default_rng(0), []
    for _ in range(6):
        angles, phases = random.uniform(0, 2 * np.pi, (2, 6, 16, 1))
        taps = np.exp(1j * (radians * np.cos(angles) * np.arange(300) + phases)).sum(axis=1)
        truth, forecast = 10 * np.log10(np.sum(abs(taps) ** 2, axis=0)), FadingForecast(lead=7)
        for now, later in zip(truth + random.normal(0, 0.25, 300), truth[7:], strict=False):
            forecast.add(now)
            margins.append(later - forecast.quantiles_db(0.005)[0])
    assert np.mean(np.less(margins, 0)) < 0.015
    assert np.mean(margins) < widest_db


def test_a_timetable_switches_blocks_at_its_round():
    small, large = (schemes.coded(modem.Superposition(2, n), 256) for n in (0, 1))
    timetable = schemes.Timetable(small)
    graph, encoder = Graph(), wplnc.frame_encoder(timetable, "a")
    tap = graph.tap(encoder, "out")
    timetable.switch_at(5, large)
    with graph.running():
        for round in (5, 4):
            post(encoder, "in", pdu(b"x", round=round))
        assert [(meta["mode"], len(bits)) for meta, bits in tap.take(2)] == [(1, 768), (0, 512)]
    with pytest.raises(ValueError, match="the last switch was at 5"):
        timetable.switch_at(4, small)
    timetable.switch_at(8, small, keep_rounds=2)
    assert timetable.at(6).payload_bytes == large.payload_bytes
    with pytest.raises(ValueError, match="no longer known"):
        timetable.at(4)
    with pytest.raises(ValueError, match="cannot change the number of symbols"):
        timetable.switch_at(9, schemes.coded(modem.Superposition(2, 0), 512))


def test_margins_can_be_measured_for_another_decoder_and_used(tmp_path):
    path, weak = tmp_path / "margins.json", {"decoder__iterations": 5}
    refused = attempt("simulate", tmp_path / "refused", adaptive="true", **weak)
    assert refused.returncode == 2
    assert "wplnc margins" in refused.stderr

    assert attempt("margins", path, "--length=1024", "--words=400", **weak).returncode == 0
    table = json.loads(path.read_text())
    half_rate_db = table["snr_db"]["1024"][table["code_rates"].index(0.5)]
    assert half_rate_db > -2.8 + 2  # the Shannon limit of BPSK, and a weak decoder's loss
    settings = {"adaptive": "true", "frame__symbols": 1024, "rounds": 100}
    own = summary_of("simulate", tmp_path / "own", adaptation__margins=path, **settings, **weak)
    assert max(errors(own)) < 15
    assert (
        own["payload_rate"]
        < summary_of("simulate", tmp_path / "usual", **settings)["payload_rate"]
    )
    assert attempt("margins", path).returncode == 2
    assert json.loads(path.read_text()) == table
