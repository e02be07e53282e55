"""Eigenmode relaying, the search for alphabets, and relays that choose together."""

from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc import design, hierarchy, lattice
from scipy.linalg import sqrtm, toeplitz


@pytest.mark.parametrize(
    ("correlation", "rate", "equal_rate"),
    [
        (toeplitz([1, 0.3]), 0.4309, 0.3932),
        ([[1, 0.7, 0.2], [0.7, 1, 0.5], [0.2, 0.5, 1]], 0.5812, 0.4848),
        (toeplitz([1, 0.7, 0.5, 0.3]), 0.7186, 0.5718),
    ],
)
def test_one_eigenmode_beats_equal_gains(correlation, rate, equal_rate):
    relay = design.eigenmode_relay(correlation, 0, 10)
    assert (relay.used, relay.rate, relay.equal_rate) == pytest.approx(
        (1, rate, equal_rate), abs=1e-4
    )


def test_strong_signals_use_two_eigenmodes_and_the_matrix_has_that_rate():
    correlation = toeplitz([1, 0.3])
    relay = design.eigenmode_relay(correlation, 20, 20)
    assert (relay.used, relay.rate) == pytest.approx((2, 2.5467), abs=1e-4)

    white = np.random.default_rng(0).normal(size=(50_000, 2, 3, 2)) @ [1, 1j] / np.sqrt(2)
    gains = sqrtm(correlation) @ white
    sent = relay.matrix @ gains[..., :2] * np.sqrt(100 / 2)
    down = gains[:, np.newaxis, :, 2]
    snrs = np.sum(abs(down @ sent) ** 2, (1, 2)) / (
        1 + np.sum(abs(down @ relay.matrix) ** 2, (1, 2))
    )
    assert np.mean(np.log2(1 + snrs)) / 2 == pytest.approx(relay.rate, abs=0.01)
    power = np.sum(abs(sent) ** 2, (1, 2)).mean() + np.sum(abs(relay.matrix) ** 2)
    assert power == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[1, 0.3], [0, 1]], [1, 2], [[np.nan]]])
def test_what_is_no_correlation_is_refused(matrix):
    with pytest.raises(ValueError, match="Hermitian"):
        design.eigenmode_relay(matrix, 0, 0)


@pytest.mark.parametrize(
    ("size", "dimensions", "different", "printed"),
    [(2, 1, False, 4), (4, 1, False, 0.4), (4, 2, False, 4), (4, 3, False, 8),
     (4, 1, True, 0.68), (4, 2, True, 4.35), (4, 3, True, 8)],
)  # fmt: skip
def test_the_search_reaches_table_6_4(size, dimensions, different, printed):
    a, b, distance = design.search_alphabets(size, dimensions, different=different)
    assert distance == pytest.approx(printed, rel=0.006)
    assert np.mean(abs(np.array([a, b])) ** 2) == pytest.approx(1)

    pair = hierarchy.make([a, b], "xor")
    of_a, of_b = (np.sqrt(np.mean(abs(each) ** 2)) for each in (a, b))
    sizes = np.array([1] if dimensions == 1 else [0.2, 0.5, 0.8, 1, 1.3, 3])
    found = of_a**2 * design.distances(pair, sizes * of_b / of_a, worst_phase=True)
    assert min(found / np.minimum(1, sizes**2)) > distance - 1e-3


def test_relays_that_choose_together_gain_half_as_much_again():
    h = np.random.default_rng(2).normal(size=(5000, 3, 3))
    alone = lattice.source_rates(h, 10, "integer")
    by_sum, by_least = (
        lattice.cooperative_coefficients(h, 10, "integer", objective=objective).rates
        for objective in ("sum", "least")
    )
    found = [
        *(each.sum(1).mean() for each in (alone, by_sum, by_least)),
        3 * by_least.min(1).mean(),
    ]
    assert found == pytest.approx([2.04, 3.11, 2.78, 2.30], abs=0.06)
    assert (by_sum.sum(1) > alone.sum(1) - 1e-6).all()


@pytest.mark.parametrize(
    ("ring", "unit"), [("gaussian", 1j), ("eisenstein", np.exp(2j * np.pi / 3))]
)
def test_the_least_rate_equals_an_exhaustive_search(ring, unit):
    elements = [u + v * unit for u, v in product(range(-2, 3), repeat=2)]
    vectors = np.array([a for a in product(elements, repeat=2) if any(a)])
    is_invertible = abs(np.outer(*vectors.T) - np.outer(*vectors.T).T) > 0.5
    for h in np.random.default_rng(0).normal(size=(10, 2, 2, 2)) @ [1, 1j] / np.sqrt(2):
        rates = [lattice.computation_rate(row, vectors, 8, ring) for row in h]
        for candidates in (2, 7):
            found = lattice.cooperative_coefficients(
                h, 8, ring, objective="least", candidates=candidates
            )
            assert found.rates.min() == pytest.approx(
                np.minimum.outer(*rates)[is_invertible].max()
            )
