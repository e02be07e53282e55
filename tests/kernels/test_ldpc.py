import binascii
import zlib

import matrices
import numpy as np
import pytest
from formulas import bpsk_llrs
from gnuradio.wplnc import _native, ldpc, simd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

WIFI = [(n, n * a // b) for n in (648, 1296, 1944) for a, b in ((1, 2), (2, 3), (3, 4), (5, 6))]
STOCK_CODE = matrices.STOCK_MATRICES / "n_1800_k_0902_gap_28.alist"
SHIFTS = [[0, 3, -1, 5, 1, 0], [2, -1, 4, 6, 0, -1], [-1, 1, 2, 0, 5, 3]]


def transmit(code, frames, esn0_db, seed=0):
    rng = np.random.default_rng(seed)
    bits = rng.integers(2, size=(frames, code.k), dtype=np.uint8)
    codewords = code.encode(bits)
    return bits, codewords, bpsk_llrs(rng, codewords, esn0_db)


def assert_round_trip(code, esn0_db=7, frames=3, algorithm="fixed-point"):
    bits, codewords, llrs = transmit(code, frames, esn0_db)
    decoded = ldpc.Decoder(code, algorithm=algorithm).decode(llrs)
    assert decoded.ok.all()
    assert_array_equal(decoded.bits, bits)
    assert_array_equal(decoded.codeword, codewords)


def frame_errors(code, esn0_db, frames, **settings):
    bits, _, llrs = transmit(code, frames, esn0_db)
    return (ldpc.Decoder(code, **settings).decode(llrs).bits != bits).any(axis=1).sum()


@pytest.mark.parametrize(("n", "k"), WIFI)
def test_wifi_codewords_are_systematic_and_satisfy_the_checks(n, k):
    code = ldpc.Code.wifi(n, k)
    bits, codewords, _ = transmit(code, 3, 0)
    assert_array_equal(codewords[:, :k], bits)
    assert not (codewords @ matrices.dense(code.checks(), n).T % 2).any()
    assert_round_trip(code, esn0_db=5)


@pytest.mark.parametrize(("base_graph", "columns", "sent"), [(1, 22, 66), (2, 10, 50)])
@pytest.mark.parametrize("lifting", [72, 80, 88, 96, 104, 112, 120, 128])
def test_nr_codewords_satisfy_the_checks_in_each_lifting_set(
    base_graph, columns, sent, lifting
):
    code = ldpc.Code.nr(sent * lifting, columns * lifting, base_graph)
    bits, codewords, _ = transmit(code, 1, 0)
    word = np.concatenate([bits[0, : 2 * lifting], codewords[0]])
    assert len(code.checks()) == len(word) - code.k
    assert not any(word[ones].sum() % 2 for ones in code.checks())


@given(n=st.integers(200, 30000), rate=st.floats(0.05, 0.85))
def test_nr_matches_any_rate(n, rate):
    code = ldpc.Code.nr(n, round(n * rate))
    assert (code.n, code.k) == (n, round(n * rate))
    assert_round_trip(code, esn0_db=9, frames=1)


def test_a_long_nr_frame_has_several_blocks():
    code = ldpc.Code.nr(40000, 25000)
    assert code.blocks == 3
    assert_round_trip(code, esn0_db=2)
    assert_round_trip(code, esn0_db=2, algorithm="sum-product")


@pytest.mark.parametrize(("n", "k"), [(4096, 2080), (3000, 600), (1800, 960)])
def test_a_code_fits_other_sizes(n, k):
    assert_round_trip(ldpc.Code.wifi(1944, 972).fit(n, k))


@pytest.mark.parametrize(
    ("code", "esn0_db"),
    [
        (ldpc.Code.wifi(648, 324), -1.5),
        (ldpc.Code.nr(5000, 2500), -2.0),
        (ldpc.Code.load(STOCK_CODE), -1.5),
    ],
    ids=["wifi", "nr", "file"],
)
def test_results_depend_neither_on_the_target_nor_on_the_batch(simd_target, code, esn0_db):
    _, _, llrs = transmit(code, 35, esn0_db)
    decoder = ldpc.Decoder(code)
    with simd.using(simd.targets()[-1]):
        portable = decoder.decode(llrs)
    assert 0 < portable.ok.sum() < len(llrs)
    assert_array_equal(decoder.decode(llrs).codeword, portable.codeword)
    assert_array_equal(decoder.decode(llrs).ok, portable.ok)
    assert_array_equal(decoder.decode(llrs[7]).codeword, portable.codeword[7])


@pytest.mark.parametrize(
    ("code", "esn0_db"),
    [
        (ldpc.Code.wifi(648, 324), -1.7),
        (ldpc.Code.nr(1024, 512), -1.7),
        (ldpc.Code.load(STOCK_CODE), -1.5),
    ],
    ids=["wifi", "nr", "file"],
)
def test_fixed_point_is_within_a_fifth_of_a_db_of_sum_product(code, esn0_db):
    reference_errors = frame_errors(code, esn0_db, 300, algorithm="sum-product")
    assert 10 < reference_errors < 150
    assert frame_errors(code, esn0_db + 0.2, 300) <= reference_errors


def test_sum_product_equals_the_exact_marginals_on_a_tree(tmp_path):
    matrix = matrices.dense([[0, 1, 2], [2, 3, 4], [4, 5, 6]], 7)
    (tmp_path / "tree.alist").write_text(matrices.alist(matrix))
    code = ldpc.Code.load(tmp_path / "tree.alist")
    words = code.encode((np.arange(16)[:, None] >> np.arange(4)) & 1).astype(float)
    llrs = np.random.default_rng(1).normal(size=(200, 7)) * 2
    weights = np.exp(-llrs @ words.T)
    decoder = ldpc.Decoder(code, early_stop=False, algorithm="sum-product")
    assert_array_equal(decoder.decode(llrs).codeword, weights @ words > weights @ (1 - words))


@pytest.mark.parametrize("algorithm", ["fixed-point", "sum-product"])
def test_erasures_and_certainty(algorithm):
    code = ldpc.Code.wifi(648, 324)
    decoder = ldpc.Decoder(code, algorithm=algorithm)
    bits, codewords, _ = transmit(code, 1, 0)
    llrs = np.where(codewords, -np.inf, np.inf)
    llrs[0, ::5] = np.nan
    assert_array_equal(decoder.decode(llrs).bits, bits)
    assert not decoder.decode(np.zeros(648)).ok
    assert decoder.decode(np.zeros((0, 648))).bits.shape == (0, 324)


@given(seed=st.integers(0, 1000), rows=st.integers(4, 40), repeated=st.integers(0, 2))
def test_any_matrix_file_encodes(tmp_path_factory, seed, rows, repeated):
    matrix = matrices.random_matrix(seed, rows, 2 * rows + 3)
    matrix = np.vstack([matrix, matrix[:repeated]])
    path = tmp_path_factory.mktemp("codes") / "random.alist"
    path.write_text(matrices.alist(matrix))
    code = ldpc.Code.load(path)
    generator = code.encode(np.eye(code.k, dtype=int))
    assert code.k == code.n - matrices.rank(matrix) == matrices.rank(generator)
    assert not (generator @ matrix.T % 2).any()


def test_a_qc_file_and_its_alist_are_the_same_code(tmp_path):
    matrix = matrices.expand(SHIFTS, 7)
    (tmp_path / "code.qc").write_text(matrices.qc(SHIFTS, 7))
    (tmp_path / "code.alist").write_text(matrices.alist(matrix))
    for name in ("code.qc", "code.alist"):
        code = ldpc.Code.load(tmp_path / name)
        assert_array_equal(matrices.dense(code.checks(), code.n), matrix)
        assert_round_trip(code, esn0_db=10)


@pytest.mark.parametrize(
    "path", sorted(matrices.STOCK_MATRICES.glob("n_*.alist")), ids=lambda p: p.stem
)
def test_the_matrices_of_gnu_radio_correct_errors(path):
    assert_round_trip(ldpc.Code.load(path), esn0_db=10)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("empty.alist", "", "header"),
        ("cut.alist", matrices.alist(matrices.expand(SHIFTS, 7))[:300], "cut.alist"),
        ("word.qc", "2 1 4\n0 x\n", "line 2"),
        ("shift.qc", "2 1 4\n0 4\n", "a shift is 4"),
        ("huge.qc", "2000000 1000000 384\n", "columns"),
        ("differs.alist", "3 1\n1 2\n1 1 0\n2\n1\n1\n0\n1 3\n", "disagrees"),
        ("matrix.alist", "1 2 3 4", "must have 2 numbers"),
    ],
)
def test_a_damaged_matrix_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        ldpc.Code.load(tmp_path / name)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ldpc.Code.wifi(1000, 500), "802.11n has no code"),
        (lambda: ldpc.Code.nr(1000, 1000), "k is 1000"),
        (lambda: ldpc.Code.nr(1000, 995), "too little of its parity"),
        (lambda: ldpc.Code.wifi(648, 324).encode(np.zeros(323)), "k = 324"),
        (lambda: ldpc.Code.wifi(648, 324).encode(np.full(324, 2)), "0 or 1"),
        (lambda: ldpc.Decoder(ldpc.Code.wifi(648, 324), iterations=0), "iterations is 0"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@given(st.binary(max_size=40))
def test_crcs_equal_the_standard_library(data):
    def reflect(value, bits):
        return int(f"{value:0{bits}b}"[::-1], 2)

    assert _native.crc(data, 16) == binascii.crc_hqx(data, 0)
    reflected = zlib.crc32(bytes(reflect(byte, 8) for byte in data), 0xFFFFFFFF) ^ 0xFFFFFFFF
    assert _native.crc(data, 32) == reflect(reflected, 32)


@pytest.mark.parametrize("algorithm", ["fixed-point", "sum-product"])
@pytest.mark.parametrize("size", [10, 30, 127, 1e6])
def test_one_confident_wrong_llr_is_outvoted(algorithm, size):
    code, rng = ldpc.Code.wifi(1944, 972), np.random.default_rng(0)
    bits = rng.integers(2, size=(40, code.k))
    llrs = size * (1.0 - 2 * code.encode(bits))
    llrs[np.arange(40), rng.integers(code.n, size=40)] *= -1
    assert_array_equal(ldpc.Decoder(code, algorithm=algorithm).decode(llrs).bits, bits)
