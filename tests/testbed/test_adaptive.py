import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from command import attempt, errors, frames, make_files, summary_of
from flowgraphs import Graph, pdu, post
from gnuradio import wplnc
from gnuradio.wplnc import modem, rates, schemes
from hypothesis import given
from hypothesis import strategies as st
from simulating import BINARY, simulated
from wplnc_testbed import scenario
from wplnc_testbed.adaptive.forecast import Forecast
from wplnc_testbed.adaptive.search import ModeSearch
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
    # Decoding one source before the other cannot reach the middle of a joint region.
    least = 0.45 if scheme in ("joint-decoding", "amplify-forward") else 0.82
    assert least * bound < summary["flows"]["a"]["throughput"] < bound


@given(
    scheme=st.sampled_from(list(BINARY)),
    code=st.sampled_from(["ldpc", "none"]),
    symbols=st.integers(256, 3000),
    snrs=st.tuples(*[st.floats(-30, 60)] * 3),
    phase=st.sampled_from([0, 30]),
)
def test_every_planned_mode_can_be_built(scheme, code, symbols, snrs, phase):
    loaded = scenario.load(
        None, [f"scheme={scheme}", f"code={code}", f"frame.symbols={symbols}"]
    )
    mode = ModeSearch(loaded).best(rates.Snrs(*snrs), phase)
    payload_bytes = make_scheme(loaded, mode).payload_bytes
    assert code == "none" or 8 * payload_bytes == round(mode.total_rate * symbols)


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


def test_uncoded_links_adapt_by_the_modulation_regions(tmp_path):
    settings = ["adaptive=true", "rounds=60", "snr_db={mac: 23, bc: 24, hsi: 13}"]
    summary = simulated(tmp_path, *settings, name="butterfly-uncoded")
    modulation, bound = rates.best_uncoded((23, 24, 13))
    assert next(iter(summary["modulations"])) == str(modulation)
    assert summary["flows"]["a"]["throughput"] > 0.9 * bound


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


def test_a_forecast_averages_noise_and_stays_ahead_of_a_fall():
    truth = np.concatenate([np.full(200, 10.0), np.linspace(10, 0, 100), np.full(60, 8.0)])
    forecast, seen = Forecast(lead=7), []
    for snr_db in truth + np.random.default_rng(0).normal(0, 0.15, truth.size):
        forecast.add(snr_db)
        seen.append(forecast.snr_db)
    assert seen[150:200] == pytest.approx([10] * 50, abs=0.1)
    assert np.mean(np.subtract(seen[230:290], truth[237:297])) < 0.1
    assert seen[-1] == pytest.approx(8, abs=0.15)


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
