"""`wplnc doctor`."""

import json
import subprocess
import sys

from command import WPLNC

NO_PPS = "--set=radio.nodes.b.device=type=wplnc_virtual,pps=off"
TOO_SLOW = "this host holds the scenario up to about"


def findings(*arguments, with_speed=False):
    """The warning of a slow host depends on the machine, so most tests leave it out."""
    done = subprocess.run([WPLNC, "doctor", "--json", *arguments], capture_output=True)
    found = [f for f in json.loads(done.stdout)["findings"] if f["level"] != "ok"]
    found = [f for f in found if with_speed or TOO_SLOW not in f["text"]]
    return done.returncode, [(f["level"], f["text"], f["remedy"]) for f in found]


def test_the_defaults_are_in_order():
    assert findings() == (0, [])


def test_a_bad_scenario_is_a_problem_with_its_cause():
    status, ((level, _, remedy),) = findings("--set=radio.backend=uhd")
    assert (status, level) == (1, "problem")
    assert "radio.frequency is missing" in remedy


def test_rates_that_are_too_high_and_a_recording_that_cannot_fit_are_warned_of():
    status, found = findings("--set=snr_db.hsi=0", "--set=record.nodes=a", "--set=rounds=1e9")
    assert status == 0
    assert "most were lost in the side information" in found[0][1]
    assert "record fewer nodes" in found[1][2]


def test_radios_are_opened_only_when_asked():
    assert findings("virtual-usrp", NO_PPS) == (0, [])
    status, ((_, _, remedy),) = findings("virtual-usrp", NO_PPS, "--devices")
    assert status == 1
    assert "source B sees no PPS" in remedy
    assert findings("virtual-usrp", "--devices") == (0, [])


def test_a_python_without_gnu_radio_gets_advice():
    program = (
        "import sys; sys.modules['pmt'] = None; from wplnc_command.main import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, "doctor"], capture_output=True, text=True
    )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "use GNU Radio's own Python" in done.stderr


def test_the_trial_has_the_scenarios_own_clocks():
    _, ((_, text, _),) = findings(
        "two-way", "--set=air.preset=free-running", "--set=snr_db.mac=5"
    )
    assert text.startswith("0 of") and "their own clocks" in text


def test_adaptation_is_not_advised_where_it_is_in_use():
    _, found = findings("virtual-three-b210", "--set=adaptive=true")
    assert "phase cannot be held" in found[-1][1]
    assert not any("adaptive" in (remedy or "") for _, _, remedy in found)


def test_a_sample_rate_beyond_this_host_is_warned_of():
    _, found = findings(
        "butterfly-bench",
        "--set=air.paced=true",
        "--set=radio.sample_rate=1e8",
        with_speed=True,
    )
    assert any(TOO_SLOW in text for _, text, _ in found)
