"""When calibration warns, on made-up reports."""

import pytest
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.control.reports import Burst
from wplnc_testbed.run.calibration import Calibration
from wplnc_testbed.run.rounds import Reports


def report(*snrs_db):
    heard = [{"detected": True, "header": True, "snr_db": snr} for snr in snrs_db]
    return Burst(kind="mac", round=0, time=0, peak=0.3, equalised=False, transmitters=heard)


def warnings_of(spare_db, last_error_db):
    """The relay has `spare_db` at full amplitude, and the last measurement is off."""
    scenario = scenarios.load("butterfly", ["calibration.enabled=true"])
    calibration = Calibration(scenario, scenarios.network_of(scenario), window=7, headroom_db=0)
    for round in range(-200, 0):
        error_db = last_error_db if calibration.is_settled(round) else 0
        broadcast = report(15 + spare_db + calibration.gain_db("relay") + error_db)
        reports = {(node, Burst, 1): broadcast for node in ("a", "b", "da", "db")}
        calibration.observe(round, Reports(reports | {("relay", Burst, 0): report(15, 15)}))
    return calibration.details()["calibration"]["warnings"]


@pytest.mark.parametrize("error_db", [-0.7, 0, 0.7])
def test_the_scatter_of_a_measurement_is_no_fault(error_db):
    assert warnings_of(6, error_db) == []


@pytest.mark.parametrize(
    ("spare_db", "error_db", "message"),
    [
        (6, 1.5, "gives 16.5 dB, the link is not steady"),
        (6, -1.5, "gives 13.5 dB, the link is not steady"),
        (-0.7, 0, "gives 14.3 dB, at full amplitude; its link needs 1 dB more gain"),
        (60, 0, "at the least amplitude"),
    ],
)
def test_a_link_that_jumps_or_is_out_of_reach_is_warned_of(spare_db, error_db, message):
    (warning,) = warnings_of(spare_db, error_db)
    assert message in warning
