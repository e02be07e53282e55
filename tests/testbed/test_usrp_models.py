"""Runs on virtual USRPs that are as awkward as the real ones."""

import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from command import (
    PATIENT_AIR,
    WPLNC,
    assert_files_arrived,
    attempt,
    errors,
    frames,
    make_files,
    summary_of,
)
from running import freeze, running, wait_until_ended
from wplnc_testbed.radios.uhd.families import B2XX

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*-bench.yaml"))
MODELS = {"b200": "b210", "usrp2": "n210", "x300": "x310"}
QUICK = {"rounds": 30, "calibration__enabled": False, **PATIENT_AIR}


def device(model, serial, more=""):
    return f"type=wplnc_virtual,model={model},serial={serial}{more}"


def retries(out):
    return sum(log.read_text().count("trying again") for log in (out / "logs").iterdir())


@pytest.mark.parametrize("bench", ["b210", "n210", "x310", "two-b210", "three-b210"])
def test_each_bench_carries_files_and_opens_its_radios_in_turn(tmp_path, bench):
    out, files = tmp_path / "out", make_files(tmp_path, a=60_000, b=50_000)
    summary = summary_of("run", out, *files, scenario=f"virtual-{bench}", **PATIENT_AIR)
    assert_files_arrived(tmp_path, out)
    assert max(flow["fer"] for flow in summary["flows"].values()) <= 0.01
    assert summary["calibration"]["warnings"] == []
    assert retries(out) == 0
    assert (summary["alignment"]["swept"] > 0.5) == (bench == "three-b210")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_needs_only_its_devices_and_its_frequency(tmp_path, path):
    def virtual(line):
        node, kind, more, rest = line.groups()
        first = {"b": "a", "db": "da"}.get(node)
        more += f",mimo={first}" * ("mimo" in rest)
        serial = first if "channel: 1" in rest else node
        return f'{node}: {{device: "{device(MODELS[kind], serial, more)}"{rest}'

    text = re.sub(
        r'(\w+): {device: "type=(\w+),\w+=FILL_IN(.*?)"(.*)', virtual, path.read_text()
    )
    (tmp_path / "lab.yaml").write_text(text.replace("frequency:", "frequency: 2.45 GHz"))
    summary = summary_of(
        "run", tmp_path / "out", scenario=str(tmp_path / "lab.yaml"), rounds=40, **PATIENT_AIR
    )
    assert errors(summary) == [0, 0]
    assert summary["calibration"]["warnings"] == []


def test_the_mixers_steps_of_mixed_models_are_undone_without_the_loop(tmp_path):
    ethernet = {"tx_gain_db": 5, "tx_gain_range_db": [0, 20], "rx_gain_db": 31}
    ethernet |= {"rx_gain_range_db": [0, 31]}
    nodes = {
        "b": {"device": device("n210", 1), "lo_offset": "3.37 MHz", **ethernet},
        "relay": {"device": device("x310", 2), "lo_offset": 0, **ethernet},
        "da": {"clock_source": "gpsdo", "time_source": "gpsdo"},  # its first reading throws
    }
    mixed = {"scenario": "virtual-b210", "radio__nodes": nodes, **QUICK}
    assert errors(summary_of("run", tmp_path / "closed", **mixed)) == [0, 0]

    nodes["b"] = {"lo_offset": "1.337 MHz"}
    summary_of("run", tmp_path / "open", **mixed, loop__enabled=False, air__preset="ideal")
    assert max(abs(frame["residual_phase_deg"]) for frame in frames(tmp_path / "open")) < 5


def test_a_run_waits_for_the_claims_of_a_killed_one_and_leaves_none(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    nodes = {node: {"device": device("n210", node)} for node in ("a", "b", "relay")}
    bench = {"scenario": "virtual-n210", "topology": "two-way", "radio__nodes": nodes}
    with running(tmp_path / "killed", **bench, **QUICK | {"rounds": 10**9}) as run:
        pids = list(run.nodes().values())
        for pid in pids:
            os.kill(pid, signal.SIGKILL)
    wait_until_ended(pids)
    claims = tmp_path / f"wplnc-virtual-usrps-{os.getuid()}"
    assert len(list(claims.iterdir())) == 3
    assert errors(summary_of("run", tmp_path / "next", **bench, **QUICK)) == [0, 0]
    assert list(claims.iterdir()) == []


def test_patient_air_waits_for_a_node_that_shares_a_radio(tmp_path):
    with running(tmp_path, scenario="virtual-two-b210", **QUICK | {"rounds": 80}) as run:
        freeze(run.nodes()["b"], 0.3)
        assert errors(run.finish()[1]) == [0, 0]


def test_a_b210_relay_with_two_antennas_starts(tmp_path):
    settings = {"topology": "two-way", "scheme": "mapped", "channel__antennas": 2}
    summary = summary_of("run", tmp_path, scenario="virtual-b210", **settings, **QUICK)
    assert errors(summary) == [0, 0]


def test_the_padding_covers_the_switch_on_time_and_the_cut_tail(tmp_path):
    bench = {
        "scenario": "virtual-b210",
        "topology": "link",
        "scheme": "xor",
        "code": "none",
        **QUICK,
    }
    bench |= {"snr_db__mac": 30, "radio__sample_rate": 2e6}
    assert errors(summary_of("run", tmp_path / "padded", **bench)) == [0]
    assert errors(summary_of("run", tmp_path / "bare", **bench, radio__padding_us=0))[0] > 20


def test_the_padding_covers_a_b2xxs_filters_at_its_lowest_rates():
    assert B2XX.padding(62.5e3, None) >= 32


def test_a_b210s_buffer_outlasts_a_short_stall(tmp_path):
    bench = {"scenario": "virtual-b210", "calibration__enabled": False}
    with running(tmp_path, **bench, radio__sample_rate=125e3) as run:
        freeze(run.nodes()["da"], 0.6)  # UHD's own 16 frames hold 0.26 s
        run.wait_for_round(run.wait_for_round() + 15)
        run.process.send_signal(signal.SIGINT)
        _, summary = run.finish()
    assert "overflow" not in summary["radio_events"].get("da", {})


def test_calibration_turns_the_gains_within_their_limits(tmp_path):
    nodes = {
        "a": {"tx_gain_db": 46},
        "b": {"tx_gain_db": 46, "tx_gain_range_db": [40, 50]},
        "relay": {"rx_gain_db": 55},
    }
    bench = {"scenario": "virtual-b210", "topology": "two-way", "air__preset": "ideal"}
    summary = summary_of("run", tmp_path, **bench, rounds=10, radio__nodes=nodes, **PATIENT_AIR)
    gains, warnings = (summary["calibration"][key] for key in ("gains", "warnings"))
    assert gains["a"]["tx_gain_db"] == pytest.approx(55 + 6, abs=3)
    assert gains["b"]["tx_gain_db"] == 50
    assert 55 < gains["relay"]["rx_gain_db"] <= 72
    assert "source B" in warnings[-1] and "at full amplitude" in warnings[-1]


def test_an_x310_without_its_reference_is_named(tmp_path):
    nodes = {"b": {"device": device("x310", 1, ",ref=off")}}
    done = attempt("run", tmp_path, scenario="virtual-x310", radio__nodes=nodes)
    assert "source B failed: its 10 MHz reference is not locked" in done.stderr


def test_a_survey_measures_each_link_and_its_gains_give_the_snrs(tmp_path):
    links = {"a-relay": {"gain_db": -4, "delay": 30}, "relay-b": {"gain_db": -100}}
    bench = {"scenario": "virtual-b210", "topology": "two-way", "air__preset": "ideal"}
    bench |= {"air__links": links, **PATIENT_AIR}
    summary = summary_of("survey", tmp_path / "survey", **bench)
    found = {f"{link['sender']}-{link['receiver']}": link for link in summary["links"]}
    assert found["a-relay"]["snr_db"] == pytest.approx(11, abs=0.6)
    assert found["b-relay"]["snr_db"] == pytest.approx(15, abs=0.6)
    assert found["b-relay"]["delay_samples"] == pytest.approx(48, abs=1)
    assert found["a-relay"]["delay_samples"] == pytest.approx(78, abs=1)
    assert summary["warnings"] == [
        "source B does not hear the relay; check the path and both gains"
    ]
    gains = summary["gains"]
    assert gains["a"]["tx_gain_db"] - gains["b"]["tx_gain_db"] == pytest.approx(4, abs=1)
    assert max(own.get("rx_gain_db", 0) for own in gains.values()) <= 76
    assert {"summary.json", "scenario.yaml", "logs"} <= {
        p.name for p in (tmp_path / "survey").iterdir()
    }


def test_a_survey_shows_the_offset_the_wander_and_the_rate(tmp_path):
    words = ["survey", "two-way", f"--out={tmp_path}", "--set=air.preset=free-running"]
    words += ["--set=air.nodes={a: {ppm: 1}, relay: {ppm: 0}}"]
    shown = subprocess.run([WPLNC, *words], capture_output=True, text=True, check=True).stdout
    rows = {row[:9]: row.split()[3:] for row in map(str.strip, shown.splitlines())}
    assert float(rows["relay → a"][5]) == pytest.approx(-2400, abs=20)
    # Two oscillators with 0.3° a symbol each, over a round of 9600 symbols.
    assert float(rows["a → relay"][6]) == pytest.approx(0.3 * np.sqrt(2 * 9600), rel=0.35)
    assert "cannot hold the phase" in shown and "expect at most" in shown
