"""LDPC and convolutional codes over fields."""

import hashlib
from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc.lattice import Alphabet, FieldCode
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

FIELDS = [
    *(Alphabet.field(q, "integer") for q in (2, 3, 5, 7, 17, 31)),
    Alphabet.field(4, "eisenstein"),
    Alphabet.field(9, "gaussian"),
]


def through_symmetric_channel(word, q, error, rng):
    heard = np.where(rng.random(len(word)) < error, rng.integers(q, size=len(word)), word)
    return np.eye(q)[heard] * (1 - error) + error / q


@given(field=st.sampled_from(FIELDS), k=st.integers(1, 400), parity=st.integers(33, 400))
def test_ldpc_codes_are_linear_and_systematic(field, k, parity):
    code, rng = FieldCode.ldpc(field, k + parity, k), np.random.default_rng(k)
    messages = rng.integers(field.size, size=(2, k))
    words, factor = code.encode(messages), rng.choice(field.elements)

    def combined(pair):
        return field.labels(field.elements[pair[0]] + factor * field.elements[pair[1]])

    assert_array_equal(words[:, :k], messages)
    assert_array_equal(code.encode(combined(messages)), combined(words))
    assert_array_equal(code.decode(np.eye(field.size)[words[0]]).message, messages[0])


def test_the_code_stays_the_one_that_recordings_were_made_with():
    word = FieldCode.ldpc(7, 1000, 490).encode(np.arange(490) ** 2 % 7)
    assert hashlib.sha256(word).hexdigest()[:16] == "400ded92ffcdd617"


@pytest.mark.parametrize("field", FIELDS, ids=str)
def test_both_ldpc_decoders_mend_the_same_errors(field, simd_target):
    q, rng = field.size, np.random.default_rng(1)
    fast, plain = (
        FieldCode.ldpc(field, 500, 245, algorithm=name) for name in ("simd", "scalar")
    )
    message = rng.integers(q, size=245)
    chances = through_symmetric_channel(fast.encode(message), q, 0.11, rng)
    assert (chances[:245].argmax(1) != message).sum() > 5
    for code in (fast, plain):
        decoded, ok = code.decode(chances)
        assert ok
        assert_array_equal(decoded, message)
    assert fast.decode(rng.random((500, q))).ok is False


def test_one_iteration_in_the_fourier_domain_equals_plain_convolution(simd_target):
    chances = np.random.default_rng(1).dirichlet(np.full(7, 0.2), 2000)
    fast, plain = (FieldCode.ldpc(7, 2000, 1000, 1, name) for name in ("simd", "scalar"))
    decided = fast.decode(chances).message
    assert np.mean(decided != chances[:1000].argmax(1)) > 0.02
    assert np.mean(decided != plain.decode(chances).message) < 0.002


@pytest.mark.parametrize("junk", [np.nan, np.inf, -1, 0])
def test_rows_of_junk_are_erasures(junk):
    for code in (FieldCode.ldpc(5, 204, 100), FieldCode.convolutional(5, 100)):
        message = np.arange(100) % 5
        chances = np.eye(5)[code.encode(message)]
        chances[::7] = junk
        assert_array_equal(code.decode(chances).message, message)


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_trellis_equals_sums_over_all_words(q):
    viterbi, bcjr = (
        FieldCode.convolutional(q, 5, trellis=name) for name in ("viterbi", "bcjr")
    )
    messages = np.array(list(product(range(q), repeat=5)))
    words = np.array(
        [
            np.ravel([np.convolve(m, [1, 1, 1]), np.convolve(m, [1, 0, 1])], "F") % q
            for m in messages
        ]
    )
    assert_array_equal(viterbi.encode(messages), words)
    assert np.count_nonzero(words[1:], axis=1).min() == 5
    for chances in np.random.default_rng(1).dirichlet(np.ones(q), (20, viterbi.n)):
        weights = chances[np.arange(viterbi.n), words].prod(1)
        posteriors = np.einsum("w,wkq->kq", weights, np.eye(q)[messages]) / weights.sum()
        assert_array_equal(viterbi.decode(chances).message, messages[weights.argmax()])
        assert_allclose(bcjr.posteriors(chances), posteriors, atol=1e-5)
        assert_array_equal(bcjr.decode(chances).message, posteriors.argmax(1))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: FieldCode.ldpc(6, 200, 100), "needs a field"),
        (lambda: FieldCode.ldpc(7, 120, 100), "over 32 parity labels"),
        (lambda: FieldCode.ldpc(7, 200, -1), "k is -1"),
        (lambda: FieldCode.ldpc(251, 2**21, 100), "n is 2097152"),
        (lambda: FieldCode.ldpc(7, 200, 100).encode([7] * 100), "must be below 7"),
        (lambda: FieldCode.ldpc(7, 200, 100).encode([-1] * 100), "whole numbers"),
        (lambda: FieldCode.ldpc(7, 200, 100).decode(np.ones((7, 200))), "must be .200, 7"),
        (lambda: FieldCode.convolutional(101, 100), "too large"),
        (lambda: FieldCode.convolutional(2, 9, [[0, 1], [1, 1]]), "must not begin with 0"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
