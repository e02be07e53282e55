"""Eb/N0, theory, the search for a target, the paper style, and plots that must not mislead."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.wplnc import modem, schemes
from matplotlib.colors import to_hex
from scipy.optimize import brentq
from scipy.stats import norm
from wplnc_testbed import api, scenario
from wplnc_testbed.system import make_scheme

ROOT = Path(__file__).parents[2]
QUICK = {"frame.symbols": 256, "sweep.bounds": False}
BPSK = {"code": "none", "scheme": "xor", "modulation.basic": 1, "sweep.bounds": False}
pytestmark = pytest.mark.usefixtures("own_folders")


def legend_of(figure):
    legends = filter(None, (axes.get_legend() for axes in figure.axes))
    return [text.get_text() for legend in legends for text in legend.get_texts()]


@pytest.mark.parametrize("power", ["equal-energy", "equal-peak"])
@pytest.mark.parametrize("name", ["xor", "three-slot", "four-slot", "construction-a"])
def test_at_one_ebn0_every_transmitter_spends_that_energy_on_a_bit(name, power):
    loaded = scenario.load("two-way", {"scheme": name, "power": power, "ebn0_db": 7})
    scheme, rng = make_scheme(loaded), np.random.default_rng(1)
    payloads = {source: rng.bytes(scheme.payload_bytes) for source in "ab"}
    a, b = (scheme.modulate(s, scheme.encode(s, 0, payloads[s])) for s in "ab")
    heard = schemes.Observation(a + b, [[1], [1]], 1e-3)
    broadcast = scheme.encode_broadcast(scheme.decode_collision(0, heard)[0])
    for symbols, snr_db in [(a, loaded.snr_db.mac), (broadcast, loaded.snr_db.bc)]:
        energy = np.sum(abs(symbols) ** 2) / (8 * scheme.payload_bytes)
        assert snr_db + 10 * np.log10(energy) == pytest.approx(7, abs=0.15)


def test_ebn0_leaves_a_links_own_snr_and_needs_a_fixed_rate():
    snrs = scenario.load("two-way", {"snr_db.bc": 30, "ebn0_db": 4, "rate.basic": 1}).snr_db
    assert (snrs.mac, snrs.bc) == (4, 30)
    assert scenario.load({"ebn0_db": 4}, {"snr_db.all": 9}).snr_db.mac == 9
    for settings, complaint in [
        ({"adaptive": True}, "no fixed energy per bit"),
        ({"snr_db.all": 3}, "every link its own SNR"),
        ({"ebn0_db": [1, 2]}, "one number of dB"),
    ]:
        with pytest.raises(api.BadInputError, match=complaint):
            scenario.load("two-way", {"ebn0_db": 4} | settings)


def test_uncoded_bpsk_equals_theory_on_a_link_and_at_the_relay():
    cases = {"link": {"topology": "link"}, "relay": {"topology": "two-way"}}
    table = api.sweep(BPSK | {"rounds": 100}, {"snr_db.mac": [0, 3, 6]}, cases=cases).table
    link, relay = (table[table["case"] == case] for case in cases)
    sigma = np.sqrt(0.5 * 10 ** (-link["snr_db.mac"].to_numpy() / 10))
    y = np.linspace(-8, 8, 160_001)[:, None]
    same, differing = (
        (norm.pdf(y, 2, sigma) + norm.pdf(y, -2, sigma)) / 2,
        norm.pdf(y, 0, sigma),
    )
    of_xor = np.minimum(same, differing).sum(0) * 1e-4 / 2
    for rows, name, theory in [(link, "ber", norm.sf(1 / sigma)), (relay, "relay_ber", of_xor)]:
        np.testing.assert_allclose(rows[f"uncoded_{name}"], theory, rtol=1e-4)
        np.testing.assert_allclose(rows[name], theory, rtol=0.08)
    np.testing.assert_allclose(link["ebn0_db"] - link["snr_db.mac"], 0.034, atol=0.001)


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "xor"},
        {"scheme": "xor", "topology": "butterfly", "decoder.metric": "max-log"},
        {"scheme": "three-slot", "power": "equal-peak"},
        {"scheme": "four-slot", "ebn0_db": 10},
        {"scheme": "four-slot", "ebn0_db": 14, "channel.profile": "flat", "rounds": 3000},
        {"scheme": "xor", "topology": "link", "channel.fading": "rayleigh", "rounds": 3000},
    ],
    ids=str,
)
def test_the_theory_curves_are_what_the_simulator_measures(settings):
    keys = {"topology": "two-way", "code": "none", "ebn0_db": 6, "rounds": 600} | QUICK
    result = api.sweep(keys | settings, {"seed": [1]}, errors=10**6)
    (point,) = result.summary["points"]
    assert {"ber", "relay_ber", "raw_ber", "relay_raw_ber"} <= point["uncoded"].keys()
    for name, theory in point["uncoded"].items():
        assert point[name] == pytest.approx(theory, rel=0.2), name


@pytest.mark.parametrize("target", [{"fer": 0.1}, {"ber": 1e-3}], ids=str)
def test_a_search_finds_the_snr_that_theory_gives_and_resumes(target):
    def rates(snr_db):
        ber = norm.sf(np.sqrt(2 * 10 ** (snr_db / 10)))
        return {"ber": ber, "fer": 1 - (1 - ber) ** 256}

    ((name, rate),) = target.items()
    keys = BPSK | QUICK | {"topology": "link"}
    result = api.sweep(keys, target=target, out="out")
    (found,) = result.thresholds.to_dict("records")
    assert found["low"] < brentq(lambda x: rates(x)[name] - rate, 0, 12) < found["high"]
    assert found["low"] < found["snr_db.all"] < found["high"] < found["low"] + 0.6
    assert result.table["snr_db.all"].is_monotonic_increasing
    assert result.table["snr_db.all"].max() == 10
    assert f"{name.upper()} {rate} at snr_db.all = " in result._repr_html_()

    lines = Path("out/points.jsonl").read_text().splitlines(keepends=True)
    Path("out/points.jsonl").write_text("".join(lines[:-3]))
    assert api.load("out").summary["status"] == "running"
    assert api.sweep("out/scenario.yaml", out="out").table.equals(result.table)


def test_a_target_outside_the_range_has_no_value():
    keys = BPSK | QUICK | {"topology": "link"}
    for snrs, words in [([0, 1], "is not met up to"), ([20, 21], "is met already at")]:
        result = api.sweep(keys, {"snr_db.mac": snrs}, target={"fer": 0.1})
        assert result.thresholds["snr_db.mac"].isna().all()
        assert words in result._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"target": "fer=0"}, "sweep.target.fer is 0"),
        ({"target": "per=0.1"}, "unknown key"),
        ({"target": {"fer": 0.1, "ber": 0.1}}, "either fer or ber"),
        ({"target": "fer=1e-3", "set": {"rounds": 500}}, "at least 4000"),
        ({"target": "fer=0.1", "using": "bound"}, "found by measuring"),
        ({"stop_early": True, "over": {"seed": [1, 2]}}, "needs an SNR"),
    ],
)
def test_a_search_that_cannot_work_is_refused(arguments, complaint):
    with pytest.raises(api.BadInputError, match=complaint):
        api.sweep("two-way", **arguments)


def test_a_curve_stops_at_its_first_point_without_an_error():
    call = ("two-way", {"snr_db.all": range(12, -1, -2), "scheme": ["xor", "four-slot"]})
    whole = api.sweep(*call, QUICK | {"rounds": 20}).table
    result = api.sweep(*call, QUICK | {"rounds": 20}, stop_early=True)
    for name, curve in result.table.groupby("scheme"):
        own = whole[whole["scheme"] == name]
        first_clean = own["snr_db.all"][own["fer"] == 0].min()
        assert list(curve["fer"]) == list(own["fer"][own["snr_db.all"] <= first_clean])
    assert len(result.table) < len(whole)
    assert "unfinished" not in api.report(result).read_text()


def test_a_waterfall_is_filled_in():
    table = api.sweep("two-way", {"snr_db.all": [0, 12, 24]}, QUICK, refine=True).table
    fers = table["fer"][table["fer"] > 0].to_numpy()
    assert (fers[0], table["snr_db.all"].max()) == (1, 12)
    assert fers[-1] < 0.2
    assert (fers[:-1] <= np.minimum(10 * fers[1:], fers[1:] + 0.4)).all()


def test_the_outage_beside_the_fer_is_that_of_one_flow():
    keys = {"scheme": "four-slot", "modulation.superposed": 1, "rate.superposed": 0.25}
    keys |= {"channel.profile": "flat"}
    (row,) = api.sweep("two-way", {"snr_db.all": [5]}, keys, using="bound").summary["points"]
    # BPSK bears half a bit from -2.82 dB on. The source has twice the power of the relay.
    share = 10 ** ((-2.82 - 5) / 10)
    assert row["bounds"]["flow_outage"] == pytest.approx(1 - np.exp(-1.5 * share), abs=0.015)
    assert row["bounds"]["outage"] == pytest.approx(1 - np.exp(-3 * share), abs=0.015)


def test_the_manuals_ten_lines_give_a_figure_for_a_journal():
    page = (ROOT / "docs/how-to/python.md").read_text()
    code = re.search(r"figure.py -->\n```python\n(.*?)```", page, re.S)[1]
    assert len(code.splitlines()) <= 10
    exec(
        code.replace('{"rounds": 5000}', repr(QUICK | {"rounds": 12})).replace(
            "28, 3", "28, 9"
        ),
        names := {},
    )
    pdf = Path("figure.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)

    figure = names["result"].figure("error-rates", style="paper")
    figure.draw_without_rendering()
    ber, fer = figure.axes
    assert (ber.get_ylabel(), fer.get_ylabel()) == ("Bit error rate", "Frame error rate")
    labels = {f"{s}, {c}" for s in ("PNC", "Four-slot") for c in ("AWGN", "Rayleigh")}
    assert labels | {"Uncoded BPSK link, Rayleigh"} <= set(legend_of(figure))
    assert "a ↔ relay, b ↔ relay" in figure.texts[0].get_text()
    for axes in figure.axes:
        curves, box = (
            [bars[0] for bars in axes.containers],
            axes.get_legend().get_window_extent(),
        )
        assert len({curve.get_marker() for curve in curves}) == 4
        assert axes.bbox.count_contains(box.corners()) == 4
        assert not any(
            box.count_contains(axes.transData.transform(c.get_xydata())) for c in curves
        )


def test_a_sweep_over_the_snr_can_be_drawn_against_ebn0():
    keys = QUICK | {"rounds": 5, "rate.basic": 0.5}
    result = api.sweep("two-way", {"snr_db.all": [-6, -5]}, keys)
    (bars,) = result.figure("fer", x="ebn0_db").axes[0].containers
    np.testing.assert_allclose(bars[0].get_xdata().astype(float), [-2.99, -1.99], atol=0.01)


def test_a_flowgraph_is_not_simulated_under_its_label(caplog):
    cases = {"Built in": {}, "Mine": {"flowgraphs.relay": ROOT / "examples/relay_node.grc"}}
    with pytest.raises(api.BadInputError, match="at Mine: simulate runs no flowgraphs"):
        api.sweep(cases=cases)

    def stop(share, status):
        assert status == "0 of 3 points"
        raise KeyboardInterrupt

    api.sweep(cases=cases, using=["simulate", "run"], progress=stop)
    assert "on the testbed only" in caplog.text


@pytest.mark.parametrize("name", ["xor", "mapped"])
def test_a_bound_in_fading_is_drawn_as_an_outage_with_the_links_that_fade(name):
    keys = {"topology": "two-way", "scheme": name, "channel.fading": "rayleigh"}
    keys |= {"modulation.basic": 1} if name == "xor" else {"hierarchy.alphabet": "bpsk"}
    result = api.sweep(keys, {"snr_db.mac": [0, 10]}, using="bound")
    figure = result.figure("fer")
    (line,) = figure.axes[0].lines
    assert 1 > line.get_ydata()[0] > 3 * line.get_ydata()[1] > 0
    assert "Outage" in legend_of(figure)
    assert figure.texts[0].get_text() == "Fading on a → relay, b → relay"


def test_a_mean_bound_is_given_where_no_outage_is_known():
    bounds = api.rates("two-way-fading", {"snr_db.all": 30}).summary
    assert (1.9 < bounds["throughput"] <= 2, "outage" in bounds) == (True, False)


def test_fading_that_a_bound_does_not_know_leaves_none():
    keys = {"air.links.all.fading": "rayleigh", "rounds": 2, "frame.symbols": 256}
    (point,) = api.sweep("two-way", {"snr_db.mac": [20]}, keys, using="run").summary["points"]
    assert (point["bounds"], "uncoded" in point, len(point["fading"])) == (None, False, 4)
    with pytest.raises(api.BadInputError, match=r"no bound is known with air\..*fading"):
        api.sweep("two-way", {"snr_db.mac": [20]}, keys, using="bound")
    own = {"scheme": f"{ROOT}/examples/own_scheme.py:OwnScheme", "channel.fading": "rice"}
    with pytest.raises(api.BadInputError, match="OwnScheme in fading"):
        api.rates("two-way", own)


@pytest.mark.parametrize(("name", "bits"), [("two-way", 2), ("butterfly", 4)])
def test_the_broadcasts_colours_are_the_legends(name, bits):
    figure = api.simulate(name, {"snr_db.all": 40, "rounds": 1}).figure("constellations")
    (legend,) = filter(None, (axes.get_legend() for axes in figure.axes))
    named = {to_hex(line.get_color()): line.get_label() for line in legend.get_lines()}
    dots = next(a for a in figure.axes if "broadcast" in a.get_title()).collections[0]
    symbols = np.asarray(dots.get_offsets()) @ [1, 1j]
    labels = abs(symbols[:, None] - modem.Constellation.qam(bits).points()).argmin(1)
    shown = [named[to_hex(colour)] for colour in dots.get_facecolors()]
    assert shown == [f"{label & 1}{label >> 1 & 1}" for label in labels]


def test_constellations_are_those_of_the_scheme_that_a_change_has_brought():
    changes = [{"round": 1, "scheme": "four-slot"}]
    keys = {"changes": changes, "rounds": 12, "frame.symbols": 256, "snr_db.all": 30}
    figure = api.run("two-way", keys).figure("constellations")
    assert not any(axes.get_legend() for axes in figure.axes)
    assert len(figure.axes) == 3
