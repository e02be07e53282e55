"""Codes over a field from a parity-check matrix, against the field's arithmetic in NumPy."""

import itertools

import matrices
import numpy as np
import pytest
from gnuradio.wplnc import lattice, lattice_schemes
from gnuradio.wplnc.lattice import FieldCode
from hypothesis import given, settings
from hypothesis import strategies as st

POLYNOMIALS = {4: 0b111, 8: 0b1011, 16: 0b10011, 32: 0b100101, 64: 0b1000011}
POLYNOMIALS |= {128: 0b10001001, 256: 0b100011101}


def binary_syndrome(matrix, word, q):
    total, shifted = np.zeros_like(matrix), matrix
    for bit in range(q.bit_length() - 1):
        total ^= shifted * (word >> bit & 1)
        shifted = shifted << 1
        shifted = np.where(shifted >= q, shifted ^ POLYNOMIALS[q], shifted)
    return np.bitwise_xor.reduce(total, axis=1)


def labels_of(bits, q):
    width = q.bit_length() - 1
    return bits.reshape(-1, width) @ (1 << np.arange(width))


def loaded(folder, matrix, q, **options):
    (folder / "h.alist").write_text(matrices.field_alist(matrix, q))
    return FieldCode.load(folder / "h.alist", **options)


def random_message(code, seed=1):
    return np.random.default_rng(seed).integers(code.q, size=code.k)


@settings(max_examples=40, deadline=None)
@given(st.sampled_from([2, 3, 5]), st.integers(1, 5), st.integers(0, 10**6))
def test_the_words_are_the_null_space_of_any_matrix(q, rows, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(q, size=(rows, 6)) * (rng.random((rows, 6)) < 0.6)
    matrix[0, 0] = 1
    vectors = np.array(list(itertools.product(range(q), repeat=6)))
    null_space = vectors[~(vectors @ matrix.T % q).any(axis=1)]
    code = FieldCode.from_matrix(matrix, q)
    assert q**code.k == len(null_space)
    message = random_message(code, seed)
    word = code.encode(message)
    assert not (matrix @ word % q).any()
    assert np.array_equal(code.decode(np.eye(q)[word]).message, message)


@pytest.mark.parametrize("q", POLYNOMIALS)
def test_a_word_over_a_binary_extension_field_satisfies_the_matrix(tmp_path, q):
    matrix = matrices.field_matrix(q, 16, 32, q)
    code = loaded(tmp_path, matrix, q)
    word = code.encode(random_message(code)).astype(int)
    assert (code.q, code.n) == ((4, 32) if q == 4 else (2, 32 * (q.bit_length() - 1)))
    assert 2 * code.k == code.n
    assert not binary_syndrome(matrix, word if q == 4 else labels_of(word, q), q).any()


@pytest.mark.parametrize(("p", "unit"), [(3, 1j), (5, np.exp(2j * np.pi / 3)), (7, 1j)])
def test_a_label_of_a_square_field_is_an_element_of_its_ring(tmp_path, p, unit):
    matrix = matrices.field_matrix(p, 16, 32, p * p)
    code = loaded(tmp_path, matrix, p * p)
    word = code.encode(random_message(code))
    sums = (matrix % p + matrix // p * unit) @ (word % p + word // p * unit) / p
    assert np.allclose(sums, lattice.nearest(sums, "gaussian" if unit == 1j else "eisenstein"))


@pytest.mark.parametrize("q", [3, 4, 7, 9, 16, 64])
@pytest.mark.parametrize("punctured", [None, "first 6"])
def test_the_decoder_corrects_errors(tmp_path, q, punctured):
    code = loaded(tmp_path, matrices.field_matrix(q, 60, 120, q), q, punctured=punctured)
    assert code.n == (114 if punctured else 120) * {16: 4, 64: 6}.get(q, 1)
    message, rng = random_message(code), np.random.default_rng(q)
    word = code.encode(message)
    received = np.eye(code.q)[word] + 0.4 * rng.normal(size=(code.n, code.q))
    assert (received.argmax(axis=1) != word).sum() > 3
    estimate = code.decode(np.exp(received / 0.4**2))
    assert estimate.ok
    assert np.array_equal(estimate.message, message)
    assert not code.decode(rng.random((code.n, code.q))).ok


def test_on_one_check_a_binary_image_decodes_by_the_labels_posteriors(tmp_path):
    matrix = np.array([[2, 5, 7]])
    code, rng = loaded(tmp_path, matrix, 8, iterations=1), np.random.default_rng(1)
    words = code.encode(list(itertools.product(range(2), repeat=6)))
    labels, compared = labels_of(words, 8).reshape(64, 3), 0
    for likelihoods in rng.random((60, 9, 2)):
        posteriors = likelihoods[np.arange(9), words].prod(axis=1)
        best = [np.bincount(own, posteriors).argmax() for own in labels.T]
        if (estimate := code.decode(likelihoods)).ok:
            assert labels_of(code.encode(estimate.message), 8).tolist() == best
            compared += 1
    assert compared > 20


def test_a_transposed_matrix_over_a_field_is_the_same_code(tmp_path):
    for q in (5, 16):
        matrix = matrices.field_matrix(1, 16, 32, q)
        usual, transposed = (loaded(tmp_path, each, q) for each in (matrix, matrix.T))
        message = random_message(usual)
        assert np.array_equal(usual.encode(message), transposed.encode(message))


@pytest.mark.parametrize(("q", "ring"), [(5, "gaussian"), (4, "eisenstein"), (11, "integer")])
def test_a_recipe_takes_its_field_and_ring_from_the_matrix(tmp_path, q, ring):
    own = loaded(tmp_path, matrices.field_matrix(1, 30, 60, q), q, punctured="first 4")
    code = lattice_schemes.Recipe(matrix=own).code(112)
    assert (code.alphabet.size, code.alphabet.ring) == (q, ring)
    assert code.k == 2 * code.alphabet.labels_per_symbol * own.k
    message = np.random.default_rng(1).integers(q, size=code.k)
    assert np.array_equal(code.message_of(code.encode(message)), message)


@pytest.mark.parametrize(
    ("q", "options", "message"),
    [
        (5, {"field": 7}, "over GF\\(5\\), and q is 7"),
        (27, {}, "a prime, its square or a power of 2"),
        (5, {"punctured": "last 16"}, "leaves 16 labels to carry 16"),
        (5, {"punctured": "last 15"}, "cannot recover"),
    ],
)
def test_a_code_that_cannot_be_made_is_refused(tmp_path, q, options, message):
    with pytest.raises(ValueError, match=f"h.alist: .*{message}"):
        loaded(tmp_path, matrices.field_matrix(1, 16, 32, q), q, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 1 8\n1 2\n1 1\n2\n1 0\n1 5\n1 0 2 5\n", "line 5: .* no exponents"),
        ("2 1 8\n1 2\n1 1\n2\n1 3\n1 5\n1 3 2 6\n", "line 7: row 1 disagrees"),
        ("2 1 8\n1 2\n1 1\n2\n1\n1\n1 2\n", "line 5: .* a label after each index"),
    ],
)
def test_a_damaged_non_binary_alist_is_refused(tmp_path, text, message):
    (tmp_path / "h.alist").write_text(text)
    with pytest.raises(ValueError, match=message):
        FieldCode.load(tmp_path / "h.alist")


def test_a_table_of_labels_needs_its_field():
    with pytest.raises(ValueError, match="only an alist states its field"):
        FieldCode.from_matrix([[1, 2, 4]])
    with pytest.raises(ValueError, match="entry 4, which is no label of a field of 3"):
        FieldCode.from_matrix([[1, 2, 4]], 3)
