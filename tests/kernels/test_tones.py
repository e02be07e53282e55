"""FSK and CPM against their formulas, and against the error rates of a separate model."""

from itertools import product

import numpy as np
import pytest
from formulas import complex_noise
from gnuradio.wplnc import waveform
from gnuradio.wplnc.tones import Tones


def bits_of(labels, tones):
    return (np.reshape(labels, (-1, 1)) >> np.arange(tones.bits) & 1).ravel()


def relay_ser(tones, tone_db, count, gains):
    rng = np.random.default_rng(1)
    labels = rng.integers(tones.size, size=(2, count))
    h = [np.repeat(np.broadcast_to(gain, count), tones.chips) for gain in gains]
    y = sum(g * tones.modulate(bits_of(each, tones)) for g, each in zip(h, labels, strict=True))
    noise_var = tones.chips / 10 ** (tone_db / 10)
    y += complex_noise(rng, y.size, noise_var)
    return np.mean(tones.posteriors(y, h, noise_var).argmax(1) != labels[0] ^ labels[1])


def test_cpm_is_the_papers_signal_about_its_middle_frequency():
    tones, labels = Tones("cpm", 4, 16, pulse=1), np.array([0, 3, 1, 1, 2, 0, 3])
    t = (np.arange(16) + 0.5) / 16
    beta = (t - np.sin(2 * np.pi * t) / (2 * np.pi)) / 2
    c = 2 * labels - 3
    before = np.cumsum(c) - c
    expected = np.exp(1j * np.pi * (before[:, None] / 2 + c[:, None] * beta))
    np.testing.assert_allclose(
        tones.modulate(bits_of(labels, tones)), expected.ravel(), atol=1e-5
    )


@pytest.mark.parametrize("tones", [Tones("fsk", 2, 4), Tones("cpm", 2, 4)], ids=str)
def test_the_posteriors_are_the_sum_over_all_pairs_of_sequences(tones):
    rng = np.random.default_rng(2)
    sequences = np.array(list(product(range(2), repeat=4)))
    sent = np.array([tones.modulate(each) for each in sequences])
    h_a, h_b, y = (complex_noise(rng, 32).reshape(2, 16) for _ in range(3))
    heard = h_a * sent[:, None, None] + h_b * sent[None, :, None]
    weights = np.exp(-np.sum(abs(y - heard) ** 2, axis=(2, 3)) / 6)
    ones = np.einsum("ab,abt->t", weights, sequences[:, None] ^ sequences) / weights.sum()
    np.testing.assert_allclose(tones.posteriors(y, [h_a, h_b], 6)[:, 1], ones, atol=1e-4)


@pytest.mark.parametrize(("spacing", "expected"), [(1 / 2, 0.749), (5 / 6, 1.992), (1, 2)])
def test_the_distance_of_fsk_at_the_worst_phase(spacing, expected):
    tones = Tones("fsk", spacing=spacing)
    points = tones.modulate(bits_of(range(4), tones)).reshape(4, 8) / np.sqrt(8)
    distances = [
        np.vdot(u, u).real + np.vdot(v, v).real - 2 * abs(np.vdot(u, v))
        for a, b, c, d in product(range(4), repeat=4)
        if a ^ b != c ^ d
        for u, v in [(points[a] - points[c], points[b] - points[d])]
    ]
    assert min(distances) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("spacing", "factor", "tone_db"),
    [(1 / 2, 10, 15.1), (5 / 6, 10, 14.5), (1, 10, 14.8), (5 / 6, 1, 31.1), (5 / 6, 0, 32.9)],
)
def test_fsk_in_rice_fading_errs_once_in_a_thousand(spacing, factor, tone_db):
    rng, count = np.random.default_rng(3), 150_000
    steady = np.sqrt(factor) * np.exp(2j * np.pi * rng.random(2 * count))
    gains = (steady + complex_noise(rng, 2 * count)).reshape(2, -1) / np.sqrt(factor + 1)
    ser = relay_ser(Tones("fsk", spacing=spacing), tone_db, count, gains)
    assert ser == pytest.approx(1e-3, rel=0.3)


@pytest.mark.parametrize(
    ("size", "tone_db", "pulse", "in_phase", "in_quadrature"),
    [
        (2, 6, 0, 7.0e-3, 1.0e-2),
        (2, 6, 2.35, 7.1e-3, 9.6e-3),
        (4, 9, 0, 5.7e-3, 5.7e-3),
        (4, 9, 1, 3.4e-2, 3.1e-2),
        (4, 9, -7, 5.3e-3, 5.4e-3),
    ],
)
def test_cpm_errs_about_as_viterbi_does(size, tone_db, pulse, in_phase, in_quadrature):
    tones = Tones("cpm", size, 16, pulse=pulse)
    found = [relay_ser(tones, tone_db, 60_000, [1, h]) for h in (1, 1j)]
    # Deciding on each XOR errs a little less than deciding on the pair of sequences.
    assert all(0.7 < ratio < 1.15 for ratio in np.divide(found, [in_phase, in_quadrature]))


@pytest.mark.parametrize(("size", "printed"), [(2, 0.6), (4, 1.4)])
def test_cpm_keeps_within_the_reports_one_sided_bandwidth(size, printed):
    tones = Tones("cpm", size, 16)
    chips = tones.modulate(np.random.default_rng(1).integers(2, size=1 << 14))
    frequencies, powers = abs(np.fft.fftfreq(chips.size, 1 / 16)), abs(np.fft.fft(chips)) ** 2
    order = np.argsort(frequencies)
    edge = np.searchsorted(np.cumsum(powers[order]), 0.99 * powers.sum())
    assert 0.85 * printed < frequencies[order][edge] <= printed


@pytest.mark.parametrize("kind", ["fsk", "cpm"])
def test_a_burst_has_a_flat_envelope_and_is_read_as_any_other(kind):
    chips = Tones(kind).modulate(np.random.default_rng(1).integers(2, size=512))
    format = waveform.Format(symbols=chips.size, constant_envelope=True)
    _, burst = waveform.BurstWriter(format, 0).write(chips, 16.3, round=5)
    sent = np.trim_zeros(burst)
    assert abs(sent.size - format.burst_samples("mac")) <= 1
    np.testing.assert_allclose(abs(sent), format.amplitude, rtol=1e-4)
    reading = waveform.BurstReader(waveform.Format(symbols=chips.size), [0]).read(burst, 16)
    (found,) = reading.sightings
    assert found.mode == 0
    assert found.delay == pytest.approx(0.15, abs=0.1)
    assert np.mean(abs(reading.symbols / found.gains - chips) ** 2) < 0.03


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"size": 3}, "2, 4 or 8"),
        ({"spacing": 3}, "alias above 2"),
        ({"kind": "cpm", "pulse": -7}, "takes over twice as many"),
        ({"kind": "psk"}, "fsk or cpm"),
    ],
)
def test_tones_that_cannot_be_are_refused(keys, text):
    with pytest.raises(ValueError, match=text):
        Tones(**keys)
