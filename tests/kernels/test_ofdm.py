"""The OFDM burst, and the receiver's estimates of it."""

import binascii
import re
from pathlib import Path

import formulas
import numpy as np
import pytest
from formulas import complex_noise, qpsk, splitmix_bytes
from gnuradio import blocks, channels, gr
from gnuradio.wplnc import air, ldpc, modem, simd
from gnuradio.wplnc.channels import Profile
from gnuradio.wplnc.waveform import RELAY, BurstReader, BurstWriter, Format, subcarriers
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

MANUAL = (Path(__file__).parents[2] / "docs/reference/waveform.md").read_text()
OFFICE = Profile.named("exponential", 150)
TIME = 100


def ofdm(**settings):
    return Format(kind="ofdm", sample_rate=10e6, **settings)


def burst(format, transmitter, data=None, late=0.0, **correction):
    data = qpsk(transmitter, format.symbols) if data is None else data
    first, samples = BurstWriter(format, transmitter).write(data, TIME + late, **correction)
    return np.pad(samples, (first, format.round_samples - first - len(samples)))


def through(multipath, samples):
    nodes = [air.Node("tx"), air.Node("rx")]
    medium = air.Medium(nodes, [air.Link("tx", "rx", multipath=multipath)])
    medium.transmit("tx", 0, samples)
    medium.stay_silent("tx", 10**6)
    return medium.receive("rx", len(samples))[1]


def noisy(format, samples, snr_db, seed=0):
    variance = format.amplitude**2 * format.symbol_energy / 10 ** (snr_db / 10)
    return samples + complex_noise(np.random.default_rng(seed), len(samples), variance)


def error_power(format, reading, senders):
    """Against what was sent, through the estimated gains: this counts every error."""
    pairs = zip(reading.sightings, senders, strict=True)
    expected = sum(seen.gains * qpsk(sender, format.symbols) for seen, sender in pairs)
    return np.mean(abs(reading.symbols - expected) ** 2) / format.amplitude**2


def cells_from_the_manual(format, t, header, data):
    """By OFDM symbol and subcarrier."""
    m, sources = format.fft_size // 128, format.sources
    slot_comb = 1 << (sources - 1).bit_length()
    comb = 1 if t >= RELAY else slot_comb
    precoder = 26 * (format.precoding != "none")
    bits = max(288, slot_comb * 8 * (8 + precoder), 8 * (8 + sources * (8 + precoder)))
    training = max(slot_comb, 4 // m)
    first = training + -(-bits // (96 * m))
    cells = np.zeros((first + -(-len(data) // (96 * m)), 104 * m), complex)
    known = np.unpackbits(splitmix_bytes(48 + t, 64 * len(cells)), bitorder="little")
    known = np.sqrt(comb) * (1 - 2.0 * known.reshape(-1, 512))
    header_cells, data_cells = [], []
    for s in range(len(cells)):
        everything = np.arange(104 * m)
        pilots = everything if s < training else everything[5 * (s - first) % 13 :: 13]
        others, own = np.setdiff1d(everything, pilots), slice((t + s) % comb, None, comb)
        cells[s, pilots[own]] = known[s, pilots[own]]
        if s < first:
            header_cells += [(s, k) for k in others[own]]
        else:
            data_cells += [(s, others[i * (36 * m + 1) % (96 * m)]) for i in range(96 * m)]
    header += bytes(precoder * (sources if t >= RELAY else 1))
    word = np.frombuffer(header + binascii.crc_hqx(header, 0).to_bytes(2), np.uint8)
    word = np.unpackbits(word ^ splitmix_bytes(16 + t, len(word)))
    coded = ldpc.Code.nr(2 * len(header_cells), len(word)).encode(word)
    symbols = (2.0 * coded.reshape(-1, 2) - 1) @ [1, 1j] * np.sqrt(comb / 2)
    cells[tuple(np.transpose(header_cells))] = symbols
    cells[tuple(np.transpose(data_cells[: len(data)]))] = data
    return cells


@pytest.mark.parametrize(
    ("transmitter", "settings"),
    [
        (0, {}),
        (2, {"sources": 3, "cyclic_prefix": 32}),
        (1, {"fft_size": 256, "precoding": "phase"}),
        (RELAY, {"fft_size": 512}),
        (RELAY, {"precoding": "phase"}),
    ],
)
def test_a_burst_built_from_the_manual_equals_the_real_one(transmitter, settings):
    format, data = ofdm(symbols=1000, **settings), qpsk(1, 1000)
    header = (-5).to_bytes(4, signed=True) + bytes([9, 0])
    header += bytes([10, 0, 0, 0, 0, 0, 0, 0]) * format.sources * (transmitter == RELAY)
    cells = cells_from_the_manual(format, transmitter, header, data)
    size, half = format.fft_size, cells.shape[1] // 2
    frequencies = np.r_[-half:0, 1 : half + 1]
    periods = cells @ np.exp(2j * np.pi * np.outer(frequencies, range(size)) / size)
    periods /= np.sqrt(2 * half)
    limits = 10**0.4 * np.sqrt(np.maximum(1, np.mean(abs(periods) ** 2, 1, keepdims=True)))
    periods *= np.minimum(1, limits / (abs(periods) + 1e-9))
    prefix = format.cyclic_prefix or size // 8
    expected = np.r_[np.zeros(TIME + 264), np.hstack([periods[:, -prefix:], periods]).ravel()]
    digits = re.findall(r"`([0-9A-F]{16}) ([0-9A-F]{16})`", MANUAL)[transmitter]
    chips = 1.0 - 2 * np.unpackbits(np.frombuffer(bytes.fromhex("".join(digits)), np.uint8))
    pulse = formulas.raised_cosine_root(np.arange(-16, 17) / 2, 0.35)
    preamble = np.convolve(np.kron(chips, [1, 0]), pulse)
    expected[TIME - 16 :][: len(preamble)] += preamble

    samples = burst(format, transmitter, data, round=-5, mode=9)
    assert_allclose(samples[: len(expected)], 0.25 * expected, atol=2e-3)
    assert not samples[len(expected) :].any()


def test_at_least_052_data_symbols_go_in_a_sample_with_the_guard_counted():
    for format in (ofdm(), ofdm(sources=4)):
        assert 2 * format.symbols / format.round_samples >= 0.52


def test_the_peaks_are_limited_to_8_db():
    points = modem.Constellation.qam(6).points()
    data = np.random.default_rng(0).choice(points, 40_000)
    peak_db = 20 * np.log10(abs(burst(ofdm(symbols=40_000), RELAY, data)).max() / 0.25)
    assert 8 <= peak_db < 9


@given(
    late=st.floats(-25, 25),
    frequency_hz=st.floats(-12e3, 12e3),
    fft_size=st.sampled_from([128, 256, 512]),
)
def test_one_burst_is_found_and_measured(late, frequency_hz, fft_size):
    format = ofdm(fft_size=fft_size)
    samples = burst(format, RELAY, late=late, frequency_hz=frequency_hz, round=12345, mode=3)
    reading = BurstReader(format, [RELAY]).read(noisy(format, samples, 15), TIME)
    (seen,) = reading.sightings
    assert (seen.round, seen.mode) == (12345, 3)
    assert seen.delay == pytest.approx(late / 2, abs=0.1)
    assert seen.frequency_hz == pytest.approx(frequency_hz, abs=40)
    assert seen.snr_db == pytest.approx(15, abs=1)
    assert -10 * np.log10(error_power(format, reading, [RELAY])) > 14.3


@pytest.mark.parametrize(("sources", "loss_db"), [(1, 0.3), (2, 0.5), (4, 1)])
def test_each_sources_response_is_estimated_from_their_collision(sources, loss_db):
    format, errors = ofdm(sources=sources), []
    delays = np.array([tap.delay_ns for tap in OFFICE.taps]) / 100
    phasors = np.exp(-2j * np.pi * np.outer(subcarriers(128, format.symbols), delays) / 128)
    for seed in range(12):
        links = [OFFICE.multipath(10e6, 0, 4 * seed + s) for s in range(sources)]
        heard = sum(through(k, burst(format, s, late=s, mode=s)) for s, k in enumerate(links))
        reading = BurstReader(format, range(sources)).read(noisy(format, heard, 15, seed), TIME)
        assert [seen.mode for seen in reading.sightings] == list(range(sources))
        for seen, link in zip(reading.sightings, links, strict=True):
            true_sizes = abs(phasors @ link.gains([0])[0])
            assert np.std(abs(seen.gains) / 0.25 - true_sizes) < 0.06
        errors.append(error_power(format, reading, range(sources)))
    assert 10 * np.log10(np.mean(errors)) + 15 < loss_db


def test_a_preamble_that_echoes_mislead_does_not_lose_its_source():
    format = ofdm(fft_size=512)
    reader = BurstReader(format, [0, 1])
    for seed in range(40):
        heard = sum(
            through(OFFICE.multipath(10e6, 0, 2 * seed + s), burst(format, s)) for s in (0, 1)
        )
        assert all(reader.read(noisy(format, heard, 20, seed), TIME).sightings)


def test_an_absent_source_is_not_invented():
    format = ofdm()
    reader = BurstReader(format, [0, 1])
    for seed in range(10):
        heard = through(OFFICE.multipath(10e6, 0, seed), burst(format, 1))
        absent, present = reader.read(noisy(format, heard, 30, seed), TIME).sightings
        assert (absent, present.round) == (None, 0)
        assert reader.read(noisy(format, 0 * heard, 0, seed), TIME).sightings == [None, None]


def test_the_estimates_follow_taps_that_move_within_the_burst():
    format, errors = ofdm(), []
    for seed in range(8):
        heard = sum(
            through(OFFICE.multipath(10e6, 300, 2 * seed + s), burst(format, s)) for s in (0, 1)
        )
        reading = BurstReader(format, [0, 1]).read(noisy(format, heard, 15, seed), TIME)
        errors.append(error_power(format, reading, [0, 1]))
    # Estimates that kept still would leave an error of -7 dB.
    assert 10 * np.log10(np.mean(errors)) < -13


def test_the_xor_decodes_through_gnu_radios_frequency_selective_fading_model():
    format, rounds = ofdm(), 20
    code, points = ldpc.Code.nr(8192, 4096), modem.Superposition(2, 0)
    words = np.random.default_rng(1).integers(2, size=(2, rounds, code.k))
    graph, adder, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_c()
    for s, name in enumerate("ab"):
        bursts = [burst(format, s, points.modulate(name, code.encode(w))) for w in words[s]]
        slots = np.concatenate([each[: format.round_samples // 2 + TIME] for each in bursts])
        # 50 Hz of Doppler. The delays are in samples, and leave the model's sinc room.
        model = channels.selective_fading_model(
            8, 50 / 10e6, False, 4.0, 11 + s, [3, 4.3, 6.1, 8], [0.7, 0.55, 0.4, 0.22], 12
        )
        graph.connect(blocks.vector_source_c(slots), model, (adder, s))
    graph.connect(adder, sink)
    graph.run()
    reader, demapper = BurstReader(format, [0, 1]), modem.HierarchicalDemapper(points)
    heard = noisy(format, np.array(sink.data()), 20).reshape(rounds, -1)
    for slot, a, b in zip(heard, *words, strict=True):
        reading = reader.read(slot, TIME)
        gains = (seen.gains for seen in reading.sightings)
        llrs = demapper.demap(reading.symbols, *gains, reading.noise_var)
        assert (ldpc.Decoder(code).decode(llrs.ravel()).bits == a ^ b).all()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"fft_size": 200}, "128, 256 or 512"),
        ({"cyclic_prefix": 64}, "cyclic_prefix"),
        ({"samples_per_symbol": 4}, "samples_per_symbol"),
    ],
)
def test_a_format_that_cannot_work_is_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        ofdm(**settings)


@pytest.mark.parametrize("settings", [{}, {"fft_size": 256, "cyclic_prefix": 30}])
def test_each_simd_target_reads_a_slot_alike(simd_target, settings):
    format = ofdm(symbols=1000, **settings)
    samples = noisy(format, burst(format, 0) + burst(format, 1, late=2.5), 25)
    reading = BurstReader(format, [0, 1]).read(samples, TIME)
    with simd.using(simd.targets()[-1]):
        portable = BurstReader(format, [0, 1]).read(samples, TIME)
    assert error_power(format, reading, [0, 1]) < 10 ** (-23 / 10)
    assert_allclose(reading.sightings[1].gains, portable.sightings[1].gains, atol=1e-4)
