"""Delays among three and four sources, several auxiliary equations, and other moduli."""

from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc import lattice
from gnuradio.wplnc.lattice import Alphabet, Code, Equation, FieldCode, Receiver
from numpy.testing import assert_allclose, assert_array_equal
from test_advanced_lattices import check_algebra, wrong_digits
from test_lattice_codes import collide, noise


@pytest.mark.parametrize(
    ("snr_db", "expected"), [(10, [0.98, 1.03, 1.04, 1.05]), (20, [1.87, 1.95, 1.97, 1.98])]
)
def test_delays_gain_rate_most_of_all_the_first_symbol(snr_db, expected):
    rng = np.random.default_rng(1)
    h = rng.rayleigh(np.sqrt(0.5), (20_000, 2, 2))
    rates = [
        lattice.delayed_rate(h, rng.integers(most + 1, size=h.shape), snr_db, "integer").mean()
        for most in (0, 1, 2, 5)
    ]
    assert_allclose(rates, expected, atol=0.015)


def test_equal_gains_are_solved_only_by_delays_that_differ_between_relays():
    whole = lattice.computation_rate([1] * 3, [1] * 3, 20)
    assert lattice.delayed_rate(np.ones((3, 3)), np.eye(3), 20) == pytest.approx(whole)
    assert lattice.delayed_rate(np.ones((3, 3)), [0, 1, 2], 20) < 1
    with pytest.raises(ValueError, match="whole numbers"):
        lattice.delayed_rate(np.ones((2, 2)), 0.5, 20)
    with pytest.raises(ValueError, match="as many relays"):
        lattice.delayed_rate(np.ones((1, 2)), 0, 20)


@pytest.mark.parametrize(("sources", "q"), [(3, 2), (3, 5), (4, 2)])
def test_equations_in_polynomials_give_every_message_unless_they_depend(sources, q):
    rng = np.random.default_rng(1)
    code = Code.asynchronous(Alphabet.field(q), 1100, 3, sources)
    messages = rng.integers(q, size=(sources, 24, code.k // 24))

    def solved(matrix):
        sums = [
            [sum(map(np.convolve, row, blocks)) % q for blocks in messages.swapaxes(0, 1)]
            for row in matrix
        ]
        return code.solve(
            [Equation(row.T, np.ravel(own)) for row, own in zip(matrix, sums, strict=True)]
        )

    # With the identity as its undelayed term, the determinant begins with 1.
    matrix = rng.integers(q, size=(sources, sources, 4))
    matrix[..., 0] = np.eye(sources)[::-1]
    assert_array_equal(solved(matrix), messages.reshape(sources, -1))
    matrix[-1] = (matrix[0] + matrix[1]) % q
    assert any(message is None for message in solved(matrix))


def test_rectangular_pulses_have_a_window_for_each_fraction():
    x = np.random.default_rng(1).normal(size=(4, 50))
    samples = lattice.stagger(x, (0, 0.3, 2.8, 1.3)).samples
    fine = np.array(
        [np.pad(np.repeat(s, 10), (d, 0))[:500] for s, d in zip(x, (0, 3, 28, 13), strict=True)]
    )
    expected = fine.reshape(4, 50, 10)[..., [0, 3, 8]] * np.sqrt([0.3, 0.5, 0.2])
    assert_allclose(samples, expected.reshape(4, -1), atol=1e-6)


@pytest.mark.parametrize("fractions", [(0, 0, 0), (0, 0.1, 0.15)])
def test_three_relays_with_equal_gains_carry_three_delayed_sources(fractions):
    rng, code = np.random.default_rng(1), Code.asynchronous(Alphabet.field(2), 2100, 3, 3)
    messages = rng.integers(2, size=(3, code.k))
    sent, equations = list(map(code.modulate, code.encode(messages))), []
    for delays in np.add([(0, 1, 2), (0, 0, 1), (1, 2, 0)], fractions):
        samples, responses = lattice.stagger(sent, delays)
        y = samples.sum(0) + noise(rng, samples.shape[1], 0.05)
        equations.append(Receiver(code, 3).decode(y, (1, 1, 1), 0.05, responses=responses))
    assert_array_equal(code.solve(equations), messages)


@pytest.mark.parametrize("ring", ["gaussian", "integer"])
def test_several_auxiliary_equations_free_a_source_that_one_does_not(ring):
    h, a, snr_db = np.array([1, 4.4, 19.3]), [1, 0, 0], 15
    chain = lattice.best_auxiliaries(h, snr_db, a, ring)
    share = 1 if ring == "gaussian" else 2
    # Each t's own noise, and that of a after it, in the metric of the effective noise.
    snr, t = 10 ** (snr_db / 10), np.array(list(product(range(4), range(-2, 15), range(1, 60))))
    metric = np.eye(3) - snr * np.outer(h, h) / (1 + snr * h @ h)
    own = np.einsum("ti,ij,tj->t", t, metric, t)
    one = -np.log2(np.maximum(own, metric[0, 0] - (t @ metric[0]) ** 2 / own).min())
    assert len(chain.t) > 1
    assert share * chain.rate > one + 1
    q, k = (29, 620) if ring == "gaussian" else (7, 1075)
    code = Code.ldpc(Alphabet.field(q, ring), 1000, k)
    assert code.rate > one
    messages, y, variance = collide(code, h, snr_db, np.random.default_rng(1))
    equation = Receiver(code, 3, strategy="hierarchical").decode(y, h, variance, 0)
    assert_array_equal(equation.message, messages[0])
    spoilt = y + noise(np.random.default_rng(2), 1000, 1)
    assert not Receiver(code, 3, strategy="hierarchical").decode(spoilt, h, variance, 0).ok


def multilevel(ring, sizes, symbols, rates=(0.5, 0.5, 0.5)):
    fields = [Alphabet.field(q, ring) for q in sizes]
    codes = [
        FieldCode.ldpc(field, symbols, round(rate * symbols))
        for field, rate in zip(fields, rates, strict=False)
    ]
    return Code.multilevel(symbols, codes=codes, fields=fields)


MODULI = [
    ("gaussian", (2, 5)),
    ("gaussian", (9, 2, 5)),
    ("eisenstein", (3, 7)),
    ("eisenstein", (4, 3, 19)),
]


@pytest.mark.parametrize(("ring", "sizes"), MODULI)
def test_any_modulus_has_the_smallest_point_of_each_class(ring, sizes):
    count = np.prod(sizes)
    code = multilevel(ring, sizes, 240)
    labels = np.resize(list(product(*map(range, sizes))), (240, len(sizes))).T
    points = code.modulate(labels.ravel())[:count].astype(complex)
    assert_allclose([points.mean(), np.mean(abs(points) ** 2)], [0, 1], atol=1e-6)
    elements = lattice.nearest((points - points[0]) * np.sqrt(code.energy), ring)
    for layer, own in zip(code.layers, labels, strict=True):
        assert_array_equal(layer.alphabet.labels(elements), own[:count])
    modulus = np.prod([layer.alphabet.modulus for layer in code.layers])
    reduced = elements - modulus * lattice.nearest(elements / modulus, ring)
    assert_allclose(abs(elements), abs(reduced), atol=1e-6)


@pytest.mark.parametrize(("ring", "sizes"), MODULI)
def test_words_of_any_modulus_add_up(ring, sizes):
    code = multilevel(ring, sizes, 100)
    check_algebra(code, "scale", [1, -1, 2], 1)
    check_algebra(code, "iterative", [1, -1] if np.prod(sizes) <= 90 else [1], 2)


def test_a_layer_of_another_modulus_helps_the_next():
    code = multilevel("gaussian", (2, 5), 1000, (0.3, 0.8))
    wrong = [wrong_digits(code, method, (1, 1), 9.5) for method in ("separation", "multistage")]
    assert wrong[0] > 0 == wrong[1]


def test_fewer_passes_leave_more_errors():
    wrong = [
        wrong_digits(Code.multilevel(2048, passes=n), "iterative", (1, 1), 9.6)
        for n in (1, 2, 5)
    ]
    assert wrong[0] > wrong[1] > wrong[2]


@pytest.mark.parametrize(
    ("ring", "sizes", "complaint"),
    [
        ("gaussian", (5, 5), "different primes"),
        ("gaussian", (17, 29), "up to 256"),
        ("integer", (2, 3), "fields of the gaussian ring"),
        ("gaussian", (), "needs a field"),
        ("gaussian", (2, 5, 9, 13), "up to 256"),
    ],
)
def test_fields_that_make_no_modulus_are_refused(ring, sizes, complaint):
    with pytest.raises(ValueError, match=complaint):
        multilevel(ring, sizes, 100)
