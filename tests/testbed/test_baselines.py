import math

import numpy as np
import pytest
from butterfly import Butterfly, payloads_for
from command import errors, frames, summary_of
from flowgraphs import pdu
from gnuradio.wplnc import schemes
from gnuradio.wplnc.modes import Modulation
from simulating import BINARY, simulated
from wplnc_testbed import scenario
from wplnc_testbed.system import make_format

BASELINES = [scheme for scheme in BINARY if scheme != "superposition"]


def usual(scheme, **settings):
    return schemes.make(Modulation(*BINARY[scheme].usual_levels, scheme), 3000, **settings)


@pytest.mark.parametrize("name", BINARY)
def test_every_scheme_spends_the_same_energy_and_air_time(name):
    scheme = usual(name)
    butterfly = Butterfly(scheme)
    with butterfly.running():
        for source, payload in zip(
            butterfly.sources.values(), payloads_for(scheme), strict=True
        ):
            source.send(0, payload)
        a, b = (tap.one()[1] for tap in butterfly.sent.values())
        butterfly.inlets["in"].send(pdu(a + b, round=0, noise_var=0.01))
        answer = butterfly.answers.one()[1]
    slots = {"three-slot": (4000, 2000)}.get(name, (3000, 3000))
    format = make_format(scenario.load(None, [f"scheme={name}", "frame.symbols=3000"]))
    assert (a.size, answer.size) == slots == (format.symbols, format.broadcast_symbols)
    assert a.size + answer.size == 6000
    assert [np.sum(abs(x) ** 2) for x in (a, b, answer)] == pytest.approx([3000] * 3, rel=0.06)


@pytest.mark.parametrize("name", BASELINES)
def test_baselines_work_as_shipped_on_the_testbed(tmp_path, name):
    settings = {"scheme": name, "rounds": 12, "air__preset": "bench", "snr_db__hsi": 7}
    summary = summary_of("run", tmp_path, **settings)
    assert errors(summary) == [0, 0]
    assert summary["measured_snr_db"]["hsi"] == pytest.approx(7, abs=0.2)
    assert (
        summary["flows"]["a"]["throughput"]
        == 8 * frames(tmp_path)[0]["payload_bytes"] / 4096
        > 0.6
    )


def test_unequal_slots_work_on_free_clocks_and_overheard_from_the_air(tmp_path):
    settings = {"air__preset": "free-running", "hsi__via": "air", "snr_db__hsi": 10}
    assert errors(summary_of("run", tmp_path, scheme="three-slot", rounds=20, **settings)) == [
        0,
        0,
    ]


@pytest.mark.parametrize("name", BINARY)
def test_a_crc_of_no_bits_is_refused(name):
    with pytest.raises(ValueError, match="the CRC has 0 bits"):
        usual(name, code="none", crc=0)


def qpsk_word_success(snr, bits):
    return (1 - math.erfc(math.sqrt(snr / 2)) / 2) ** bits


@pytest.mark.parametrize(
    ("settings", "success"),
    [
        # Four words of 1024 bits must be right, each at 1.5 times the power.
        (["scheme=three-slot"], qpsk_word_success(1.5 * 10, 4 * 1024)),
        # 768 bits at twice the power, and then again from the relay at its own.
        (
            ["scheme=four-slot", "modulation.superposed=2"],
            qpsk_word_success(20, 768) * qpsk_word_success(10, 768),
        ),
        (["scheme=joint-decoding"], 0),
    ],
)
def test_uncoded_baselines_fail_as_qpsk_does(tmp_path, settings, success):
    common = [
        "code=none",
        "frame.symbols=768",
        "rounds=2500",
        "snr_db={mac: 10, bc: 10, hsi: 10}",
    ]
    assert simulated(tmp_path, *common, *settings)["flows"]["a"]["fer"] == pytest.approx(
        1 - success, abs=0.03
    )


def test_amplifying_adds_the_noise_of_both_hops(tmp_path):
    settings = ["scheme=amplify-forward", "code=none", "frame.symbols=4096", "rounds=600"]
    flow = simulated(tmp_path, *settings, "snr_db={mac: 16, bc: 17, hsi: 40}")["flows"]["a"]
    mac, bc = 10**1.6, 10**1.7
    success = qpsk_word_success(1 / (1 / mac + (2 + 1 / mac) / bc), 2 * (4096 - 128))
    assert flow["fer"] == pytest.approx(1 - success, abs=0.08)


def test_joint_decoding_needs_a_phase_between_the_sources(tmp_path):
    settings = ["scheme=joint-decoding", "code=none", "rounds=20", "snr_db={mac: 25, bc: 25}"]
    assert errors(simulated(tmp_path / "aligned", *settings)) == [20, 20]
    assert errors(simulated(tmp_path / "turned", *settings, "relative_phase_deg=30")) == [0, 0]
