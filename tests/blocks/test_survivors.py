"""Survivor-pattern forwarding against GNU Radio's Viterbi decoder, and a separate model."""

import numpy as np
import pytest
from formulas import complex_noise
from gnuradio import blocks, gr, trellis, wplnc

STEPS = 258


def encoded(rng, frames, polynomials=(5, 7)):
    memory = max(polynomials).bit_length() - 1
    data = rng.integers(2, size=(frames, STEPS))
    data[:, -memory:] = 0
    taps = [[p >> (memory - n) & 1 for n in range(memory + 1)] for p in polynomials]
    coded = [np.convolve(data.ravel(), each)[: data.size] % 2 for each in taps]
    return data.ravel(), np.transpose(coded)


def through(values, *chain):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_f(np.ravel(values).tolist()), *chain)
    graph.run()
    return np.array(chain[-1].data())


def decoded(llrs, polynomials=(5, 7)):
    halves = (
        half(polynomials, STEPS) for half in (wplnc.survivor_selector, wplnc.survivor_traceback)
    )
    return through(llrs, *halves, blocks.vector_sink_b())


def entropy(llrs):
    patterns = through(llrs, wplnc.survivor_selector([5, 7], STEPS), blocks.vector_sink_i())
    shares = np.unique(patterns.reshape(-1, STEPS)[:, 8:], return_counts=True)[1]
    return -(shares / shares.sum()) @ np.log2(shares / shares.sum())


@pytest.mark.parametrize("polynomials", [(5, 7), (0o53, 0o75), (0o13, 0o15, 0o17)])
def test_it_equals_the_stock_viterbi_decoder_bit_for_bit(polynomials):
    rng, count = np.random.default_rng(1), len(polynomials)
    data, coded = encoded(rng, 20, polynomials)
    llrs = 1 - 2 * coded + rng.normal(size=coded.shape) * count / 2
    labels = np.arange(2**count)[:, None] >> np.arange(count)[::-1] & 1
    stock = trellis.viterbi_b(trellis.fsm(1, count, list(polynomials)), STEPS, 0, 0)
    expected = through(llrs @ labels.T, stock, blocks.vector_sink_b())
    assert 0 < np.mean(expected != data) < 0.3
    np.testing.assert_array_equal(decoded(llrs, polynomials), expected)


@pytest.mark.parametrize(("crossover", "expected"), [(0, 1.00), (0.01, 1.53), (0.05, 2.62)])
def test_the_entropy_of_a_pattern_after_a_binary_channel(crossover, expected):
    rng = np.random.default_rng(2)
    _, coded = encoded(rng, 300)
    llrs = 1 - 2 * (coded ^ (rng.random(coded.shape) < crossover))
    assert entropy(llrs) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(("snr_db", "expected"), [(0, 3.85), (3, 3.41), (6, 2.54)])
def test_the_entropy_of_a_pattern_after_a_collision(snr_db, expected):
    rng, noise_var = np.random.default_rng(3), 10 ** (-snr_db / 10)
    (data_a, a), (data_b, b) = encoded(rng, 300), encoded(rng, 300)
    h = np.exp(2j * np.pi * rng.random((len(a), 1)))
    y = 1 - 2 * a + h * (1 - 2 * b) + complex_noise(rng, a.size, noise_var).reshape(a.shape)
    same, unlike = (np.minimum(abs(y - s), abs(y + s)) ** 2 for s in (1 + h, 1 - h))
    assert entropy(unlike - same) == pytest.approx(expected, abs=0.04)
    if snr_db == 0:
        assert np.mean(decoded(unlike - same) != data_a ^ data_b) == pytest.approx(
            0.041, rel=0.2
        )
