"""The CCLC's stack decoder, its tail, its lone source and its columns over GF(q²)."""

from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc import lattice
from gnuradio.wplnc.lattice import Code, FieldCode, Receiver
from gnuradio.wplnc.lattice_schemes import Recipe
from numpy.testing import assert_allclose, assert_array_equal
from test_advanced_lattices import TAPS, check_algebra, wrong_digits
from test_lattice_codes import collide


def shares(chances):
    return chances / chances.sum(-1, keepdims=True)


@pytest.mark.parametrize("q", [3, 5, 7, 11, 13])
@pytest.mark.parametrize("a", [[1], [-1], [2], [1, -1, 2]])
def test_words_over_the_extension_field_add_up_with_a_tail(q, a):
    usual, *tail = (FieldCode.ldpc(q * q, 100, k) for k in (60, 50, 40))
    code = Code.cclc(usual, 610, "hard" if q == 5 else "soft", 25, tail)
    assert (code.radix, code.k) == (q, 2 * (4 * 60 + 50 + 40))
    check_algebra(code, "scale", a, q)


def test_a_lone_sources_likelihoods_are_the_sum_over_all_its_words():
    code = Code.cclc(FieldCode.ldpc(9, 80, 40), 240, depth=3)
    _, y, variance = collide(code, [0.6j], 14, np.random.default_rng(1))
    values = (y / 0.6j * np.sqrt(code.energy)).reshape(3, 80)
    expected = np.zeros((80, 9))
    for labels in product(range(9), repeat=3):
        b, cost = [], 0
        for value, label in zip(values, labels, strict=True):
            isi = sum(tap * old for tap, old in zip(TAPS[1:], b[::-1], strict=False))
            element = label % 3 + 1j * (label // 3)
            b.append(element - 3 * lattice.nearest((element + isi) / 3))
            cost += abs(value - isi - b[-1]) ** 2
        expected[:, labels[0]] += np.exp(-cost * 0.36 / (code.energy * variance))
    found = shares(code.chances_alone(y, 0.6j, variance))
    assert_allclose(found, shares(expected), atol=0.01)
    plain = Code.cclc(FieldCode.ldpc(9, 80, 40), 240, depth=1).chances_alone(y, 0.6j, variance)
    points = np.add.outer([0, 1j, -1j], [0, 1, -1]).ravel()
    costs = abs(values[0, :, None] - points) ** 2 * 0.36 / (code.energy * variance)
    assert_allclose(shares(plain), shares(np.exp(-costs)), atol=1e-4)


def test_the_stack_decoder_comes_near_the_limit_of_an_ideal_inner_code():
    def lost_bits(depth):
        code = Code.cclc(FieldCode.ldpc(7, 8000, 4000), 4000 * 25, depth=depth)
        messages, y, variance = collide(code, (1, 1), 17, np.random.default_rng(1))
        labels = code.encode(messages).sum(0)[:8000] % 7
        chances = shares(code.chances(y, (1, 1), variance, (1, 1)))
        return -2 * np.log2(chances[range(8000), labels]).mean()

    ideal = np.log2(np.pi * np.e * 49 / 6 / (0.5 + 10**1.7))
    assert ideal - 0.04 < lost_bits(25) < ideal + 0.06
    assert lost_bits(25) < lost_bits(1) - 0.07


def test_with_a_tail_a_frame_decodes_where_plain_reduction_needs_three_tenths_more():
    stack, plain = (
        Recipe("cclc", tail=True, depth=depth).code(32768, 5.01) for depth in (None, 1)
    )
    assert wrong_digits(stack, "scale", (1, 1), 17.5) == 0
    assert wrong_digits(plain, "scale", (1, 1), 17.8) > 0


@pytest.mark.parametrize("keys", [{"tail": True}, {"tail": True, "extension": True, "q": 5}])
@pytest.mark.parametrize(("symbols", "rate"), [(1000, 1), (8192, 4), (20_001, 4.2)])
def test_a_frame_with_a_tail_carries_the_rate_that_is_asked(keys, symbols, rate):
    assert rate < Recipe("cclc", **keys).code(symbols, rate).rate < rate + 0.1


def test_only_a_high_rate_has_a_tail_of_lower_ones():
    assert lattice.cclc_tail(7, 2000, 1000, 40) == [1000] * 16
    counts = lattice.cclc_tail(7, 2000, 1800, 40)
    assert counts == sorted(set(counts), reverse=True)
    assert lattice.cclc_tail(7, 2000, 1800, 4) == counts[-3:]
    assert lattice.cclc_tail(7, 2000, 1800, 1) == []


@pytest.mark.parametrize("sources", [1, 2])
@pytest.mark.parametrize("bad", [np.nan, 1e5, 0])
def test_the_stack_decoder_outlives_a_sample_that_makes_no_sense(sources, bad):
    code, h = Code.cclc(FieldCode.ldpc(7, 400, 300), 2000, depth=25), [1] * sources
    messages, y, variance = collide(code, h, 17, np.random.default_rng(1))
    receiver = Receiver(code, sources)
    assert receiver.decode(np.full_like(y, bad), h, variance).message.shape == (code.k,)
    y[-5] = bad
    assert_array_equal(receiver.decode(y, h, variance, a=h).message, messages.sum(0) % 7)


def test_a_tail_that_does_not_fit_is_refused():
    usual = FieldCode.ldpc(7, 100, 50)
    for other in (FieldCode.ldpc(5, 100, 50), FieldCode.ldpc(7, 102, 50)):
        with pytest.raises(ValueError, match="the field and the length"):
            Code.cclc(usual, 200, tail=[other])
    with pytest.raises(ValueError, match="the frame has only 4"):
        Code.cclc(usual, 200, tail=[usual] * 5)
    with pytest.raises(ValueError, match="only a CCLC"):
        Code.ldlc(100).chances_alone(np.zeros(100), 1, 1)
