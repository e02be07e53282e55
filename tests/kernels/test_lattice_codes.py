"""Alphabets, Constructions A and D, both receivers, and solving."""

from itertools import product

import numpy as np
import pytest
from flowgraphs import Graph, pdu, post
from gnuradio import wplnc
from gnuradio.wplnc import lattice
from gnuradio.wplnc.lattice import Alphabet, Code, Equation, Receiver
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from test_coefficients import ELCOCK, GENERATORS, OMEGA, TUNALI, channels

F7 = Alphabet.field(7, "eisenstein")
FIELDS = [
    Alphabet.field(q, ring)
    for ring, sizes in {
        "integer": (2, 3, 5),
        "gaussian": (2, 5, 9, 13),
        "eisenstein": (3, 4, 7, 19),
    }.items()
    for q in sizes
]
CODES = [
    *(Code.ldpc(field, 200, 90) for field in FIELDS),
    *(Code.convolutional(field, 101, "bcjr") for field in FIELDS[::2]),
    *(
        Code.construction_d(chain, 100, ring)
        for chain in ("D16", "D32")
        for ring in ("integer", "gaussian")
    ),
    Code.convolutional_d(101),
    Code.convolutional_d(100, "integer", levels=2, trellis="bcjr"),
]


def noise(rng, count, variance):
    return rng.normal(scale=np.sqrt(variance / 2), size=(count, 2)) @ [1, 1j]


def collide(code, h, snr_db, rng, round=0):
    """Random messages, and what a relay hears of them."""
    messages = rng.integers(code.radix, size=(len(h), code.k))
    sent = [code.transmit(*pair, round) for pair in zip(messages, "abcd", strict=False)]
    variance = 10 ** (-snr_db / 10)
    return messages, np.dot(h, sent) + noise(rng, code.symbols, variance), variance


def is_right(code, equation, messages):
    elements = code.alphabet.elements[code.encode(messages)]
    return np.array_equal(
        code.encode(equation.message), code.alphabet.labels(equation.a @ elements)
    )


@pytest.mark.parametrize("ring", GENERATORS)
def test_rounding_finds_the_nearest_element(ring):
    steps = np.arange(-12, 13)
    elements = np.add.outer(steps, GENERATORS[ring] * steps).ravel()
    z = np.random.default_rng(1).uniform(-5, 5, (2000, 2)) @ [1, 1j]
    assert_allclose(
        lattice.nearest(z, ring), elements[abs(z[:, None] - elements).argmin(1)], atol=1e-9
    )


@pytest.mark.parametrize(
    ("q", "prime", "label", "energy"),
    [
        (7, (2, 1), 4, 6),
        (19, (4, 1), 11, 48),
        (31, (2, 3), 5, 132),
        (37, (5, 2), 10, 186),
        (241, (7, 8), 15, 8070),
    ],
)
def test_tunalis_constellations(q, prime, label, energy):
    alphabet = Alphabet.field(q, "eisenstein")
    assert alphabet.modulus == pytest.approx(prime[0] - 1j * prime[1] * np.sqrt(3))
    assert (alphabet.labels(OMEGA), q * alphabet.energy) == (label, pytest.approx(energy))
    assert_allclose(F7.elements, [0, 1, OMEGA**2, -OMEGA, OMEGA, -(OMEGA**2), -1], atol=1e-9)


@pytest.mark.parametrize("alphabet", [*FIELDS, Alphabet.modulo(8)], ids=str)
def test_labels_are_classes_and_points_have_unit_energy(alphabet):
    u, v = np.random.default_rng(1).integers(-50, 50, (2, 500))
    z = u + v * GENERATORS[alphabet.ring]
    multiples = (z - alphabet.elements[alphabet.labels(z)]) / alphabet.modulus
    assert_allclose(lattice.nearest(multiples, alphabet.ring), multiples, atol=1e-9)
    points = alphabet.points()
    assert len(set(points)) == round(2**alphabet.bits)
    assert_allclose([points.mean(), np.mean(abs(points) ** 2)], [0, 1], atol=1e-6)
    counts = np.bincount(alphabet.dither(2000 * alphabet.size, "b", 3))
    assert_allclose(counts, 2000, rtol=0.1)


@pytest.mark.parametrize(
    "alphabet", [F7, Alphabet.field(3, "integer"), Alphabet.field(9)], ids=str
)
def test_both_demappers_equal_their_formulas(alphabet, simd_target):
    rng, width, q = np.random.default_rng(1), alphabet.labels_per_symbol, alphabet.size
    y, a = noise(rng, 37, 2), alphabet.elements[[1, 2]]
    h = np.array([np.full(37, 0.8 + 0.3j), np.exp(0.1j * np.arange(37))])
    expected = np.zeros((37, width, q))
    for labels in product(range(q), repeat=2 * width):
        pair = np.reshape(labels, (2, width))
        weight = np.exp(-(abs(y - alphabet.modulate(labels) @ h) ** 2) / 0.5)
        expected[:, range(width), alphabet.labels(a @ alphabet.elements[pair])] += weight[
            :, None
        ]
    expected = (expected / expected.sum(2, keepdims=True)).reshape(-1, q)
    assert_allclose(alphabet.separate(y, [h[0, 0], h[1]], 0.5, a), expected, atol=1e-5)

    alpha = a @ h.conj() / (0.5 + (abs(h) ** 2).sum(0))
    variance = alphabet.energy * (
        0.5 * abs(alpha) ** 2 + (abs(alpha * h - a[:, None]) ** 2).sum(0)
    )
    scaled = alpha * y * np.sqrt(alphabet.energy)
    values = scaled.view(float) if width == 2 else scaled
    offsets = values[:, None] - alphabet.elements
    offsets = offsets - alphabet.modulus * lattice.nearest(
        offsets / alphabet.modulus, alphabet.ring
    )
    weights = np.exp(-(abs(offsets) ** 2) / variance.repeat(width)[:, None])
    assert_allclose(
        alphabet.reduce(y, h, 0.5, a), weights / weights.sum(1, keepdims=True), atol=1e-5
    )


@given(code=st.sampled_from(CODES), sources=st.integers(1, 4), seed=st.integers(0, 1000))
def test_any_combination_of_words_is_decoded_as_a_word(code, sources, seed):
    rng = np.random.default_rng(seed)
    a = (
        rng.integers(1, 4, sources)
        + rng.integers(-3, 4, sources) * GENERATORS[code.alphabet.ring]
    )
    h = a * np.exp(1j * seed)
    messages, y, variance = collide(code, h, 40, rng, round=seed)
    assert_array_equal(code.message_of(code.encode(messages)), messages)
    equation = Receiver(code, sources).decode(y, h, variance, round=seed, a=a)
    assert is_right(code, equation, messages)


def bits_of(text):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def test_elcocks_example_bit_for_bit():
    code = Code.construction_d("D32", 32)
    lower = ["111101" + "00000000111111110000011111", "010101" + "11111111111111110000011111"]
    layers = [["A55A5AA5", "F8861668", "2A898D2B"], ["A5A55A5A", "9EE08001", "07871C17"]]
    words = []
    for digits, (*_, top) in zip(lower, layers, strict=True):
        on_i = np.concatenate([list(map(int, digits)), bits_of(top)])
        words.append(code.encode(np.pad(on_i, (0, 64))))
    for word, expected in zip(words, layers, strict=True):
        assert_array_equal(word >> np.c_[0:3] & 1, list(map(bits_of, expected)))

    y = sum(map(code.alphabet.modulate, words))
    decoded = code.encode(Receiver(code).decode(y, [1, 1], 1e-4).message)
    expected = ["00FF00FF", "C366CC69", "918E833C"]
    assert_array_equal(decoded >> np.c_[0:3] & 1, list(map(bits_of, expected)))


@pytest.mark.parametrize(("order", "m"), [(0, 4), (1, 4), (2, 4), (1, 5)])
def test_a_level_is_decoded_by_maximum_likelihood(order, m):
    generator, rng = lattice.reed_muller(order, m), np.random.default_rng(1)
    messages = np.array(list(product([0, 1], repeat=len(generator))))
    signs = 1 - 2 * (messages @ generator % 2)
    code = Code.construction_d([generator], 2**m)
    for r in rng.uniform(0, 1, (100, 2**m)):
        # Label 1 is the element -1, and the points are moved to a mean of 0.
        y = (0.5 + 0.5j - r) / np.sqrt(code.alphabet.energy)
        found = Receiver(code, 1).decode(y, [1], 1e-6).message[: len(generator)]
        assert_array_equal(found, messages[(signs @ (1 - 2 * r)).argmax()])


def test_a_chain_must_hold_its_carries():
    def chain(*orders):
        return [lattice.reed_muller(order, 5) for order in orders]

    for low, high in product(range(6), repeat=2):
        assert (lattice.chain_fault(chain(low, high)) is None) == (high >= min(2 * low, 5))
    assert lattice.chain_fault(chain(3, 1)) == "level 0 does not lie in the next"
    with pytest.raises(ValueError, match="the carry of rows 1 and 2 of level 0"):
        Code.construction_d(chain(1, 1, 5), 32)


def throughput(chain, symbols, snr_db, gains):
    code, rng = Code.construction_d(chain, symbols), np.random.default_rng(1)
    receiver, right = Receiver(code), 0
    for h in gains:
        messages, y, variance = collide(code, h, snr_db, rng)
        right += is_right(code, receiver.decode(y, h, variance, round=0), messages)
    return code.rate * right / len(gains)


def test_elcocks_throughputs():
    fading = channels("gaussian", 5000, 2)
    assert throughput("D16", 16, 29, fading) >= 3.32
    assert throughput("D32", 32, 30, fading) >= 3.6
    assert throughput("D16", 16, 14, [ELCOCK] * 2000) == pytest.approx(2.97, abs=0.1)
    assert throughput("D32", 32, 16, [ELCOCK] * 2000) == pytest.approx(2.89, abs=0.15)


def test_the_separation_receiver_works_within_1_5_db_of_its_limit():
    code, rng = Code.ldpc(F7, 10_000, 5000), np.random.default_rng(1)
    snr_db = 2.0
    assert lattice.mutual_information(F7, TUNALI, snr_db - 1.3, F7.elements[[1, 5]]) < code.rate
    for round in range(30):
        messages, y, variance = collide(code, TUNALI, snr_db, rng, round)
        equation = Receiver(code, method="separation").decode(y, TUNALI, variance, round)
        assert equation.ok
        assert list(F7.labels(equation.a)) == [1, 5]
        assert_array_equal(equation.message, (messages[0] + 5 * messages[1]) % 7)


def test_cancelling_an_auxiliary_combination_uncovers_a_weak_source():
    code, h = Code.ldpc(Alphabet.field(13), 1000, 500), 0.3j * np.array([1, 3.1, 3.1j])
    messages, y, variance = collide(code, h, 27, np.random.default_rng(1))
    direct, after = (
        Receiver(code, 3, strategy=name).decode(y, h, variance, 0)
        for name in ("single-user", "hierarchical")
    )
    assert (direct.ok, after.ok) == (False, True)
    assert_array_equal(after.message, messages[0])


def test_the_recursive_canceller_takes_the_gains_as_they_are():
    code, h = Code.ldpc(Alphabet.field(13), 1000, 500), np.array([1, 3.1, 3.1j])
    receiver = Receiver(code, 3, strategy="hierarchical", cancellation="recursive")
    messages, y, variance = collide(code, h, 17, np.random.default_rng(1))
    assert not Receiver(code, 3, strategy="single-user").decode(y, h, variance, 0).ok
    assert_array_equal(receiver.decode(y, h, variance, 0).message, messages[0])


@given(
    alphabet=st.sampled_from(
        [Alphabet.field(3, "integer"), Alphabet.modulo(8, "integer"), Alphabet.modulo(4)]
    ),
    shape=st.tuples(st.integers(1, 3), st.integers(1, 3)),
    seed=st.integers(0, 1000),
)
def test_a_source_is_determined_if_any_weights_isolate_it(alphabet, shape, seed):
    rows = np.random.default_rng(seed).choice(alphabet.elements, shape)
    sums = alphabet.labels(np.array(list(product(alphabet.elements, repeat=shape[0]))) @ rows)
    expected = [(sums == unit).all(1).any() for unit in np.eye(shape[1])]
    assert alphabet.determines(rows) == expected


@pytest.mark.parametrize("code", CODES[::3], ids=repr)
def test_what_can_be_solved_is_solved(code):
    messages = np.random.default_rng(1).integers(code.radix, size=(3, code.k))
    elements = code.alphabet.elements[code.encode(messages)]

    def solved(*rows):
        sums = code.message_of(code.alphabet.labels(np.array(rows) @ elements))
        found = code.solve(list(map(Equation, np.array(rows), sums)))
        return [
            None if m is None else (m == right).all()
            for m, right in zip(found, messages, strict=True)
        ]

    assert solved([1, 1, 1], [2, 1, 0], [1, 1, 0]) == [True] * 3
    assert solved([1, 1, 1], [1, 1, 0], [2, 2, 1]) == [None, None, True]


def test_a_terminal_recovers_its_partner_only_with_coefficients_that_it_can_invert():
    code = Code.construction_d("D32", 64)
    messages, y, variance = collide(code, ELCOCK, 40, np.random.default_rng(1))
    own = Equation([1, 0], messages[0])
    assert (
        code.solve([Receiver(code).decode(y, ELCOCK, variance, 0, a=[1 - 2j, -2]), own])[1]
        is None
    )
    equation = Receiver(code, two_way=True).decode(y, ELCOCK, variance, 0)
    assert_array_equal(code.solve([equation, own])[1], messages[1])


@pytest.mark.parametrize("method", ["scale", "separation"])
@pytest.mark.parametrize("junk", [np.nan, np.inf, 1e30])
def test_samples_and_gains_of_junk_are_erased(method, junk):
    code = Code.ldpc(F7, 1000, 500)
    messages, y, variance = collide(code, [1, 1], 15, np.random.default_rng(1))
    y[::20], gain = junk, np.where(np.arange(1000) % 31 == 0, junk, 1)
    assert is_right(code, Receiver(code, 2, method).decode(y, [1, gain], variance, 0), messages)


def test_the_blocks_carry_messages_through_two_relays():
    code, graph = Code.ldpc(Alphabet.field(5), 256, 128), Graph()
    encoders = [wplnc.lattice_encoder(code, source) for source in "ab"]
    decoders = [wplnc.lattice_decoder(Receiver(code), relay) for relay in (0, 1)]
    solver = wplnc.equation_solver(code, 2)
    for decoder in decoders:
        graph.msg_connect(decoder, "out", solver, "in")
    sent = [graph.tap(encoder, "out") for encoder in encoders]
    out, report = graph.tap(solver, "out"), graph.tap(solver, "report")
    messages = np.random.default_rng(1).integers(5, size=(2, 128))
    with graph.running():
        for round, gains in enumerate([(1.0, 1j), (1j, 1j)]):
            for encoder, message in zip(encoders, messages, strict=True):
                post(encoder, "in", pdu(message, round=round))
            a, b = (tap.one()[1] for tap in sent)
            for decoder, gain in zip(decoders, gains, strict=True):
                post(decoder, "in", pdu(a + gain * b, round=round, gain_b=gain, noise_var=0.01))
        assert [said["solved"] for said in report.take(2)] == [b"\1\1", b"\0\0"]
        found = {meta["flow"]: list(data) for meta, data in out.take(2)}
    assert found == dict(zip("ab", messages.tolist(), strict=True))


def test_the_field_code_blocks_mend_erasures_and_refuse_a_wrong_size():
    code, graph, message = lattice.FieldCode.ldpc(7, 200, 100), Graph(), np.arange(100) % 7
    encoder, decoder = wplnc.field_encoder(code), wplnc.field_decoder(code)
    words, out, errors = (
        graph.tap(encoder, "out"),
        graph.tap(decoder, "out"),
        graph.tap(decoder, "error"),
    )
    with graph.running():
        post(encoder, "in", pdu(message))
        chances = np.eye(7)[list(words.one()[1])]
        chances[::4] = 1
        post(decoder, "in", pdu(chances[1:]))
        post(decoder, "in", pdu(chances))
        assert "7 for each of 200 labels" in errors.one()["text"]
        meta, decoded = out.one()
    assert (meta["ok"], list(decoded)) == (True, list(message))
