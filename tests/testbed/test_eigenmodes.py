import numpy as np
import pytest
from command import errors, make_files, received_files, summary_of
from formulas import complex_noise
from gnuradio.wplnc import schemes
from wplnc_testbed import api
from wplnc_testbed.base.errors import BadInputError

WEAK_BROADCAST = {
    "channel.antennas": 4,
    "channel.antenna_correlation": 0.9,
    "snr_db": {"mac": 0, "bc": 6},
    "rate.basic": 0.6,
    "frame.symbols": 1024,
}


def test_the_relay_sends_its_matrix_times_what_it_hears_at_unit_power():
    rng = np.random.default_rng(1)
    matrix, y = complex_noise(rng, 9).reshape(3, 3), complex_noise(rng, 768).reshape(3, -1)
    sent, _ = schemes.matrix_relay(matrix, symbols=256).relay(0, schemes.Observation(y, [1], 1))
    expected = (matrix @ y).ravel()
    np.testing.assert_allclose(sent, expected * 16 / np.linalg.norm(expected), atol=1e-5)


def test_the_strongest_mode_loses_fewer_frames_than_equal_gains_as_the_outage_says(tmp_path):
    rates = {}
    for used in ("auto", "equal"):
        keys = WEAK_BROADCAST | {"eigenmodes": used, "rounds": 500}
        rates[used] = (
            errors(api.simulate("eigenmode-relay", keys, out=tmp_path / used).summary)[0] / 500
        )
        outage = api.rates("eigenmode-relay", keys).summary["outage"]
        assert outage < rates[used] < 2.5 * outage
    assert rates["auto"] < rates["equal"]


def test_two_antennas_that_send_alike_double_the_power_at_the_destination(tmp_path):
    keys = {"channel__profile": "none", "rounds": 10, "snr_db": {"mac": 20, "bc": 10}}
    for command in ("simulate", "run"):
        summary = summary_of(command, tmp_path / command, scenario="eigenmode-relay", **keys)
        assert summary["measured_snr_db"]["bc"] == pytest.approx(13, abs=0.3)
        assert errors(summary) == [0]


@pytest.mark.parametrize(
    "keys",
    [{}, {"air__preset": "free-running", "eigenmodes": 2}, {"waveform__kind": "ofdm"}],
    ids=["as shipped", "free oscillators", "ofdm"],
)
def test_it_carries_a_file(tmp_path, keys):
    files = make_files(tmp_path, a=8000)
    summary = summary_of("run", tmp_path / "out", *files, scenario="eigenmode-relay", **keys)
    assert received_files(tmp_path / "out") == {"a": (tmp_path / "a").read_bytes()}
    assert summary["flows"]["a"]["fer"] < 0.15


def test_its_design_names_the_modes(tmp_path):
    found = api.design("eigenmode-relay", WEAK_BROADCAST, out=tmp_path).summary["eigenmodes"]
    assert (found["used"], sum(found["eigenvalues"])) == (1, pytest.approx(4, abs=1e-3))
    assert found["rate"] > found["equal_rate"]


@pytest.mark.parametrize(
    ("keys", "text"),
    [({"eigenmodes": 3}, "channel.antennas is 2"), ({"sources": 2}, "tell sources apart")],
)
def test_what_it_cannot_do_is_refused(tmp_path, keys, text):
    with pytest.raises(BadInputError, match=text):
        api.simulate("eigenmode-relay", keys, out=tmp_path)


def test_its_design_has_a_row_for_each_mode(tmp_path):
    table = api.design("eigenmode-relay", out=tmp_path / "out").table
    assert list(table["eigenvalue"]) == [1.7, 0.3]
    assert list(table["gain"] > 0) == [True, False]


def test_a_phase_tracker_at_its_relay_is_said_to_do_nothing(tmp_path, caplog):
    keys = {"receiver": "phase-tracker", "rounds": 1, "frame.symbols": 256}
    api.simulate("eigenmode-relay", keys, out=tmp_path)
    assert "phase-tracker has no effect" in caplog.text
