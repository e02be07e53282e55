"""The multilevel, low density, concatenated convolutional and asynchronous lattices."""

from itertools import product

import numpy as np
import pytest
from flowgraphs import Graph, pdu, post
from gnuradio import wplnc
from gnuradio.wplnc import lattice
from gnuradio.wplnc.lattice import Alphabet, Code, Equation, FieldCode, Receiver
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from test_coefficients import OMEGA
from test_lattice_codes import collide, noise

F2, F3, F4 = Alphabet.field(2), Alphabet.field(3, "eisenstein"), Alphabet.field(4, "eisenstein")
FADED = (-1.17 + 2.15j, 1.25 - 1.63j)
TAPS = np.poly([-0.98 * np.exp(0.09j * np.pi)] * 3)
SEEDS = st.integers(0, 1000)
ALL = {
    "multilevel": (Code.multilevel(300), "iterative"),
    "ldlc": (Code.ldlc(300), "scale"),
    "cclc": (Code.cclc(FieldCode.ldpc(7, 150, 75), 300), "scale"),
    "joint": (Code.asynchronous(F2, 1100), "joint"),
    "forcing": (Code.asynchronous(F2, 1100), "scale"),
}


def sum_of(code, a, messages):
    """Layer by layer, in the ring's own numbers."""
    rows = np.broadcast_to(a, (len(code.layers), len(messages)))
    parts = np.split(messages, np.cumsum([layer.k for layer in code.layers])[:-1], axis=1)
    return np.concatenate(
        [
            layer.alphabet.labels(row @ layer.alphabet.elements[part])
            for layer, row, part in zip(code.layers, rows, parts, strict=True)
        ]
    )


def check_algebra(code, method, a, seed):
    messages, y, variance = collide(code, a, 45, np.random.default_rng(seed), round=seed)
    assert_array_equal(code.message_of(code.encode(messages)), messages)
    equation = Receiver(code, len(a), method).decode(y, a, variance, round=seed, a=a)
    assert_array_equal(equation.message, sum_of(code, a, messages))


def wrong_digits(code, method, h, snr_db, frames=1):
    rng, receiver, wrong = np.random.default_rng(1), Receiver(code, 2, method, two_way=True), 0
    for round in range(frames):
        messages, y, variance = collide(code, h, snr_db, rng, round)
        equation = receiver.decode(y, h, variance, round)
        wrong += np.count_nonzero(equation.message != sum_of(code, equation.a, messages))
    return wrong


@given(
    symbols=st.integers(16, 300),
    punctured=st.booleans(),
    method=st.sampled_from(["scale", "separation", "multistage", "iterative"]),
    a=st.lists(st.sampled_from([1, -1, OMEGA, 2, 1 - OMEGA]), min_size=1, max_size=3),
    seed=SEEDS,
)
def test_multilevel_words_add_up(symbols, punctured, method, a, seed):
    check_algebra(Code.multilevel(symbols, punctured), method, a, seed)


@given(
    length=st.integers(32, 80),
    q=st.integers(3, 12),
    a=st.lists(st.sampled_from([1, -1j, 1 + 1j, 2]), min_size=1, max_size=4),
    seed=SEEDS,
)
def test_low_density_words_add_up(length, q, a, seed):
    check_algebra(Code.ldlc(2 * length + 1, length, q), "scale", a, seed)


@given(
    q=st.sampled_from([3, 5, 7, 11]),
    symbols=st.integers(50, 3000),
    decisions=st.sampled_from(["soft", "hard"]),
    depth=st.integers(1, 4),
    a=st.lists(st.sampled_from([1, -1, 2]), min_size=1, max_size=4),
)
def test_concatenated_words_add_up(q, symbols, decisions, depth, a):
    check_algebra(
        Code.cclc(FieldCode.ldpc(q, 100, 50), symbols, decisions, depth), "scale", a, q
    )


def test_the_twelve_points_are_the_classes_of_both_fields():
    code = Code.multilevel(24, codes=[FieldCode.convolutional(field, 10) for field in (F3, F4)])
    labels = np.tile(list(product(range(3), range(4))), (2, 1)).T
    points = code.modulate(labels.ravel()) * np.sqrt(23 / 12)
    elements = lattice.nearest(points, "eisenstein")
    assert_allclose(elements, points, atol=1e-6)
    assert_array_equal([F3.labels(elements), F4.labels(elements)], labels)
    assert_allclose([points.mean(), np.mean(abs(points) ** 2)], [0, 23 / 12], atol=1e-6)


def test_the_multilevel_detector_tells_what_the_paper_says():
    told = [
        lattice.detector_exit((1, 1), 10, (1, 1), layer, (0, np.log2(q)))
        for layer, q in enumerate((4, 3))
    ]
    assert_allclose(told, [(0.80, 1.575), (1.18, 1.96)], atol=0.02)
    a, bits = lattice.most_informative_layers(FADED, 2.2)
    assert (F3.labels(a[0]).tolist(), F4.labels(a[1]).tolist()) == ([1, 2], [1, 1])
    assert bits == pytest.approx(2.29, abs=0.03)


def test_a_decoders_exit_curve_rises_through_its_rate():
    low, middle, high = lattice.decoder_exit(lattice.layer_codes(2000)[1], (0.5, 1.5, 2))
    assert (low < 0.05, 0.7 < middle < 1.4, high > 1.99) == (True, True, True)


def test_each_multilevel_receiver_beats_the_one_before(simd_target):
    code = Code.multilevel(2048)
    methods = ("scale", "separation", "multistage", "iterative")
    wrong = [wrong_digits(code, method, (1, 1), 10, frames=2) for method in methods]
    assert wrong[0] > wrong[1] > wrong[2] > 50
    assert wrong[3] == 0 == wrong_digits(code, "iterative", FADED, 4.2)


def test_a_low_density_lattice_works_near_capacity(simd_target):
    rng, code = np.random.default_rng(1), Code.ldlc(4000)
    message = rng.integers(code.radix)
    sent = code.modulate(message)
    assert np.mean(abs(sent) ** 2) == pytest.approx(1, abs=0.04)
    assert code.rate == pytest.approx(3.27, abs=0.1)

    def wrong_share(vnr_db):
        variance = 10 ** (-vnr_db / 10) / (np.pi * np.e)
        y = sent * np.sqrt(code.energy) + noise(rng, code.symbols, variance)
        return np.mean(code.quantise(y, variance).message != message)

    # Rounding to Z[i], a lattice of the same density, gets 0.6% wrong at 3.1 dB.
    assert wrong_share(3.1) < 0.001 < 0.1 < wrong_share(-0.5)


def test_a_concatenated_row_is_the_filter_of_integers_with_its_labels():
    code = Code.cclc(FieldCode.ldpc(7, 2000, 1000), 4000)
    word = code.encode(np.random.default_rng(1).integers(7, size=code.k))
    x = code.modulate(word).reshape(4, 1000) * np.sqrt(49 / 6)
    b = np.zeros((7, 1000), complex)
    for column in range(4):
        value = x[column] - TAPS[:0:-1] @ b[column : column + 3]
        b[column + 3] = lattice.nearest(value)
        assert_allclose(value, b[column + 3], atol=1e-3)
    assert_array_equal(b[3:].view(float).ravel() % 7, word)
    assert max(abs(x.real).max(), abs(x.imag).max()) <= 3.5
    assert np.mean(abs(x) ** 2) == pytest.approx(49 / 6, rel=0.03)


def test_the_search_ahead_equals_the_sum_over_paths(simd_target):
    rng, code = np.random.default_rng(1), Code.cclc(FieldCode.ldpc(7, 74, 37), 111, depth=3)
    _, y, variance = collide(code, [1], 17.5, rng)
    values = (y * np.sqrt(code.energy) / (1 + variance)).reshape(3, 37)
    variance = code.energy * variance / (1 + variance)
    near = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()
    expected = np.zeros((37, 2, 7))
    for offsets in product(near, repeat=3):
        b, cost = [], 0
        for value, offset in zip(values, offsets, strict=True):
            left = value - sum(tap * old for tap, old in zip(TAPS[1:], b[::-1], strict=False))
            b.append(lattice.nearest(left) + offset)
            cost += abs(left - b[-1]) ** 2 / variance
        for axis, part in enumerate((b[0].real, b[0].imag)):
            expected[range(37), axis, part.astype(int) % 7] += np.exp(-cost)
    chances = code.chances(y, [1], 10**-1.75, [1]).reshape(37, 2, 7)
    assert_allclose(
        chances / chances.sum(2, keepdims=True),
        expected / expected.sum(2, keepdims=True),
        atol=2e-3,
    )


def test_soft_columns_decode_where_hard_ones_do_not():
    column = FieldCode.ldpc(7, 2000, 1500)
    soft, hard = (Code.cclc(column, 4000, decisions) for decisions in ("soft", "hard"))
    assert wrong_digits(soft, "scale", (1, 1), 15.3) == 0
    assert (
        wrong_digits(hard, "scale", (1, 1), 15.3) > 0 == wrong_digits(hard, "scale", (1, 1), 17)
    )


def hear_late(code, method, messages, delays, snr_db, h=(1, 1)):
    samples, responses = lattice.stagger(
        list(map(code.modulate, code.encode(messages))), delays
    )
    variance = 10 ** (-snr_db / 10)
    y = np.dot(h, samples) + noise(np.random.default_rng(2), samples.shape[1], variance)
    return Receiver(code, 2, method, two_way=True).decode(y, h, variance, responses=responses)


def test_the_asynchronous_rates_are_wangs():
    codes = [Code.asynchronous(F2, 4136, 5, 2), Code.asynchronous(F2, 4104, 1, 1)]
    assert [(code.k, code.symbols) for code in codes] == [(2832, 4136), (3048, 4104)]


@given(
    alphabet=st.sampled_from([F2, F3, Alphabet.field(5), Alphabet.field(7, "eisenstein")]),
    method=st.sampled_from(["joint", "scale"]),
    max_delay=st.integers(0, 12),
    shares=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    symbols=st.integers(1120, 1700),
)
def test_delayed_words_add_up_as_polynomials(alphabet, method, max_delay, shares, symbols):
    code, q = Code.asynchronous(alphabet, symbols, max_delay), alphabet.size
    delays = np.round(np.multiply(shares, max_delay)).astype(int)
    messages = np.random.default_rng(symbols).integers(q, size=(2, code.k))
    assert_array_equal(code.message_of(code.encode(messages)), messages)
    equation = hear_late(code, method, messages, delays, 25)
    polynomials = alphabet.labels(np.atleast_2d(equation.a)).T.astype(int)
    assert [np.flatnonzero(terms).tolist() for terms in polynomials] == [
        [delay] for delay in delays - min(delays)
    ]
    products = [
        [np.convolve(terms, block) for block in message.reshape(24, -1)]
        for terms, message in zip(polynomials, messages, strict=True)
    ]
    assert_array_equal(equation.message, np.sum(products, 0).ravel() % q)


@given(q=st.sampled_from([2, 5]), seed=SEEDS)
def test_two_equations_in_polynomials_give_both_messages(q, seed):
    rng, code = np.random.default_rng(seed), Code.asynchronous(Alphabet.field(q), 1100)
    messages = rng.integers(q, size=(2, 24, code.k // 24))
    matrix = rng.integers(q, size=(2, 2, 6)) * (rng.random((2, 2, 6)) < 0.3)
    equations = [
        Equation(
            row.T,
            np.ravel(
                [sum(map(np.convolve, row, pair)) % q for pair in messages.swapaxes(0, 1)]
            ),
        )
        for row in matrix
    ]
    found = code.solve(equations)
    if np.any(
        (np.convolve(matrix[0, 0], matrix[1, 1]) - np.convolve(matrix[0, 1], matrix[1, 0])) % q
    ):
        assert_array_equal(found, messages.reshape(2, -1))
    else:
        assert any(message is None for message in found)


@pytest.mark.parametrize("delay", [0, 0.3, 0.5, 0.8, 1, 2, 3, 4, 4.5, 5])
def test_the_joint_receiver_decodes_any_delay_at_wangs_snr(delay, simd_target):
    code = Code.asynchronous(F2)
    messages = np.random.default_rng(1).integers(2, size=(2, code.k))
    equation = hear_late(code, "joint", messages, (0, delay), 3.5)
    assert equation.ok
    assert_array_equal(code.solve([equation, code.alone(messages[0], 0)])[1], messages[1])


def test_a_slow_joint_decoding_does_not_fall_apart():
    """Near the threshold most beliefs are certain long before the last ones."""
    code = Code.asynchronous(F2)
    rng, receiver = np.random.default_rng(1), Receiver(code, 2, "joint", two_way=True)
    collisions = [collide(code, (1, 1), 2.25, rng) for _ in range(60)]
    assert all(receiver.decode(y, (1, 1), variance).ok for _, y, variance in collisions)


def test_rectangular_pulses_give_wangs_two_windows():
    x = np.random.default_rng(1).normal(size=(2, 50))
    samples = lattice.stagger(x, (0.5, 2.75)).samples.sum(0).reshape(-1, 2)
    late = np.pad(x[1], (3, 0))
    expected = [np.sqrt(0.25) * (x[0] + late[:50]), np.sqrt(0.75) * (x[0] + late[1:51])]
    assert_allclose(samples.T, expected, atol=1e-6)


def test_the_equaliser_forces_an_echo_to_whole_numbers():
    rng, code = np.random.default_rng(1), Code.asynchronous(F2, 4104, max_delay=2, sources=1)
    message, taps = rng.integers(2, size=code.k), [0, 0, 1, 0.1j, -0.9]
    y = np.convolve(code.modulate(code.encode(message)), taps)[2:-2] + noise(rng, 4104, 0.3)
    equation = Receiver(code, 1).decode(y, [1], 0.3, responses=[taps])
    assert F2.labels(equation.a).ravel().tolist() == [1, 0, 1]
    assert_array_equal(code.solve([equation])[0], message)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30, 0])
def test_samples_and_gains_that_make_no_sense_give_some_message(name, bad):
    code, method = ALL[name]
    messages, y, variance = collide(code, (1, 1), 25, np.random.default_rng(1))
    receiver, spoilt = Receiver(code, 2, method, two_way=True), np.full_like(y, bad)
    good = receiver.decode(y, (1, 1), variance, 0)
    for samples, h in ((spoilt, (1, 1)), (y, (bad, bad)), (y, (1, spoilt))):
        assert receiver.decode(samples, h, variance, 0).message.shape == good.message.shape
    assert_array_equal(code.solve([good, code.alone(messages[0], 0)])[1], messages[1])
    with pytest.raises(ValueError, match="the code needs"):
        receiver.decode(y[1:], (1, 1), variance)


@pytest.mark.parametrize("name", ["multilevel", "ldlc", "cclc", "joint"])
def test_the_blocks_carry_each_code_through_two_relays(name):
    (code, method), graph = ALL[name], Graph()
    second = {"multilevel": -(OMEGA**2), "ldlc": 1 + 1j, "cclc": -1.0, "joint": 1.0}[name]
    encoders = [wplnc.lattice_encoder(code, source) for source in "ab"]
    decoders = [wplnc.lattice_decoder(Receiver(code, 2, method), relay) for relay in (0, 1)]
    solver = wplnc.equation_solver(code, 2)
    for decoder in decoders:
        graph.msg_connect(decoder, "out", solver, "in")
    sent, out = [graph.tap(encoder, "out") for encoder in encoders], graph.tap(solver, "out")
    messages = np.random.default_rng(1).integers(code.radix, size=(2, code.k))
    with graph.running():
        for encoder, message in zip(encoders, messages, strict=True):
            post(encoder, "in", pdu(message, round=0))
        a, b = (tap.one()[1] for tap in sent)
        post(decoders[0], "in", pdu(a + b, round=0, noise_var=0.01))
        late = {}
        if name == "joint":
            b = np.pad(b[:-1], (1, 0))
            late = {"response_a": np.complex64([1]), "response_b": np.complex64([0, 0, 1])}
        post(
            decoders[1],
            "in",
            pdu(a + second * b, round=0, gain_b=complex(second), noise_var=0.01, **late),
        )
        found = {meta["flow"]: list(data) for meta, data in out.take(2)}
    assert found == dict(zip("ab", messages.tolist(), strict=True))
