"""Coupled, root and short codes over a field, their arrangements, and the shared BCJR."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from command import SANITIZERS
from gnuradio.wplnc.lattice import Alphabet, FieldCode
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

PRIMES = st.sampled_from([2, 3, 5, 7, 13, 31])
PATTERNS = ("plain", "four-pi", "two-pi")


def heard(rng, words, q, variance):
    """Labels as integers in real noise, modulo q."""
    y = words + rng.normal(scale=np.sqrt(variance), size=np.shape(words))
    offsets = (y[..., None] - np.arange(q) + q / 2) % q - q / 2
    return np.exp(-(offsets**2) / (2 * variance))


def check_algebra(code, seed):
    rng, q = np.random.default_rng(seed), code.q
    a, messages = rng.integers(1, q, 2), rng.integers(q, size=(2, code.k))
    word = a @ code.encode(messages) % q
    assert_array_equal(word, code.encode(a @ messages % q))
    estimate = code.decode(heard(rng, word, q, 0.03))
    assert estimate.ok
    assert_array_equal(estimate.message, a @ messages % q)


@given(
    q=PRIMES, positions=st.integers(4, 12), width=st.integers(2, 6), window=st.integers(3, 20)
)
def test_coupled_words_add_up(q, positions, width, window):
    code = FieldCode.coupled(q, positions, 32 * width, window)
    assert code.k / code.n == pytest.approx(1 / 2 - 1 / (2 * positions))
    check_algebra(code, positions)


@given(
    q=PRIMES.filter(lambda q: q > 2),
    eighth=st.integers(12, 60),
    pattern=st.sampled_from(PATTERNS),
)
def test_root_words_add_up(q, eighth, pattern):
    check_algebra(FieldCode.root(q, 8 * eighth, pattern), eighth)


@pytest.mark.parametrize(("q", "n"), list(product((2, 3), (64, 128, 256, 512, 1024))))
def test_short_words_add_up(q, n):
    check_algebra(FieldCode.gldpc(q, n), n)


@given(q=PRIMES, n=st.integers(100, 450), seed=st.integers(0, 9))
def test_arranged_words_add_up(q, n, seed):
    code = FieldCode.ldpc(q, 112, 48).punctured([1] * 9 + [0]).shuffled(seed)
    check_algebra(code.interlaced(max(n, code.n)), seed)


def test_coupling_decodes_past_the_threshold_of_the_plain_code():
    """Density evolution gives 0.429 and 0.488 for (3,6) codes on the erasure channel."""
    rng = np.random.default_rng(1)
    codes = [
        FieldCode.coupled(5, 16, 2048, 10, 200),
        FieldCode.root(5, 2400, "plain"),
    ]
    chances = [np.eye(5)[code.encode(rng.integers(5, size=code.k))] for code in codes]
    for word in chances:
        word[rng.random(len(word)) < 0.46] = 1
    assert [code.decode(word).ok for code, word in zip(codes, chances, strict=True)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("n", [96, 104, 1200])
@pytest.mark.parametrize("half", [0, 1])
def test_either_half_of_a_root_word_gives_the_message_in_one_iteration(n, half, simd_target):
    message, found = np.random.default_rng(1).integers(5, size=n // 2), []
    for pattern in PATTERNS:
        code = FieldCode.root(5, n, pattern, iterations=1)
        chances = np.eye(5)[code.encode(message)]
        chances.reshape(2, -1)[half] = 1
        found.append(np.array_equal(code.decode(chances).message, message))
    assert found == [False, True, True]


def test_the_short_code_is_near_its_published_curve(simd_target):
    """At Eb/N0 = 2 dB a (256, 128) code 1 dB from the bound loses a few words in a hundred."""
    rng, code, variance = np.random.default_rng(1), FieldCode.gldpc(2, 256), 10**-0.2
    messages = rng.integers(2, size=(500, 128))
    y = 1.0 - 2 * code.encode(messages) + rng.normal(0, np.sqrt(variance), (500, 256))
    found = [code.decode(word) for word in np.exp(np.stack([y, -y], -1) / variance)]
    wrong = (np.array([estimate.message for estimate in found]) != messages).any(1)
    assert 5 <= wrong.sum() <= 45
    assert not any(
        estimate.ok for estimate, is_wrong in zip(found, wrong, strict=True) if is_wrong
    )


@pytest.mark.parametrize("field", [3, Alphabet.field(4, "eisenstein")], ids=["F3", "F4"])
def test_extrinsics_equal_the_sum_over_all_words(field, simd_target):
    rng = np.random.default_rng(1)
    code = FieldCode.convolutional(field, 5).punctured([1, 1, 1, 0]).shuffled()
    words = code.encode(list(product(range(code.q), repeat=5)))
    chances = rng.random((code.n, code.q))
    weights = chances[np.arange(code.n), words].prod(1)
    expected = np.einsum("w,wnq->nq", weights, np.eye(code.q)[words]) / chances
    assert_allclose(code.extrinsics(chances), expected / expected.sum(1)[:, None], atol=1e-5)


def test_stretches_of_a_long_trellis_join_without_a_seam(simd_target):
    """Against the forward-backward algorithm on the whole (7,5) trellis."""
    rng, code = np.random.default_rng(1), FieldCode.convolutional(2, 2000, trellis="bcjr")
    chances = heard(rng, code.encode(rng.integers(2, size=2000)), 2, 0.09).reshape(-1, 2, 2)
    steps = np.zeros((2002, 4, 4))
    for new, last, oldest in product((0, 1), repeat=3):
        weights = chances[:, 0, new ^ last ^ oldest] * chances[:, 1, new ^ oldest]
        steps[:, last + 2 * oldest, new + 2 * last] = weights
    before, after = [np.eye(4)[0]], [np.eye(4)[0]]
    for forward, backward in zip(steps, steps[::-1], strict=True):
        before.append(before[-1] @ forward / before[-1].sum())
        after.append(backward @ after[-1] / after[-1].sum())
    states = (np.array(before) * after[::-1])[1:2001]
    ones = states[:, 1::2].sum(1) / states.sum(1)
    assert_allclose(code.posteriors(chances.reshape(-1, 2))[:, 1], ones, atol=1e-4)


@pytest.mark.skipif(bool(SANITIZERS), reason="the address sanitizer reserves terabytes")
def test_a_code_that_would_not_fit_in_memory_is_refused():
    program = """
import resource
from gnuradio.wplnc.lattice import FieldCode
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))
print(FieldCode.coupled(31, 129, 10016).memory < 1e9)
FieldCode.coupled(31, 200, 10016, window=200)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "True\n"
    assert "MB to decode, and half of the memory here is 1500 MB" in done.stderr
