import pytest
from command import assert_files_arrived, errors, make_files, summary_of
from wplnc_testbed import api

SCENARIOS = ["two-way-fsk", "two-way-cpm"]
SATURATED = {"air__preset": "free-running", "air__nodes__all__tx__clip_db": -0.5}


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("phase_deg", [0, 45, 90])
def test_it_decodes_at_any_phase_and_only_above_its_threshold(tmp_path, name, phase_deg):
    changes = [{"round": 10, "snr_db": {"mac": -8}}]
    keys = {"rounds": 20, "relative_phase_deg": phase_deg, "changes": changes}
    summary = api.simulate(name, keys, out=tmp_path).summary
    assert errors(summary) == [10, 10]


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(
    "keys", [{}, {"code": "none", "snr_db": {"mac": 10, "bc": 10}}], ids=["coded", "uncoded"]
)
def test_files_pass_saturated_amplifiers_with_the_phase_free(tmp_path, name, keys):
    files = make_files(tmp_path, a=3000, b=2500)
    summary = summary_of("run", tmp_path / "out", *files, scenario=name, **SATURATED, **keys)
    assert_files_arrived(tmp_path, tmp_path / "out")
    assert max(errors(summary)) <= 1


@pytest.mark.parametrize("name", SCENARIOS)
def test_adaptation_stays_just_under_the_bound(tmp_path, name):
    keys = {"snr_db": {"mac": -3, "bc": 10}, "rounds": 60, "adaptive": True}
    flow = api.simulate(name, keys, out=tmp_path).summary["flows"]["a"]
    bound = api.rates(name, keys).summary["throughput"]
    assert flow["frame_errors"] <= 2
    assert 0.55 * bound < flow["throughput"] < bound


def test_the_phase_tracker_loses_fewer_frames_than_pilots_alone(tmp_path):
    keys = {"topology": "link", "scheme": "four-slot", "rounds": 40, "snr_db__mac": 12.5}
    keys |= {
        "rate__superposed": 3,
        "frame__symbols": 2048,
        "air__nodes__a__phase_noise_deg": 4,
    }
    alone, tracked = (
        summary_of("run", tmp_path / receiver, receiver=receiver, **keys)
        for receiver in ("built-in", "phase-tracker")
    )
    assert errors(tracked)[0] < errors(alone)[0] / 3
    assert "feedback" not in alone["diagnosis"]  # a lone sender needs none
