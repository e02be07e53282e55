import numpy as np
import pytest
from command import frames, summary_of
from scipy.stats import norm
from simulating import simulated
from wplnc_testbed.results.error_rates import BitErrorRate

UNCODED_BPSK = ("code=none", "modulation={basic: 1, superposed: 0}", "rate=null")
RATES = ("ber", "raw_ber", "relay_ber", "relay_raw_ber")


def on_a_link(snr_db):
    return norm.sf(np.sqrt(2 * 10 ** (snr_db / 10)))


def of_the_xor(snr_db):
    """The sum is -2, 0 or 2, and the best threshold is a little over 1."""
    sigma = np.sqrt(10 ** (-snr_db / 10) / 2)
    t = 1 + sigma**2 / 2 * np.log(1 + np.sqrt(1 - np.exp(-4 / sigma**2)))
    return norm.sf(t / sigma) + (norm.sf((2 - t) / sigma) - norm.sf((2 + t) / sigma)) / 2


def assert_is(flow, key, expected):
    low, high = flow[f"{key}_interval"]
    assert low - (high - low) / 2 < expected < high + (high - low) / 2
    assert high - low < 0.15 * expected


@pytest.mark.parametrize("snr_db", [0, 5])
def test_uncoded_bpsk_on_a_link_equals_theory(tmp_path, snr_db):
    settings = ("topology=link", f"snr_db.mac={snr_db}", "rounds=400", *UNCODED_BPSK)
    flow = simulated(tmp_path, *settings, name="two-way")["flows"]["a"]
    for key in RATES:
        assert_is(flow, key, on_a_link(snr_db))


@pytest.mark.parametrize("snr_db", [0, 5])
def test_uncoded_bpsk_at_the_relay_equals_theory(tmp_path, snr_db):
    settings = (f"snr_db.all={snr_db}", "rounds=400", *UNCODED_BPSK)
    flow = simulated(tmp_path, *settings, name="two-way")["flows"]["b"]
    relay, link = of_the_xor(snr_db), on_a_link(snr_db)
    assert_is(flow, "relay_ber", relay)
    assert_is(flow, "relay_raw_ber", relay)
    assert_is(flow, "raw_ber", link)
    assert_is(flow, "ber", relay + link - 2 * relay * link)


def test_a_code_removes_the_errors_that_its_demapper_makes(tmp_path):
    settings = ("modulation={basic: 1, superposed: 0}", "rate={basic: 0.4}", "snr_db.all=2")
    flow = simulated(tmp_path, *settings, "rounds=100", name="two-way")["flows"]["a"]
    assert_is(flow, "relay_raw_ber", of_the_xor(2))
    assert_is(flow, "raw_ber", on_a_link(2))
    assert (flow["ber"], flow["relay_ber"]) == (0, 0)
    assert flow["bits"] == 100 * 8 * frames(tmp_path)[0]["payload_bytes"]


SCHEMES = {
    "butterfly": RATES,
    "butterfly-extended-map": ("ber", "relay_ber"),
    "two-way scheme=three-slot": RATES,
    "two-way scheme=four-slot": RATES,
    "two-way scheme=joint-decoding relative_phase_deg=45": RATES,
    "two-way scheme=mmse-sic channel.antennas=2 channel.fading=rayleigh": RATES[:3],
    "two-way scheme=construction-a": RATES[:3],
    "two-way-cclc": RATES[:3],
    "two-way-construction-d": RATES[:2],
    "caf-multilevel": RATES[:2],
    "three-way": ("ber", "relay_ber"),
    "two-way scheme=amplify-forward": ("ber",),
    "line": ("ber",),
}


@pytest.mark.parametrize("case", SCHEMES)
def test_every_scheme_counts_no_error_without_noise_and_half_in_noise_alone(tmp_path, case):
    name, *settings = case.split()
    clean, lost = (
        simulated(tmp_path / str(db), *settings, "rounds=4", f"snr_db.all={db}", name=name)
        for db in (70, -30)
    )
    for flow in clean["flows"].values():
        assert [flow[key] for key in SCHEMES[case]] == [0] * len(SCHEMES[case])
        assert not any(flow[key] for key in RATES)
    assert lost["flows"]["a"]["ber"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("scheme", ["superposition", "three-slot", "four-slot"])
def test_a_lost_frame_keeps_the_bits_that_were_right(tmp_path, scheme):
    settings = (f"scheme={scheme}", "channel.fading=rayleigh", "snr_db={mac: 10, bc: 30}")
    simulated(tmp_path, *settings, "rounds=60", name="two-way")
    lost = [frame for frame in frames(tmp_path) if not frame["delivered"]]
    shares = [frame["bit_errors"] / (8 * frame["payload_bytes"]) for frame in lost]
    assert len(lost) > 3
    assert np.median(shares) < 0.35


def test_a_run_counts_the_errors_of_its_test_data(tmp_path):
    settings = {"topology": "link", "code": "none", "snr_db__mac": 4, "rounds": 60}
    settings |= {"modulation": "{basic: 1, superposed: 0}", "rate": "null"}
    flow = summary_of("run", tmp_path, scenario="two-way", **settings)["flows"]["a"]
    # The receiver estimates its channel, which costs it a few tenths of a dB.
    assert 0.9 * on_a_link(4) < flow["ber"] < on_a_link(3.5)


@pytest.mark.parametrize("frames_in_a_fade", [1, 20])
def test_the_interval_covers_the_rate_of_errors_in_bursts(frames_in_a_fade):
    random, covered = np.random.default_rng(1), 0
    for _ in range(200):
        rate = BitErrorRate()
        is_lost = np.repeat(random.random(2000 // frames_in_a_fade) < 0.1, frames_in_a_fade)
        for errors in is_lost * random.integers(0, 201, is_lost.size):
            rate.add(1000, int(errors))
        low, high = rate.as_summary("")["ber_interval"]
        covered += low < 0.01 < high
    assert 180 <= covered < 200


def test_one_frame_with_no_count_leaves_the_rate_unknown():
    rate = BitErrorRate()
    rate.add(100, 3)
    rate.add(100, None)
    assert set(rate.as_summary("").values()) == {None}
