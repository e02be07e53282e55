"""wplnc_testbed.api, as a script or a notebook uses it."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command import summary_of
from gnuradio.wplnc import ldpc, schemes
from matplotlib.figure import Figure
from scipy.io import loadmat
from wplnc_testbed import api

ROOT = Path(__file__).parents[2]
SHORT = {"frame.symbols": 256, "rounds": 20, "sweep.bounds": False}
pytestmark = pytest.mark.usefixtures("own_folders")


def test_a_name_a_file_and_a_dict_count_what_the_command_counts(tmp_path):
    keys = {"topology": "two-way", "scheme": "xor", "snr_db": {"mac": 5, "bc": 10}}
    settings = {"frame.symbols": np.int64(256), "rounds": 40}
    expected = summary_of(
        "simulate", "out", scenario="two-way", snr_db__mac=5, frame__symbols=256, rounds=40
    )
    assert 0 < expected["flows"]["a"]["frame_errors"] < 40
    for result in (
        api.simulate("two-way", settings | {"snr_db": {"mac": np.float32(5)}}),
        api.simulate(keys | settings),
        api.simulate(tmp_path / "out/scenario.yaml"),
        api.load("out"),
    ):
        assert result.summary["flows"] == expected["flows"]
        lost = (1 - result.table["delivered"]).groupby(result.table["flow"]).sum()
        assert lost.to_dict() == result.flows["frame_errors"].to_dict()
    assert result.figures == ["constellations", "timeline", "losses", "graph", "schedule"]


def test_a_run_carries_a_file_and_its_recording_replays():
    Path("note").write_bytes(b"by way of the relay")
    shares = []
    result = api.run(
        "two-way",
        {"frame.symbols": 512, "record.nodes": ["relay"]},
        send={"a": "note"},
        progress=lambda share, status: shares.append(share),
    )
    assert (result.folder / "received/a").read_bytes() == b"by way of the relay"
    assert shares[-1] == 1
    again = api.replay(result.folder / "recordings/relay", {"decoder.iterations": 20})
    assert len(api.load(again.folder).table) == again.summary["frames"] > 0


def test_bounds_and_designs_are_results_too():
    bounds = api.rates("two-way", {"snr_db.all": 60})
    assert bounds.summary["throughput"] == bounds.table.query("basic > 0")["bits"].min() == 2
    assert isinstance(bounds.figure("cuts"), Figure)
    line = api.design("line")
    assert len(line.table) == len(line.summary["stages"])
    assert "Stage 1" in line._repr_html_()


def test_a_table_is_saved_as_csv_and_mat_and_text_stays_text():
    cases = {"=<b>é": {}, "other": {"seed": 2}}
    result = api.sweep("two-way", {"snr_db.mac": np.arange(2, 4, 0.7)}, SHORT, cases=cases)
    assert list(result.table["snr_db.mac"]) == [2, 2.7, 3.4] * 2
    csv, mat = pd.read_csv(result.save("t.csv")), loadmat(result.save("t.mat"), squeeze_me=True)
    assert list(csv["fer"]) == list(mat["fer"]) == list(result.table["fer"])
    assert list(mat["snr_db_mac"]) == list(result.table["snr_db.mac"])
    assert (csv["case"][0], mat["label"][0]) == ("'=<b>é", "=<b>é")
    assert np.isnan(mat["bound"]).all()
    assert "<b>" not in result._repr_html_()
    assert api.load(result.folder).table.equals(result.table)


def test_an_interrupt_keeps_the_points_so_far_and_the_same_call_goes_on(caplog):
    def interrupt(share, status):
        if status.startswith("3 of"):
            # As Ctrl-C does; a background job ignores the signal itself.
            raise KeyboardInterrupt

    call = ("two-way", {"snr_db.all": range(8)}, SHORT | {"snr_db.bc": 30})
    cut = api.sweep(*call, out="out", progress=interrupt)
    assert (cut.summary["status"], len(cut.table)) == ("interrupted", 3)
    assert "interrupted" in caplog.text
    assert isinstance(cut.figure("fer"), Figure)
    whole = api.sweep(*call, out="out")
    assert (whole.summary["resumed_points"], len(whole.table)) == (3, 8)
    assert api.sweep("out/scenario.yaml", out="out").summary["resumed_points"] == 8


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: api.simulate(set={"snr_db.mak": 1}), "set: unknown key .* 'snr_db.mac'"),
        (lambda: api.simulate({"ebno_db": 1}), "did you mean 'ebn0_db'"),
        (lambda: api.simulate(set={"rounds": 2.5}), "must be a whole number"),
        (lambda: api.simulate(set={"seed": float("nan")}), "finite"),
        (lambda: api.simulate(set={"scheme": object()}), "as its class"),
        (lambda: api.simulate(set={"scheme": lambda symbols: None}), "needs a name"),
        (lambda: api.simulate(5), "no scenario file"),
        (lambda: api.simulate(set=5), "set must be a dict"),
        (lambda: api.sweep(over={"seed": []}), "needs values"),
        (lambda: api.sweep(over=[1, 2]), "over must be a dict"),
        (lambda: api.sweep(over={"seed": [1]}, cases=[{}]), "cases must be a dict"),
        (lambda: api.rates().figure("regoin"), "did you mean 'region'"),
        (lambda: api.rates().figure(style="ieee"), "screen or paper"),
        (lambda: api.rates().save("table.xls"), ".csv or .mat"),
        (lambda: api.report(api.rates()), "needs the results of"),
        (lambda: api.load("nowhere"), "no such folder"),
    ],
)
def test_bad_input_is_named_and_nothing_starts(call, complaint):
    with pytest.raises(api.BadInputError, match=complaint):
        call()
    assert not Path("results").exists()


def test_a_script_without_a_guard_runs_its_own_class():
    page = (ROOT / "docs/how-to/python.md").read_text()
    Path("timid.py").write_text(re.search(r"timid.py -->\n```python\n(.*?)```", page, re.S)[1])
    done = subprocess.run([sys.executable, "timid.py"], capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.split() == ["receiver", "fer", "built-in", "0.0", "Timid", "1.0"]


def test_a_class_takes_along_the_values_that_it_uses_and_its_failure_shows_its_line():
    taps = np.zeros(3)
    taps[1] = 7

    def middle():
        return taps[1]

    class Base(schemes.RelayReceiver):
        offset = 1

    class Failing(Base):
        def estimate(self, round, collision):
            raise ArithmeticError(middle() + self.offset)

    Base.offset = 2
    with pytest.raises(api.RunFailedError, match=r"(?s)raise ArithmeticError.*Error: 9\.0"):
        api.simulate("two-way", {"receiver": Failing, "rounds": 1}, out="out")
    (copy,) = Path("out/code").rglob("Failing.py")
    assert "class Base" in copy.read_text()


def test_a_value_that_cannot_be_passed_on_is_named():
    code = ldpc.Code.wifi(648, 324)

    class Holder(schemes.RelayReceiver):
        def estimate(self, round, collision):
            return code and collision

    with pytest.raises(api.BadInputError, match="Holder uses code, which cannot be passed"):
        api.simulate("two-way", {"receiver": Holder})
