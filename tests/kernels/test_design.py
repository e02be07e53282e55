"""Alphabets, maps and the design tools, against SAPHYRE D3.2b and DIWINE D4.03."""

import math
from itertools import product

import numpy as np
import pytest
from gnuradio.wplnc import alphabets, design, hierarchy, lattice, maps
from gnuradio.wplnc.hierarchy import Hierarchy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

BPSK, QPSK = hierarchy.make(["bpsk"] * 2), hierarchy.make(["qpsk"] * 2)
EIGHTH_TURN = np.exp(1j * np.pi / 4)


@pytest.mark.parametrize(
    ("pair", "ratio", "expected"),
    [
        (BPSK, 1, [0.62, 0.97, 1, 1]),
        (QPSK, 1, [0.65, 1.61, 1.99, 2]),
        (QPSK, EIGHTH_TURN, [0.43, 1.09, 1.66, 2]),
        (QPSK, 1j, [0.29, 0.90, 1.24, 1.25]),
        (hierarchy.make(["4-natural-psk"] * 2, "modulo-sum"), 1, [0.55, 1.37, 1.74, 1.75]),
    ],
)
def test_the_rate_table(pair, ratio, expected):
    found = [design.rate(pair, [1, ratio], snr_db) for snr_db in (0, 5, 10, 30)]
    assert found == pytest.approx(expected, abs=0.01)


def test_sampled_rates_agree_with_exact_ones():
    two_plain_slots = hierarchy.make(["qpsk"] * 2, slots="non-uniform", scaling=1)
    exact = design.rate(QPSK, [1, EIGHTH_TURN], 5)
    assert design.rate(two_plain_slots, [1, EIGHTH_TURN], 5) == pytest.approx(exact, abs=0.01)
    assert design.rates(two_plain_slots, EIGHTH_TURN, 5) == pytest.approx(exact, abs=0.03)
    two_antennas = design.rate(QPSK, [[1, EIGHTH_TURN]] * 2, 5 - 10 * math.log10(2))
    assert two_antennas == pytest.approx(exact, abs=0.015)


def test_the_ratios_at_which_qpsk_with_xor_fails():
    corners = [re + 1j * im for re, im in product([1, -1], repeat=2)]
    assert set(design.failing_ratios(QPSK)) == {1j, -1j, *corners, *np.divide(corners, 2)}
    found = design.distances(QPSK, [1, EIGHTH_TURN, 1j, 1 + 1j, (1 + 1j) / 2])
    assert found == pytest.approx([2, 0.343, 0, 0, 0], abs=5e-4)


@given(
    names=st.lists(
        st.sampled_from(["qpsk", "4-ask", "4-hexagonal", "4-weak"]), min_size=2, max_size=2
    ),
    table=st.lists(st.integers(0, 4), min_size=15, max_size=15),
    ratio=st.complex_numbers(max_magnitude=3),
)
def test_distances_follow_their_definition(names, table, ratio):
    pair = hierarchy.make(names, np.reshape([5, *table], (4, 4)))
    a, b = (points[:, 0] for points in pair.alphabets)
    tuples = list(product(range(4), repeat=2))
    expected = min(
        abs(a[s[0]] - a[t[0]] + ratio * (b[s[1]] - b[t[1]])) ** 2
        for s, t in product(tuples, tuples)
        if pair.map[s] != pair.map[t]
    )
    assert design.distances(pair, ratio) == pytest.approx(expected, abs=1e-7)
    assert design.distance(pair, [1, ratio]) == pytest.approx(expected, abs=1e-7)
    assert design.distances(pair, design.failing_ratios(pair)).max(initial=0) < 1e-7


@pytest.mark.parametrize(
    ("alphabet", "map", "expected"),
    [("bpsk", "xor", 4), ("4-ask", "modulo-sum", 0.8), ("8-ask", "modulo-sum", 0.1905)],
)
def test_three_terminals_sixty_degrees_apart_keep_their_distance(alphabet, map, expected):
    three = hierarchy.make([alphabet] * 3, map, rotation_deg=60)
    assert three.is_exclusive
    assert design.distance(three, [1, 1, 1]) == pytest.approx(expected, abs=1e-4)
    assert design.rotated_distances(three, [-60, -10, 10]).max() < 0.8 * expected


@pytest.mark.parametrize(
    ("name", "size", "step", "expected"),
    [
        ("square", 4, 2, 2),
        ("square", 8, 3, 0.82),
        ("square", 16, 4, 0.4),
        ("square", 32, 7, 0.193),
        ("square", 64, 24, 0.097),
        ("hexagonal", 4, 2, 2),
        ("hexagonal", 8, 3, 0.93),
        ("hexagonal", 16, 7, 0.453),
        ("hexagonal", 32, 6, 0.224),
        ("hexagonal", 64, 8, 0.112),
    ],
)
def test_the_greedy_lattice_distances(name, size, step, expected):
    printed = pytest.approx(expected, abs=0.005 if size == 8 else 0.0007)
    assert design.alphabet_distance(alphabets.affine(size, name, step)) == printed
    best = alphabets.named(f"{size}-{name}")
    assert design.alphabet_distance(best) == printed
    if size <= 32:
        assert design.distance(Hierarchy([best] * 2, maps.modulo_sum(size)), [1, 1]) == printed


@pytest.mark.parametrize(
    ("size", "bits", "rows"),
    [
        (4, 1, "0 2 4 6, 1 3 5 7, 4 6 0 2, 5 7 1 3"),
        (4, 2, "0 1 2 3, 1 0 3 2, 2 3 0 1, 3 2 1 0"),
        (
            8,
            1,
            "0 4 8 12 16 20 24 28, 1 5 9 13 17 21 25 29, 2 6 10 14 18 22 26 30,"
            "3 7 11 15 19 23 27 31, 16 20 24 28 0 4 8 12, 17 21 25 29 1 5 9 13,"
            "18 22 26 30 2 6 10 14, 19 23 27 31 3 7 11 15",
        ),
        (
            8,
            2,
            "0 2 4 6 8 10 12 14, 1 3 5 7 9 11 13 15, 4 6 0 2 12 14 8 10, 5 7 1 3 13 15 9 11,"
            "8 10 12 14 0 2 4 6, 9 11 13 15 1 3 5 7, 12 14 8 10 4 6 0 2, 13 15 9 11 5 7 1 3",
        ),
    ],
)
def test_the_extended_matrices(size, bits, rows):
    table = maps.extended(size, bits)
    assert_array_equal(table, [list(map(int, row.split())) for row in rows.split(",")])
    assert maps.is_exclusive(table)


def test_a_poorer_overheard_link_calls_for_a_larger_map():
    def best_bits(hsi_db):
        pairs = [hierarchy.make(["qpsk"] * 2, "extended", overheard_bits=m) for m in range(3)]
        return np.argmax([design.destination_rate(pair, 0, 9, hsi_db) for pair in pairs])

    assert best_bits(-10) < best_bits(20) == 2


def test_two_slots_move_the_failures_away_from_equal_gains():
    uneven = hierarchy.make(["qpsk"] * 2, slots="non-uniform", scaling=0.25)
    assert design.distances(uneven, 1, worst_phase=True) == pytest.approx(0.5)
    assert design.distances(QPSK, 1, worst_phase=True) == pytest.approx(0, abs=1e-9)
    sizes = np.unique(abs(design.failing_ratios(uneven)).round(4))
    below = [0.267, 0.378, 0.535]
    assert_allclose(sizes, sorted([*below, *np.reciprocal(below)]), rtol=2e-3)


def test_with_an_extended_map_each_sources_top_bits_take_its_strong_slot():
    pair = hierarchy.make(["qpsk"] * 2, "extended", "non-uniform", 0.25, overheard_bits=2)
    strong = design._rates.information_in(alphabets.psk(4) * math.sqrt(1.75), 3, range(4))
    for points in pair.alphabets:
        top = design._rates.information_in(points, 3, np.arange(16) >> 2)
        assert top == pytest.approx(strong, abs=0.02)


def test_alphabets_that_no_phase_harms():
    sizes = np.array([0.25, 0.5, 1, 2])
    for pair in (
        hierarchy.make(["4-hypercube"] * 2),
        hierarchy.make(["qpsk"] * 2, slots="orthogonal"),
    ):
        own = design.alphabet_distance(pair.alphabets[0])
        assert own == pytest.approx(4)
        assert_allclose(design.distances(pair, sizes, True), own * np.minimum(1, sizes**2))
    for size, expected in ((4, 0.4), (8, 0.04396)):
        weak = hierarchy.make([f"{size}-weak"] * 2)
        assert design.distances(weak, [1, 0.5], True) == pytest.approx([expected, 0], abs=1e-5)


@pytest.mark.parametrize("name", ["8-psk", "32-psk", "8-qam", "16-qam", "64-qam"])
def test_nearest_points_differ_in_one_bit(name):
    points = alphabets.named(name)[:, 0]
    gaps = abs(points[:, None] - points) ** 2
    first, second = np.nonzero(np.isclose(gaps, design.alphabet_distance(points)))
    assert {bin(label).count("1") for label in first ^ second} == {1}
    assert np.mean(abs(points) ** 2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("gains", "expected"),
    [
        ([1, 1, 1], [0.257, 0.656, 0.721, 0.216, 0.615]),
        ([1, 1, 0.5], [0.540, 0.721, 0.721, 0.805, 0.987]),
        ([1, 1, 1j], [0.721, 0.721, 0.721, 0.615, 0.615]),
        ([1, 1j, EIGHTH_TURN], [0.437, 0.562, 0.721, 0.406, 0.530]),
    ],
)
def test_the_cancellation_rates(gains, expected):
    three, snr_db = hierarchy.make(["bpsk"] * 3), -20 * math.log10(abs(gains[2]))
    assert design.cancellation_rates(three, gains, snr_db) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("snr_db", "joint", "recursive"),
    [(5, 1.820, 1.695), (10, 3.170, 3.163), (20, 5.731, 5.586)],
)
def test_the_rates_of_cancellation_in_compute_and_forward(snr_db, joint, recursive):
    case = ([3.1, 2.1, 0.9], [1, 1, 1], [-2, -1, 0], snr_db)
    both = [lattice.cancellation_rate(*case, kind) for kind in ("joint", "recursive")]
    assert [found.rate for found in both] == pytest.approx([joint, recursive], abs=1e-3)
    assert both[1].betas == pytest.approx([-1.06])
    if snr_db == 5:
        assert [both[0].alpha, *both[0].betas] == pytest.approx([0.8186, -0.7588], abs=1e-4)


@pytest.mark.parametrize(
    ("snr_db", "likeliest", "nearest"),
    [(0, 0.1091, 0.1180), (5, 8.356e-3, 8.931e-3), (8, 2.689e-4, 2.864e-4)],
)
def test_the_pairwise_error_of_bpsk_with_xor(snr_db, likeliest, nearest):
    found = [design.pairwise_errors(BPSK, [1, 1], snr_db, rule) for rule in (False, True)]
    assert [errors.sum() / 2 for errors in found] == pytest.approx(
        [likeliest, nearest], rel=5e-4
    )
    assert design.spectra(BPSK, [1, 1]) == ({4: 4}, {0: 1, 16: 1})


def test_sampled_pairwise_errors_reach_rare_ones():
    # QPSK is BPSK on each axis, at half the energy.
    on_axis = design.pairwise_errors(BPSK, [1, 1], 11)
    errors = design.pairwise_errors(QPSK, [1, 1], 11 + 10 * math.log10(2))
    assert on_axis[0, 1] < 1e-6
    assert [errors[0, 1], errors[2, 0]] == pytest.approx(
        [on_axis[0, 1], on_axis[1, 0]], rel=0.1
    )
