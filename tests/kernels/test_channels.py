"""The multipath models, against theory."""

import numpy as np
import pytest
from gnuradio.wplnc import air
from gnuradio.wplnc.channels import PROFILES, Profile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

RATE = 10e6
ROUNDS = np.arange(20_000) + 0.5


def correlation(a, b):
    return np.vdot(a, b) / np.sqrt(np.vdot(a, a) * np.vdot(b, b)).real


@pytest.mark.parametrize("name", PROFILES[1:])
@pytest.mark.parametrize("spread_ns", [30, 300])
def test_drawn_taps_have_unit_power_and_the_delay_spread(name, spread_ns):
    profile = Profile.named(name, spread_ns)
    powers = np.mean(abs(profile.multipath(RATE).gains(ROUNDS)) ** 2, axis=0)
    delays = np.array([tap.delay_ns for tap in profile.taps])
    assert powers.sum() == pytest.approx(1, abs=0.01)
    spread = np.sqrt(np.cov(delays, aweights=powers, bias=True))
    assert spread == pytest.approx(spread_ns, rel=0.015)


@pytest.mark.parametrize(("name", "taps"), [("tdl-a", 23), ("tdl-b", 23), ("tdl-c", 24)])
def test_the_standards_profiles_have_its_number_of_taps(name, taps):
    assert len(Profile.named(name).taps) == taps


@pytest.mark.parametrize("doppler_hz", [None, 0, 100])
def test_a_scattered_tap_is_rayleigh(doppler_hz):
    links = (Profile.named("flat").multipath(RATE, doppler_hz, seed) for seed in range(3000))
    gains = np.array([link.gains([1e5])[0, 0] for link in links])
    assert stats.kstest(abs(gains) ** 2, "expon").pvalue > 0.01
    assert stats.kstest(np.angle(gains), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


@pytest.mark.parametrize(("name", "k_db"), [("tdl-d", 13.3), ("tdl-e", 22)])
def test_a_line_of_sight_gives_the_first_tap_the_standards_rice_factor(name, k_db):
    first = Profile.named(name).multipath(RATE).gains(ROUNDS[:3000])[:, :2].sum(axis=1)
    k, power = 10 ** (k_db / 10), np.mean(abs(first) ** 2)
    rice = stats.rice(np.sqrt(2 * k), scale=np.sqrt(power / (2 * (k + 1))))
    assert stats.kstest(abs(first), rice.cdf).pvalue > 0.01


def test_moving_taps_have_the_jakes_autocorrelation_and_are_independent():
    doppler_hz, step = 100, 5000
    link = Profile.named("exponential").multipath(RATE, doppler_hz, seed=3)
    gains = link.gains(np.arange(4000) * step)
    gains /= np.sqrt(np.mean(abs(gains) ** 2, axis=0))
    lags = np.arange(1, 50)
    found = [np.mean(gains[lag:] * gains[:-lag].conj()) for lag in lags]
    assert_allclose(found, special.j0(2 * np.pi * doppler_hz * lags * step / RATE), atol=0.04)
    assert np.mean([abs(correlation(gains[:, 0], other)) for other in gains.T[1:]]) < 0.12


def test_no_doppler_is_still_and_no_key_is_a_new_draw_in_each_round():
    profile = Profile.named("tdl-a")
    still = profile.multipath(RATE, 0).gains([0, 1e9])
    assert_allclose(still[0], still[1])
    drawn = profile.multipath(RATE, round_samples=100).gains(np.arange(8000) * 50)[:, 1]
    assert_allclose(drawn[::2], drawn[1::2])
    assert abs(correlation(drawn[2::2], drawn[:-2:2])) < 0.05


@pytest.mark.parametrize("doppler_hz", [None, 100])
def test_antennas_correlate_as_asked(doppler_hz):
    first, second, third = (
        Profile.named("exponential")
        .multipath(RATE, doppler_hz, antenna=n, antenna_correlation=0.7)
        .gains(np.arange(3000) * 1e5)
        for n in range(3)
    )
    assert correlation(first, second) == pytest.approx(0.7, abs=0.03)
    assert correlation(first, third) == pytest.approx(0.49, abs=0.03)
    assert np.mean(abs(third) ** 2) * third.shape[1] == pytest.approx(1, abs=0.03)


@given(name=st.sampled_from(PROFILES), doppler_hz=st.floats(0, 5000), seed=st.integers(0, 99))
def test_the_air_applies_the_taps_as_they_move(name, doppler_hz, seed):
    def tones(times):
        return sum(0.1 * np.exp(2j * np.pi * f * times) for f in (-0.38, -0.1, 0.02, 0.33))

    profile = Profile.named(name, 150)
    link = profile.multipath(RATE, doppler_hz, seed, path_loss_db=6)
    medium = air.Medium(
        [air.Node("tx"), air.Node("rx")], [air.Link("tx", "rx", multipath=link)]
    )
    times = np.arange(1500)
    medium.transmit("tx", 0, tones(times))
    medium.stay_silent("tx", 10**6)
    delays = np.array([tap.delay_ns for tap in profile.taps]) * 1e-9 * RATE
    expected = np.sum(link.gains(times) * tones(times[:, None] - delays), axis=1)
    assert_allclose(medium.receive("rx", 1500)[1][80:1400], expected[80:1400], atol=6e-3)


@pytest.mark.parametrize(
    "saved",
    [
        b"0 0\n100 -3\n250 -9.5\n",
        b"\xef\xbb\xbfdelay_ns,power_db\r\n0,0\r\n100,-3\r\n250,-9.5\r\n\r\n",
        "0\t0\n100\t-3\n250\t-9.5".encode("utf-16"),
        b"# measured\n40 -60\n140 -63\n290 -69.5\n",
    ],
)
def test_taps_from_a_file(tmp_path, saved):
    (tmp_path / "taps.csv").write_bytes(saved)
    taps = Profile.load(tmp_path / "taps.csv").taps
    powers = 10 ** (np.array([0, -3, -9.5]) / 10)
    assert [tap.delay_ns for tap in taps] == [0, 100, 250]
    assert_allclose([abs(tap.gain) ** 2 for tap in taps], powers / powers.sum())


def test_taps_with_phases_do_not_fade():
    gains = Profile.from_rows([[0, 0, 0], [100, 0, 90]]).multipath(RATE).gains(ROUNDS[:3])
    assert_allclose(gains, [[0.5**0.5, 0.5**0.5 * 1j]] * 3, atol=1e-6)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([[0], [1]], "its delay in ns, its power in dB"),
        ([[0, 0], [1e-7, -3]], "seem to be in seconds"),
        ([[0, 0], [-3, 100]], "the first column is the delay"),
        ([[0, np.nan]], "finite"),
        ([[0, 0]] * 300, "1 to 256"),
        ([[0, 0], [1e6, 0]], "must come within 102400"),
    ],
)
def test_bad_taps_are_named(rows, complaint):
    with pytest.raises(ValueError, match=complaint):
        Profile.from_rows(rows).multipath(RATE)
