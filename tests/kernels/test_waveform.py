import binascii
import re
from dataclasses import replace
from pathlib import Path

import formulas
import numpy as np
import pytest
from flowgraphs import Graph, pdu, post
from formulas import MODULATIONS, complex_noise, qpsk, splitmix_bytes
from gnuradio import blocks, gr, wplnc
from gnuradio.pdu import tagged_stream_to_pdu
from gnuradio.wplnc import ldpc, modem, schemes, simd
from gnuradio.wplnc.waveform import RELAY, BurstReader, BurstWriter, Format
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

MANUAL = (Path(__file__).parents[2] / "docs/reference/waveform.md").read_text()
FORMAT = Format(symbols=1000, sources=4)
TIME = 100.0


def slot(format, bursts, snr_db=None, seed=0, time=TIME):
    """`bursts` gives each transmitter's arguments to write(), with `delay` in symbols."""
    samples = np.zeros(format.round_samples, complex)
    for transmitter, aim in bursts.items():
        start = time + aim.get("delay", 0) * format.samples_per_symbol
        others = {key: value for key, value in aim.items() if key != "delay"}
        data = qpsk(transmitter, format.symbols)
        first, burst = BurstWriter(format, transmitter).write(data, start, **others)
        samples[first : first + len(burst)] += burst
    return samples if snr_db is None else samples + noise(format, len(samples), snr_db, seed)


def noise(format, count, snr_db, seed):
    variance = format.amplitude**2 * format.samples_per_symbol / 10 ** (snr_db / 10)
    return complex_noise(np.random.default_rng(seed), count, variance)


def symbol_snr_db(reading, transmitters):
    """Against what was sent, through the estimated gains: this counts every error."""
    pairs = list(zip(reading.sightings, transmitters, strict=True))
    expected = sum(seen.gains * qpsk(sender, len(reading.symbols)) for seen, sender in pairs)
    power = np.mean(abs(reading.sightings[0].gains) ** 2)
    return 10 * np.log10(power / np.mean(abs(reading.symbols - expected) ** 2))


def test_the_control_slot_follows_the_broadcast():
    format = replace(FORMAT, link_headers=True, control_slot=True)
    mac, broadcast, control = (format.burst_time(3, s) for s in ("mac", "broadcast", "control"))
    assert control - broadcast == broadcast - mac
    control_symbols = 128 + (384 + 64) * 68 / 64 + 48
    assert format.burst_time(4, "mac") - control == 2 * control_symbols
    with pytest.raises(ValueError, match="no control slot"):
        FORMAT.burst_time(3, "control")


@pytest.mark.parametrize(
    ("transmitter", "link_bytes"), [(0, 0), (3, 0), (RELAY, 0), (1, 6), (RELAY, 18), (8, 14)]
)
def test_a_burst_built_from_the_manual_equals_the_real_one(transmitter, link_bytes):
    format, header_symbols = FORMAT, 384 if link_bytes else 256
    if link_bytes:
        format = replace(FORMAT, link_headers=True, control_slot=True, network=0x1234)
    digits = re.findall(r"`([0-9A-F]{16}) ([0-9A-F]{16})`", MANUAL)[transmitter]
    chips = 1.0 - 2 * np.unpackbits(np.frombuffer(bytes.fromhex("".join(digits)), np.uint8))
    header = (-5).to_bytes(4, signed=True) + bytes([9, 0])
    if transmitter == RELAY:
        header += bytes([10, 0, 0, 0, 0, 0, 0, 0]) * FORMAT.sources
    header += bytes(link_bytes)
    crc = binascii.crc_hqx(header, 0) ^ format.network
    word = np.frombuffer(header + crc.to_bytes(2), np.uint8)
    bits = np.unpackbits(word ^ splitmix_bytes(16 + transmitter, len(word)))
    spreading = 4 if transmitter < RELAY else 1
    coded = ldpc.Code.nr(2 * header_symbols // spreading, len(bits)).encode(bits)
    symbols = (2.0 * coded.reshape(-1, 2) - 1) @ [1, 1j] / np.sqrt(2)
    if transmitter < RELAY:
        symbols = np.repeat(symbols, 4) * np.resize(chips, header_symbols)
    data = qpsk(1, 64 if transmitter == 8 else FORMAT.symbols)
    body, burst = np.concatenate([symbols, data]), [chips]
    for group, start in enumerate(range(0, len(body), 64)):
        burst += [body[start : start + 64], np.roll(chips, -4 * group)[:4]]
    burst = np.concatenate(burst)

    first, samples = BurstWriter(format, transmitter).write(data, 40.25, round=-5, mode=9)
    spread = np.zeros(2 * len(burst), complex)
    spread[::2] = burst
    pulse = formulas.raised_cosine_root((np.arange(-15, 17) - 0.25) / 2, 0.35)
    assert first == 40 - 16
    assert_allclose(
        samples[1:], 0.25 * np.convolve(spread, pulse)[: len(samples) - 1], atol=1e-4
    )


@pytest.mark.parametrize("kind", ["single-carrier", "ofdm"])
def test_only_its_own_network_reads_a_header(kind):
    format = Format(symbols=1000, kind=kind, link_headers=True, network=300)
    samples = slot(format, {RELAY: {"round": 7}}, snr_db=5)
    for network, round in ((300, 7), (301, None), (44, None)):
        (seen,) = (
            BurstReader(replace(format, network=network), [RELAY]).read(samples, TIME).sightings
        )
        assert seen.round == round


def test_a_frames_mode_goes_into_its_header():
    format = Format(symbols=64)
    graph, transmitter = Graph(), wplnc.burst_transmitter(format, 0)
    bursts = tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    graph.connect(transmitter, bursts)
    tap, aim = graph.tap(bursts, "pdus"), {"frequency": 0.0, "phase": 0.0, "gain_db": 0.0}
    with graph.running():
        post(transmitter, "plan", pdu(bytes(6), frame=0, silent_until=0, time=16.0, **aim))
        post(transmitter, "in", pdu(qpsk(1, 64), mode=201))
        samples = np.pad(tap.one()[1], 200)
    reading = BurstReader(format, [0]).read(samples + noise(format, samples.size, 20, 1), 216)
    assert reading.sightings[0].mode == 201


def test_overhead_is_at_most_15_percent_at_4096_symbols():
    assert Format(symbols=4096).overhead <= 0.15


def test_no_burst_leaves_full_scale():
    sets = [modem.Superposition(*levels).points("a") for levels in MODULATIONS]
    largest = max(abs(points).max() for points in [*sets, modem.Constellation.qam(7).points()])
    times = np.arange(-8, 9)[:, None] + np.linspace(0, 1, 20)
    overshoot = (
        abs(formulas.raised_cosine_root(times.ravel(), 0.35)).reshape(17, -1).sum(0).max()
    )
    assert largest * overshoot * 0.25 * 10 ** (3 / 20) < 1
    with pytest.raises(ValueError, match="gain_db is 4"):
        BurstWriter(FORMAT, 0).write(qpsk(0, 1000), TIME, gain_db=4)


@given(
    delay=st.floats(-15, 15),
    frequency_hz=st.floats(-12e3, 12e3),
    phase_deg=st.floats(-180, 180),
    gain_db=st.floats(-6, 3),
    rate=st.sampled_from([2, 3, 4, 8]),
)
def test_one_burst_is_found_and_measured(delay, frequency_hz, phase_deg, gain_db, rate):
    format = Format(symbols=1000, samples_per_symbol=rate)
    aim = {
        "delay": delay,
        "frequency_hz": frequency_hz,
        "phase_deg": phase_deg,
        "gain_db": gain_db,
    }
    samples = slot(format, {RELAY: aim | {"round": 12345, "mode": 3}}, 18, time=300)
    reading = BurstReader(format, [RELAY]).read(samples, 300)
    (seen,) = reading.sightings
    assert (seen.round, seen.mode) == (12345, 3)
    assert seen.delay == pytest.approx(delay, abs=0.04)
    assert seen.frequency_hz == pytest.approx(frequency_hz, abs=40 / rate)
    assert abs((seen.phase_deg - phase_deg + 180) % 360 - 180) < 4
    assert seen.snr_db == pytest.approx(18 + gain_db, abs=1.2)
    assert symbol_snr_db(reading, [RELAY]) > 18 + gain_db - 0.6


def test_four_overlapping_sources_are_told_apart():
    aims = {
        s: {
            "delay": 0.01 * s,
            "frequency_hz": 90 * s,
            "phase_deg": 50 * s,
            "gain_db": -s,
            "mode": s,
        }
        for s in range(4)
    }
    reading = BurstReader(FORMAT, range(4)).read(slot(FORMAT, aims, 17), TIME)
    for seen, aim in zip(reading.sightings, aims.values(), strict=True):
        assert seen.mode == aim["mode"]
        assert seen.delay == pytest.approx(aim["delay"], abs=0.02)
        assert seen.frequency_hz == pytest.approx(aim["frequency_hz"], abs=10)
        assert seen.phase_deg == pytest.approx(aim["phase_deg"], abs=2)
        assert seen.snr_db == pytest.approx(17 + aim["gain_db"], abs=1.2)
    assert symbol_snr_db(reading, range(4)) > 16.3


@given(delays=st.tuples(st.floats(-15, 15), st.floats(-15, 15)), weaker_db=st.floats(-3, 0))
def test_sources_out_of_step_each_get_their_own_delay(delays, weaker_db):
    aims = {
        0: {"delay": delays[0], "frequency_hz": 4000},
        1: {"delay": delays[1], "frequency_hz": -4000, "gain_db": weaker_db},
    }
    reading = BurstReader(FORMAT, [0, 1]).read(slot(FORMAT, aims, 14), TIME)
    # Three standard deviations of the preamble's estimates under the other source's data.
    assert_allclose([seen.delay for seen in reading.sightings], delays, atol=0.1)
    assert_allclose([seen.frequency_hz for seen in reading.sightings], [4000, -4000], atol=400)


def test_an_absent_source_is_not_invented_and_a_weak_one_is_found():
    reader = BurstReader(FORMAT, [0, 1])
    alone = reader.read(slot(FORMAT, {1: {}}, 40), TIME)
    assert alone.sightings[0] is None
    assert alone.sightings[1].round == 0
    weak = reader.read(slot(FORMAT, {0: {"gain_db": -20}, 1: {}}, 30), TIME)
    assert weak.sightings[0].snr_db == pytest.approx(10, abs=1.2)


def test_gains_follow_a_wandering_phase_and_the_noise_allows_for_their_error():
    format, ratios = Format(), []
    for seed in range(8):
        rng, samples = np.random.default_rng(seed), 0
        for source in (0, 1):
            steps = rng.normal(size=format.round_samples) * np.radians(0.5) / np.sqrt(2)
            samples = samples + slot(format, {source: {}}) * np.exp(1j * np.cumsum(steps))
        samples += noise(format, len(samples), 14, seed)
        reading = BurstReader(format, [0, 1]).read(samples, TIME)
        achieved = symbol_snr_db(reading, [0, 1])
        assert achieved > 12.9
        ratios.append(10 * np.log10(0.25**2 / reading.noise_var) - achieved)
    assert abs(np.mean(ratios)) < 0.25


def test_gains_follow_an_amplitude_that_fades_within_the_burst():
    format = Format()
    envelope = np.linspace(1.5, -0.5, format.round_samples)
    samples = slot(format, {0: {}}) * envelope + slot(format, {1: {}}, 20)
    reading = BurstReader(format, [0, 1]).read(samples, TIME)
    assert symbol_snr_db(reading, [0, 1]) > 19


@pytest.mark.parametrize("transmitter", [RELAY, 1])
def test_the_equaliser_removes_an_echo(transmitter):
    format = Format()
    echo = {"delay": 1.3, "gain_db": -6, "phase_deg": 70, "frequency_hz": 3000}
    direct = slot(format, {transmitter: {"frequency_hz": 3000}}, 20)
    reader = BurstReader(format, [transmitter])
    reading = reader.read(direct + slot(format, {transmitter: echo}), TIME)
    assert reading.equalised
    assert not reader.read(direct, TIME).equalised
    assert symbol_snr_db(reading, [transmitter]) > 18


def test_each_simd_target_reads_a_slot_alike(simd_target):
    def reading():
        samples = slot(FORMAT, {0: {"frequency_hz": 900}, 1: {"delay": 0.1}}, 10)
        return BurstReader(FORMAT, [0, 1]).read(samples, TIME)

    with simd.using(simd.targets()[-1]):
        portable = reading()
    assert_allclose(reading().symbols, portable.symbols, atol=1e-3)
    assert_allclose(reading().sightings[1].gains, portable.sightings[1].gains, atol=1e-3)


JUNK = {
    "noise": complex_noise(np.random.default_rng(0), 1_000_003),
    "dc": np.full(1000, 0.5 + 0.2j),
    "tone": 0.5 * np.exp(2j * np.pi * np.arange(1000) / 250),
    "silence": np.zeros(1000, complex),
    "nan": np.array([np.nan, np.inf, 1e38, 0.1j, 1e-42] * 200),
}


@pytest.mark.parametrize("junk", JUNK)
def test_a_minute_of_junk_gives_no_frame_and_no_error(junk):
    format = Format(shared_clock=False, training_rounds=0)
    scheme = schemes.coded(modem.Superposition(1, 0), iterations=2)
    rounds = round(60 * format.sample_rate / format.round_samples)
    graph, source = Graph(), blocks.vector_source_c(JUNK[junk], repeat=True)
    at_relay = wplnc.burst_receiver(format, "relay")
    at_destination = wplnc.burst_receiver(format, "destination", source=1)
    relay, destination = wplnc.relay(scheme), wplnc.destination(scheme, "a")
    # A stream that ended would take the message blocks with it before they are done.
    gate = blocks.stream_mux(8, [(rounds + 4) * format.round_samples, 1])
    for block in (source, gate):
        block.set_min_output_buffer(1 << 17)  # or the threads mostly wake each other
    graph.connect(source, (gate, 0))
    graph.connect(wplnc.burst_transmitter(format), (gate, 1))
    for receiver in (at_relay, at_destination):
        graph.connect(gate, receiver)
    graph.msg_connect(at_relay, "mac", relay, "in")
    graph.msg_connect(at_destination, "mac", destination, "overheard")
    graph.msg_connect(at_destination, "broadcast", destination, "broadcast")
    reports, frames = graph.tap(relay, "report"), graph.tap(destination, "frames")
    # An error would show among them, and lack the key that is asked for.
    for block in (at_relay, at_destination, relay, destination):
        graph.msg_connect(block, "error", frames.queue, "in")
    with graph.running():
        assert not any(report["ok"] for report in reports.take(rounds))
        assert all(meta["part_valid"] == b"\0" for meta, _ in frames.take(rounds))


@pytest.mark.parametrize(
    ("level", "peak"), [(1e-42, 0), (1e-13, 0), (1e-11, 1e-11), (1e8, 1e8), (1e10, 0)]
)
def test_samples_beyond_any_radio_read_as_zeros(level, peak, simd_target):
    graph, receiver = Graph(), wplnc.burst_receiver(FORMAT, "relay")
    graph.connect(blocks.vector_source_c([level, -1j * level], repeat=True), receiver)
    reports = graph.tap(receiver, "report")
    with graph.running():
        assert reports.one()["peak"] == np.float32(peak)
