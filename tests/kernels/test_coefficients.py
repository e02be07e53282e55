"""The searches against exhaustive ones, and the rates against the papers."""

from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc import lattice
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

OMEGA = np.exp(2j * np.pi / 3)
GENERATORS = {"integer": 0, "gaussian": 1j, "eisenstein": OMEGA}
TUNALI = np.array([1.4193 + 0.2916j, 0.1978 + 1.5877j])
ELCOCK = np.array([1.17 + 2.15j, 1.25 - 1.63j])


def channels(ring, count, sources, seed=1):
    normal = np.random.default_rng(seed).normal(size=(count, sources, 2))
    return normal[..., 0] if ring == "integer" else normal @ [1, 1j] / np.sqrt(2)


def ball(ring, sources, largest_norm):
    """Every nonzero vector with |a|² up to this."""
    steps = np.arange(-(reach := int(np.sqrt(2 * largest_norm)) + 1), reach + 1)
    elements = np.unique(np.add.outer(steps, GENERATORS[ring] * steps).round(9))
    vectors = np.zeros((1, 0))
    for _ in range(sources):
        norms = np.add.outer((abs(vectors) ** 2).sum(1), abs(elements) ** 2)
        rows, columns = np.nonzero(norms <= largest_norm + 1e-6)
        vectors = np.column_stack([vectors[rows], elements[columns]])
    return vectors[vectors.any(1)]


def noise_of(a, h, snr):
    return (abs(a) ** 2).sum(-1) - snr * abs(a @ h.conj()) ** 2 / (1 + snr * np.vdot(h, h).real)


def with_power(h, largest):
    """A vector with a positive rate has |a|² < 1 + snr |h|², which keeps its ball small."""
    return h / np.sqrt(np.maximum(1, (abs(h) ** 2).sum(-1, keepdims=True) / largest))


@pytest.mark.parametrize("ring", GENERATORS)
@pytest.mark.parametrize(
    ("sources", "count", "total_snr"), [(1, 100, 50), (2, 2000, 60), (3, 800, 14), (4, 300, 7)]
)
def test_the_search_equals_an_exhaustive_one(ring, sources, count, total_snr):
    total_snr *= 6 if ring == "integer" else 1
    snr = total_snr / (1.5 * sources)
    h = with_power(channels(ring, count, sources), 1.5 * sources)
    vectors = ball(ring, sources, 1 + total_snr)
    found = lattice.best_coefficients(h, 10 * np.log10(snr), ring)
    least = np.array([noise_of(vectors, gains, snr).min() for gains in h])
    assert_allclose(
        [noise_of(*pair, snr) for pair in zip(found.a, h, strict=True)], least, 1e-6
    )
    assert_allclose(found.rate, -np.log2(least) / (2 if ring == "integer" else 1), atol=1e-6)


@pytest.mark.parametrize("ring", GENERATORS)
def test_eight_sources_equal_an_exhaustive_search(ring):
    largest = {"integer": 10, "gaussian": 4, "eisenstein": 3}[ring]
    vectors, h = ball(ring, 8, largest), channels(ring, 40, 8)
    # Nearly a ring vector, so that the best is not always one source alone.
    h = vectors[np.random.default_rng(2).integers(len(vectors), size=40)] + 0.1 * h
    h = h / np.linalg.norm(h, axis=1, keepdims=True) * np.sqrt(largest - 0.01)
    found = lattice.best_coefficients(h, 0, ring)
    for a, gains in zip(found.a, h, strict=True):
        assert noise_of(a, gains, 1) == pytest.approx(noise_of(vectors, gains, 1).min())


@pytest.mark.parametrize(("sources", "snr_db"), [(2, 10), (2, 20), (3, 20), (8, 15)])
def test_exhaustive_ii_finds_the_same(sources, snr_db):
    h = channels("gaussian", 400 // sources**2, sources)
    slow, fast = lattice.exhaustive_ii(h, snr_db), lattice.best_coefficients(h, snr_db)
    assert_allclose(slow.a, fast.a)


@pytest.mark.parametrize("ring", GENERATORS)
def test_independent_vectors_are_the_greedy_choice(ring):
    vectors = ball(ring, 3, 13)
    for h in with_power(channels(ring, 20, 3), 3):
        noises = noise_of(vectors, h, 4)
        chosen = []
        for index in np.argsort(noises):
            if np.linalg.matrix_rank(vectors[[*chosen, index]], 1e-6) > len(chosen):
                chosen.append(index)
            if len(chosen) == 3:
                break
        found = lattice.independent_coefficients(h, 10 * np.log10(4), 3, ring)
        assert_allclose(noise_of(found.a, h, 4), noises[chosen], 1e-6)
        assert np.linalg.matrix_rank(found.a) == 3


def test_a_two_way_link_gets_the_best_vector_that_it_can_invert():
    alphabet, h = lattice.Alphabet.modulo(8), with_power(channels("gaussian", 200, 2), 3)
    vectors = ball("gaussian", 2, 64)
    odd = vectors[((vectors.real + vectors.imag) % 2 == 1).all(1)]
    found = lattice.best_coefficients(h, 10, two_way=True, alphabet=alphabet).a
    assert ((found.real + found.imag) % 2 == 1).all()
    for a, gains in zip(found, h, strict=True):
        assert noise_of(a, gains, 10) == pytest.approx(noise_of(odd, gains, 10).min())

    free = lattice.best_coefficients(channels("gaussian", 10_000, 2), 30).a
    assert ((free.real + free.imag) % 2 == 1).all(1).mean() == pytest.approx(0.33, abs=0.015)


def test_the_papers_channels():
    for snr_db in (10, 14, 16, 20, 23, 25):
        assert_allclose(
            lattice.best_coefficients(ELCOCK, snr_db).a, 1j * np.array([1 - 2j, -2])
        )
    assert lattice.best_coefficients(ELCOCK, 20).rate == pytest.approx(5.4876, abs=1e-4)
    a, rate, alpha = lattice.best_coefficients(ELCOCK, 30)
    assert (list(a), round(rate, 4)) == ([6 + 4j, 1 - 6j], 6.6799)
    assert abs(alpha) ** 2 / 1000 + sum(abs(alpha * ELCOCK - a) ** 2) == pytest.approx(2**-rate)

    for snr_db, rates in {
        10: (3.9288, 3.3466),
        20: (5.1391, 4.2941),
        25: (5.2941, 5.4307),
    }.items():
        found = [
            lattice.best_coefficients(TUNALI, snr_db, r) for r in ("eisenstein", "gaussian")
        ]
        assert_allclose([best.rate for best in found], rates, atol=1e-4)
        assert_allclose(found[0].a, [1, 1 + OMEGA])


def test_eisenstein_against_gaussian_integers():
    axis = np.linspace(-4, 4, 81)
    h = np.array([(1, complex(*point)) for point in product(axis, axis)])
    lead = (
        lattice.best_coefficients(h, 10, "eisenstein").rate
        - lattice.best_coefficients(h, 10).rate
    )
    shares = [np.mean(lead > 1e-9), np.mean(lead < -1e-9), np.mean(abs(lead) <= 1e-9)]
    assert_allclose(100 * np.array(shares), [22.65, 15.88, 61.47], atol=0.01)
    assert lattice.outage(1.4, 10, "eisenstein") == pytest.approx(0.070, abs=0.003)
    assert lattice.outage(1.4, 10, "gaussian") == pytest.approx(0.080, abs=0.003)


@pytest.mark.parametrize(("snr_db", "bits"), [(0, 1.221), (4, 2.167), (10, 2.784)])
def test_the_most_informative_sum_on_tunalis_channel(snr_db, bits):
    alphabet = lattice.Alphabet.field(7, "eisenstein")
    labels, found = lattice.most_informative(alphabet, TUNALI, snr_db)
    assert (list(labels), round(found, 3)) == ([1, 5], bits)


@pytest.mark.parametrize(
    ("correlation", "outage", "sum_rates"),
    [(None, 0.34, (2.00, 1.57, 1.13)), (0.9, 0.69, (0.83, 1.52, 1.01))],
)
def test_the_table_of_strategies(correlation, outage, sum_rates):
    h = np.random.default_rng(1).normal(size=(10_000, 3, 3))
    if correlation:
        values, vectors = np.linalg.eigh(
            [[1, correlation, 0.1], [correlation, 1, 0.1], [0.1, 0.1, 1]]
        )
        root = vectors * np.sqrt(values) @ vectors.T
        h = root @ h @ root
    strategies = ("classical", "subspace", "single-user")
    found = [lattice.source_rates(h, 10, "integer", name).sum(1) for name in strategies]
    assert_allclose(np.mean(found, 1), sum_rates, atol=0.05)
    assert_allclose(np.mean(np.equal(found, 0), 1), [outage, 0, 0], atol=0.015)


def test_the_auxiliary_combination_equals_an_exhaustive_search():
    vectors, a = ball("integer", 3, 61).real, np.array([1, 0, 0])
    helped = 0
    for h in with_power(channels("integer", 100, 3), 6):
        cancelled = h - (vectors @ (h - a) / (vectors**2).sum(1))[:, None] * vectors
        own = lattice.computation_rate(h, vectors, 10, "integer")
        both = np.minimum(own, lattice.computation_rate(cancelled, a, 10, "integer"))
        direct = lattice.computation_rate(h, a, 10, "integer")
        t, rate, _ = lattice.best_auxiliary(h, 10, a, "integer")
        assert rate == pytest.approx(max(direct, both.max()), abs=1e-5)
        helped += t.any()
    assert 30 < helped < 100


@given(
    ring=st.sampled_from(list(GENERATORS)),
    h=st.lists(st.complex_numbers(max_magnitude=10), min_size=1, max_size=8),
    snr_db=st.floats(-30, 60),
)
def test_no_source_alone_beats_the_best_vector(ring, h, snr_db):
    a, rate, _ = lattice.best_coefficients(h, snr_db, ring)
    assert_allclose(lattice.nearest(a, ring), a)
    assert rate == pytest.approx(lattice.computation_rate(h, a, snr_db, ring), abs=1e-4)
    assert rate >= lattice.computation_rate(h, np.eye(len(h)), snr_db, ring).max() - 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan], 10), "must be finite"),
        (([], 10), "a gain for each source"),
        ((np.ones(9), 10), "from 1 to 8"),
        (([1, 1], np.inf), "snr_db is inf"),
        (([1, 1], 150), "it may be 100"),
        (([1, 1], 10, "hurwitz"), "one of integer, gaussian, eisenstein"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lattice.best_coefficients(*arguments)
