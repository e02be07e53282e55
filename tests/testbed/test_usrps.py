"""Runs on real gr-uhd and virtual USRPs. No test names a device that UHD would search for."""

import signal
from pathlib import Path

import numpy as np
import pytest
from command import (
    PATIENT_AIR,
    assert_files_arrived,
    attempt,
    errors,
    frames,
    lost_rounds,
    make_files,
    summary_of,
)
from running import freeze, running
from wplnc_testbed import scenario as scenarios
from wplnc_testbed.base.errors import BadInputError
from wplnc_testbed.radios.uhd import devices, host
from wplnc_testbed.system import make_format

VIRTUAL = "type=wplnc_virtual"
EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*-bench.yaml"))
SHORT = {"scenario": "virtual-usrp", "calibration__enabled": False, "radio__amplitude": 0.25}


def test_files_arrive_whole_with_the_fer_of_the_emulated_radio(tmp_path):
    out, files = tmp_path / "out", make_files(tmp_path, a=250_000, b=200_000)
    settings = {"scenario": "virtual-usrp", "snr_db__hsi": 3.25}
    summary = summary_of("run", out, *files, **settings, **PATIENT_AIR)
    assert_files_arrived(tmp_path, out)
    assert summary["radios"]["relay"]["model"] == "Virtual USRP"
    assert summary["measured_snr_db"]["mac"] == pytest.approx(13, abs=0.5)

    emulated = {"radio__backend": "zmq", "calibration__enabled": True, "rounds": 300}
    reference = summary_of("run", tmp_path / "zmq", **settings, **emulated)
    for name, flow in reference["flows"].items():
        low, high = flow["fer_interval"]
        assert 0.02 < low <= summary["flows"][name]["fer"] <= high


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"b": {"device": f"{VIRTUAL},pps=off"}}, "source B sees no PPS; check the cable"),
        (
            {"da": {"device": f"{VIRTUAL},ref=off"}},
            "destination A failed: after 0.2 s, its 10 MHz reference is not locked",
        ),
        (
            {"a": {"device": f"{VIRTUAL},gps=off", "clock_source": "gpsdo"}},
            "source A failed: after 0.2 s, its GPSDO has no fix",
        ),
        ({"db": {"time_source": "mimo"}}, "its MIMO cable gives no reference"),
        (
            {"relay": {"device": f"{VIRTUAL},master_clock_rate=30.72e6"}},
            "its radio gives 503606.557 samples a second for the 500000 asked",
        ),
        ({"a": {"tx_gain_db": 80}}, "radio.nodes.a.tx_gain_db is 80; its radio has 0 to 60"),
        ({"a": {"rx_antenna": "RX9"}}, "rx_antenna is RX9; it has RX2, TX/RX"),
    ],
    ids=["pps", "reference", "gps", "mimo", "rate", "gain", "antenna"],
)
def test_a_radio_that_is_not_ready_is_named_before_anything_is_sent(
    tmp_path, settings, message
):
    done = attempt("run", tmp_path, **SHORT, radio__nodes=settings, radio__lock_seconds=0.2)
    assert done.returncode == 1
    assert message in done.stderr


def test_a_frequency_out_of_range_is_not_replaced(tmp_path):
    done = attempt("run", tmp_path, **SHORT, radio__frequency="10 GHz")
    assert "its radio tunes to 6028 MHz for the 10000 asked" in done.stderr


def test_an_absent_device_is_named(tmp_path):
    nodes = {
        node: {"device": f"type=wplnc_absent,name={node}"}
        for node in scenarios.network_of(scenarios.Scenario()).nodes
    }
    done = attempt("run", tmp_path, **SHORT, radio__nodes=nodes, faults__action="restart")
    assert done.returncode == 1
    assert "failed: there is no radio at type=wplnc_absent,name=" in done.stderr


def test_patient_air_loses_nothing_to_processes_that_stall(tmp_path):
    clean = {"air__preset": "ideal", "snr_db": {"mac": 20, "bc": 20, "hsi": 10}}
    with running(tmp_path, **SHORT, **PATIENT_AIR, **clean) as run:
        for name in ("a", "relay", "da", "air"):
            freeze(run.nodes()[name], 0.4)
        run.wait_for_round(run.wait_for_round() + 40)
        run.process.send_signal(signal.SIGINT)
        _, summary = run.finish()
    assert errors(summary) == [0, 0]
    assert not any(summary["radio_events"].values())
    assert summary["air_lag_seconds"] > 0.3


def test_frames_flow_again_after_late_bursts_and_overflows(tmp_path):
    settings = {
        "air__nodes__da__gaps": [{"round": 90, "samples": 30_000}],
        "air__patience_seconds": 0.4,
        "radio__nodes__relay__device": f"{VIRTUAL},buffer_ms=250",
    }
    with running(tmp_path, **SHORT, rounds=120, **settings) as run:
        freeze(run.nodes()["relay"], 1.5)  # longer than the air's patience and the buffer
        status, summary = run.finish()
    events, lost = summary["radio_events"], lost_rounds(tmp_path)
    assert status == 0
    assert (
        min(events["relay"]["late"], events["relay"]["overflow"], events["da"]["overflow"]) > 0
    )
    assert lost[0] < 40 and {90, 91} & set(lost)
    assert len(set(range(100, 120)).intersection(lost)) < 5


def test_radios_on_their_own_clocks_find_the_relay_past_their_own_leakage(tmp_path):
    settings = {
        "radio__nodes__all": {"clock_source": "internal", "time_source": "internal"},
        "modulation__superposed": 0,
        "snr_db": {"mac": 14, "hsi": 8},
    }
    summary = summary_of("run", tmp_path, **SHORT, rounds=40, **settings, **PATIENT_AIR)
    assert max(errors(summary)) < 5
    # The air does not wait for a first burst, and late ones put the sweep off.
    assert all(frame["swept"] for frame in frames(tmp_path)[10:])


def test_calibration_turns_down_warns_of_clipping_and_follows_a_change(tmp_path):
    nodes = {
        "all": {"tx_gain_db": 12, "lo_offset": "1 MHz"},
        "a": {"clock_source": "gpsdo", "time_source": "gpsdo"},
        "b": {"device": f"{VIRTUAL},mimo=a", "clock_source": "mimo", "time_source": "mimo"},
        "db": {"rx_gain_db": 15},
    }
    changes = [{"round": 20, "snr_db": {"mac": 17}}]
    summary = summary_of(
        "run",
        tmp_path,
        scenario="virtual-usrp",
        rounds=40,
        radio__nodes=nodes,
        changes=changes,
        **PATIENT_AIR,
    )
    calibration = summary["calibration"]
    assert calibration["amplitudes"]["a"] == pytest.approx(0.125 / 4, rel=0.3)
    assert "the receiver of destination B clips" in calibration["warnings"][0]
    assert summary["radio_events"]["db"]["clipping"] > 0
    snrs = np.array([frame["mac_snr_db"] for frame in frames(tmp_path)], float)
    assert np.nanmedian(snrs.reshape(2, 20), 1) == pytest.approx([13, 17], abs=0.6)


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (None, "radio.nodes.a.device is missing"),
        (" ", "name the radio"),
        ("serial=31ABC", "makes UHD search every network; add type=b200"),
        ("type=x300", "makes UHD search every network; add addr="),
        ("type=usrp2,addr=", "makes UHD search every network"),
        ("type=wplnc_absent", "is also that of a"),
        ("type=B210,serial=1", "UHD knows that radio as type=b200"),
        ("type=x310,addr=127.0.0.1", "UHD knows that radio as type=x300"),
        (f"{VIRTUAL},model=b999", "its model must be one of b210, n210, x310"),
    ],
)
def test_unsafe_device_arguments_are_refused_without_uhd(device, message):
    radio = {"backend": "uhd", "frequency": 9e8, "nodes": {"all": {"device": device}}}
    with pytest.raises(BadInputError, match=message):
        devices.check_devices(scenarios.Scenario.model_validate({"radio": radio}))


def test_there_is_no_default_frequency_for_usrps():
    with pytest.raises(BadInputError, match=r"radio\.frequency is missing"):
        devices.check_devices(scenarios.load("virtual-usrp", ["radio.frequency="]))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_are_valid_but_cannot_transmit_until_filled_in(path):
    with pytest.raises(BadInputError, match=r"radio\.frequency is missing"):
        devices.check_devices(scenarios.load(path))
    scenario = scenarios.load(path, ["radio.frequency=2.4 GHz"])
    with pytest.raises(BadInputError, match="replace FILL_IN"):
        devices.check_devices(scenario)
    assert make_format(scenario).shared_clock == ("b210" not in path.name)


def test_a_host_is_checked_for_images_rules_and_socket_buffers(tmp_path, monkeypatch):
    def remedies():
        return [each.remedy for each in host.advice(True, True, tmp_path)]

    def create(path, text=""):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
        (tmp_path / path).chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("UHD_IMAGES_DIR", raising=False)
    create("proc/sys/net/core/rmem_max", "212992\n")
    assert remedies() == [
        "sudo apt install uhd-host",
        "sudo uhd_images_downloader -t b2xx",
        "sudo apt install uhd-host, and plug the radios in again",
        "sudo sysctl -w net.core.rmem_max=50000000",
    ]
    create("bin/uhd_images_downloader")
    create("usr/share/uhd/4.3.0/images/usrp_b200_fw.hex")
    create("usr/share/uhd/4.3.0/images/usrp_b210_fpga.bin")
    create("lib/udev/rules.d/60-uhd-host.rules", 'ATTRS{idVendor}=="2500", MODE:="0666"')
    create("proc/sys/net/core/rmem_max", "50000000\n")
    assert remedies() == []
