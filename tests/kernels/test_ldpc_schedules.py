"""The fixed-point decoder on matrices that are not marked as quasi-cyclic."""

import matrices
import numpy as np
import pytest
from broadcast_matrices import alist_of, dvb_like
from formulas import bpsk_llrs
from gnuradio.wplnc import ldpc, simd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal


def code_of(tmp_path_factory, checks, n):
    path = tmp_path_factory.mktemp("codes") / "code.alist"
    path.write_text(alist_of(checks, n))
    return ldpc.Code.load(path)


def checks_of(matrix):
    return [np.flatnonzero(row).tolist() for row in matrix]


def transmit(code, frames, esn0_db):
    rng = np.random.default_rng(0)
    codewords = code.encode(rng.integers(2, size=(frames, code.k), dtype=np.uint8))
    return codewords, bpsk_llrs(rng, codewords, esn0_db)


def sums_of_circulants():
    """As in CCSDS, with two shifts in each block."""
    shifts = np.random.default_rng(1).integers(127, size=(2, 6))
    others = (shifts**2 + 20) % 127
    return checks_of(matrices.expand(shifts, 127) + matrices.expand(others, 127))


def staircase():
    information = matrices.random_matrix(1, 300, 300)
    return checks_of(np.hstack([information, np.eye(300) + np.eye(300, k=-1)]))


KINDS = {
    "dvb": (lambda: dvb_like(1440, [8] * 2 + [3] * 4, lifting=120), 1440, -1.9),
    "sums": (sums_of_circulants, 762, 0.7),
    "staircase": (staircase, 600, -1.4),
    "random": (lambda: checks_of(matrices.random_matrix(1, 250, 500)), 500, -1.2),
}


@pytest.fixture(scope="module", params=KINDS)
def noisy(request, tmp_path_factory):
    """The checks, their code, and an Es/N0 in dB at which some frames fail."""
    make, n, esn0_db = KINDS[request.param]
    checks = make()
    return checks, code_of(tmp_path_factory, checks, n), esn0_db


def test_a_decoder_leaves_the_code_as_it_was_given(noisy):
    checks, code, _ = noisy
    ldpc.Decoder(code)
    assert code.checks() == checks
    codewords, _ = transmit(code, 4, 0)
    assert not (codewords @ matrices.dense(checks, code.n).T % 2).any()


def test_a_frame_has_one_result_in_any_batch_on_any_target(simd_target, noisy):
    _, code, esn0_db = noisy
    _, llrs = transmit(code, 70, esn0_db)
    decoder = ldpc.Decoder(code)
    with simd.using(simd.targets()[0]):
        alone = [decoder.decode(frame) for frame in llrs]
    assert 0 < sum(one.ok for one in alone) < len(llrs)
    for frames in (3, 32, 70):
        batch = decoder.decode(llrs[:frames])
        assert_array_equal(batch.codeword, [one.codeword for one in alone[:frames]])
        assert_array_equal(batch.ok, [one.ok for one in alone[:frames]])


def test_the_order_of_the_checks_costs_under_a_fifth_of_a_db(noisy):
    _, code, esn0_db = noisy

    def errors(algorithm, db):
        codewords, llrs = transmit(code, 200, db)
        decoded = ldpc.Decoder(code, algorithm=algorithm).decode(llrs)
        return (decoded.codeword != codewords).any(axis=1).sum()

    reference = errors("sum-product", esn0_db)
    assert 10 < reference < 150
    assert errors("fixed-point", esn0_db + 0.2) <= reference


@pytest.mark.parametrize("rows", ["consecutive", "interleaved"])
@pytest.mark.parametrize("n", [1296, 1944])
def test_hidden_circulants_are_found(tmp_path_factory, rows, n):
    """Only the original order of the checks gives the same decisions on frames that fail."""
    wifi = ldpc.Code.wifi(n, n // 2)
    order = np.arange(n // 2).reshape(12, -1)
    order = (order.T if rows == "interleaved" else order).ravel()
    columns = np.random.default_rng(1).permutation(n)
    hidden = checks_of(matrices.dense(wifi.checks(), n)[order][:, columns])
    _, llrs = transmit(wifi, 8, -3)
    expected = ldpc.Decoder(wifi).decode(llrs)
    assert not expected.ok.any()
    decoded = ldpc.Decoder(code_of(tmp_path_factory, hidden, n)).decode(llrs[:, columns])
    assert_array_equal(decoded.codeword, expected.codeword[:, columns])


@pytest.mark.parametrize("code", [ldpc.Code.wifi(648, 324), ldpc.Code.nr(2560, 1280)], ids=str)
def test_marked_circulants_have_one_result_at_either_width(simd_target, code):
    _, llrs = transmit(code, 64, -2)
    decoder = ldpc.Decoder(code, 4, early_stop=False)
    with simd.using(simd.targets()[-1]):
        expected = decoder.decode(llrs).codeword
    assert_array_equal(decoder.decode(llrs).codeword, expected)
    assert_array_equal(decoder.decode(llrs[5]).codeword, expected[5])


@given(seed=st.integers(0, 1000), rows=st.integers(1, 150), weight=st.floats(0.5, 9))
def test_any_matrix_decodes_alike_alone_and_in_a_batch(tmp_path_factory, seed, rows, weight):
    """Some rows and columns are empty, or have a single one."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, 2 * rows + 1)) < weight / (2 * rows + 1)
    code = code_of(tmp_path_factory, checks_of(matrix), matrix.shape[1])
    _, llrs = transmit(code, 40, 4)
    decoder = ldpc.Decoder(code, 5)
    batch = decoder.decode(llrs)
    assert not (batch.codeword[batch.ok].astype(int) @ matrix.T % 2).any()
    for frame in range(0, 40, 5):
        alone = decoder.decode(llrs[frame])
        assert_array_equal(alone.codeword, batch.codeword[frame])
        assert alone.ok == batch.ok[frame]


def test_a_column_in_every_check_leaves_none_independent(tmp_path_factory):
    rows = 8000
    checks = [[0, 1 + row, 1 + rows + row] for row in range(rows)]
    code = code_of(tmp_path_factory, checks, 2 * rows + 1)
    codewords, llrs = transmit(code, 2, 12)
    llrs[:, 0] *= -1
    assert_array_equal(ldpc.Decoder(code).decode(llrs).codeword, codewords)
