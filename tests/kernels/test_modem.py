import formulas
import numpy as np
import pytest
from formulas import MODULATIONS, complex_noise
from gnuradio import digital
from gnuradio.wplnc import modem, simd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

MAPS = ["xor", "modulo-sum"]


def collision(seed, basic, superposed, map="xor", symbols=37, noise_var=0.1):
    """Samples, the gains of each symbol, and the noiseless sum for each pair."""
    rng = np.random.default_rng(seed)
    points_a, points_b, bits = formulas.all_pairs(basic, superposed, map)
    h_a, h_b = complex_noise(rng, symbols), complex_noise(rng, symbols)
    means = np.outer(h_a, points_a) + np.outer(h_b, points_b)
    sent = rng.integers(len(bits), size=symbols)
    y = means[np.arange(symbols), sent] + complex_noise(rng, symbols, noise_var)
    return y, h_a, h_b, means, bits


@pytest.mark.parametrize("map", MAPS)
@pytest.mark.parametrize(("basic", "superposed"), MODULATIONS)
class TestEveryModulation:
    def test_points_follow_algorithm_1(self, basic, superposed, map):
        modulation = modem.Superposition(basic, superposed, map)
        for source in "ab":
            expected = formulas.superposition_points(basic, superposed, source, map)
            assert_allclose(modulation.points(source), expected, atol=1e-6)

    def test_pairs_that_coincide_mean_the_same_bits(self, basic, superposed, map):
        points_a, points_b, bits = formulas.all_pairs(basic, superposed, map)
        chosen = np.random.default_rng(0).integers(len(bits), size=200)
        demapper = modem.HierarchicalDemapper(modem.Superposition(basic, superposed, map))
        llrs = demapper.demap((points_a + points_b)[chosen], 1, 1, 1e-5)
        assert_array_equal(llrs < 0, bits[chosen])

    @pytest.mark.parametrize("noise_var", [1.0, 0.03, 0.002])
    def test_demapper_equals_the_sum_over_all_pairs(self, basic, superposed, map, noise_var):
        y, h_a, h_b, means, bits = collision(1, basic, superposed, map, noise_var=noise_var)
        demapper = modem.HierarchicalDemapper(modem.Superposition(basic, superposed, map))
        expected = formulas.llrs(y, means, bits, noise_var)
        assert_allclose(demapper.demap(y, h_a, h_b, noise_var), expected, atol=0.02)

    def test_the_shortcut_for_aligned_sources_is_exact(self, basic, superposed, map):
        points_a, points_b, bits = formulas.all_pairs(basic, superposed, map)
        rng, h_a, h_b = np.random.default_rng(2), 0.5 + 0.75j, -0.25 - 0.375j
        y, priors = complex_noise(rng, 20), rng.normal(size=(20, bits.shape[1]))
        expected = formulas.llrs(y, (h_a * points_a + h_b * points_b)[None], bits, 0.05, priors)
        demapper = modem.HierarchicalDemapper(modem.Superposition(basic, superposed, map))
        assert_allclose(demapper.demap(y, h_a, h_b, 0.05, priors), expected, atol=0.02)


@pytest.mark.parametrize("metric", ["exact", "max-log"])
@pytest.mark.parametrize(("basic", "superposed"), [(1, 0), (2, 1), (0, 2), (4, 2)])
def test_each_simd_target_equals_the_portable_one(simd_target, basic, superposed, metric):
    y, h_a, h_b, _, bits = collision(2, basic, superposed)
    priors = np.random.default_rng(3).normal(size=(len(y), bits.shape[1])) * 3
    demapper = modem.HierarchicalDemapper(modem.Superposition(basic, superposed), metric)
    with simd.using(simd.targets()[-1]):
        assert simd.current() in ("SCALAR", "EMU128")
        portable = demapper.demap(y, h_a, h_b, 0.1, priors)
    assert_allclose(demapper.demap(y, h_a, h_b, 0.1, priors), portable, atol=2e-3)


@given(
    seed=st.integers(0, 2**32),
    levels=st.sampled_from([(2, 0), (1, 1), (2, 1), (2, 2), (3, 0)]),
    symbols=st.integers(1, 50),
    metric=st.sampled_from(["exact", "max-log"]),
)
def test_priors_give_extrinsic_llrs(seed, levels, symbols, metric):
    y, h_a, h_b, means, bits = collision(seed, *levels, symbols=symbols)
    priors = np.random.default_rng(seed).normal(size=(symbols, bits.shape[1])) * 4
    merge = np.logaddexp if metric == "exact" else np.maximum
    demapper = modem.HierarchicalDemapper(modem.Superposition(*levels), metric)
    expected = formulas.llrs(y, means, bits, 0.1, priors, merge)
    assert_allclose(demapper.demap(y, h_a, h_b, 0.1, priors), expected, atol=0.02)


def test_an_infinite_prior_rules_out_the_other_value():
    y, h_a, h_b, means, bits = collision(4, 2, 1)
    priors = np.zeros((len(y), 4))
    priors[:, 3] = -np.inf
    llrs = modem.HierarchicalDemapper(modem.Superposition(2, 1)).demap(y, h_a, h_b, 0.1, priors)
    left = bits[:, 3] == 1
    assert_allclose(
        llrs[:, :3], formulas.llrs(y, means[:, left], bits[left, :3], 0.1), atol=0.02
    )


def test_samples_that_are_not_finite_are_erasures():
    demapper = modem.HierarchicalDemapper(modem.Superposition(2, 1))
    llrs = demapper.demap([np.nan, np.inf, 1e38, 0.7], 1, 1, 0.1)
    assert not llrs[:3].any()
    assert llrs[3].any()
    assert demapper.demap([], 1, 1, 0.1).shape == (0, 4)


@pytest.mark.parametrize("bits", range(1, 9))
def test_qam_is_gray_with_unit_energy_and_demaps_exactly(bits):
    qam = modem.Constellation.qam(bits)
    points, labels = qam.points().astype(complex), formulas.label_bits(bits)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    distances = abs(points[:, None] - points) + 9 * np.eye(len(points))
    i, j = np.nonzero(distances < 1.01 * distances.min())
    assert ((labels[i] != labels[j]).sum(axis=1) == 1).all()
    assert_array_equal(qam.modulate(labels), qam.points())

    rng = np.random.default_rng(bits)
    y, h = complex_noise(rng, 50), 0.8 - 0.5j
    expected = formulas.llrs(y, h * points[None], labels, 0.05)
    assert_allclose(modem.Demapper(qam).demap(y, h, 0.05), expected, atol=0.02)


def test_demapper_agrees_with_gnu_radio():
    stock = digital.constellation_16qam()
    y = complex_noise(np.random.default_rng(5), 100)
    llrs = modem.Demapper(modem.Constellation(stock.points()), "max-log").demap(y, 1, 0.1)
    assert list((llrs < 0) @ (1 << np.arange(4))) == [stock.decision_maker_v([s]) for s in y]


@pytest.mark.parametrize("map", MAPS)
@pytest.mark.parametrize("basic", range(1, 6))
def test_unmap_inverts_the_map(basic, map):
    own, others = np.random.default_rng(6).integers(2, size=(2, 100, basic))
    mapped = formulas.map_basic(own, others, map)
    assert_array_equal(modem.Superposition(basic, 0, map).unmap(mapped, others), own)


@pytest.mark.parametrize("source", "ab")
def test_canceller_leaves_the_basic_levels(source):
    rng = np.random.default_rng(7)
    modulation, h = modem.Superposition(2, 2), 0.6 + 0.9j
    bits = rng.integers(2, size=(40, 4))
    canceller = modem.Canceller(modulation, source)
    y = h * modulation.modulate(source, bits)
    basic = (2 * bits[:, :2] - 1) @ [4, 4j] / np.sqrt(37)
    assert_allclose(canceller.cancel(y, h, bits[:, 2:]), h * basic, atol=1e-5)

    y = y + complex_noise(rng, 40, 0.3)
    priors = np.hstack([np.zeros((40, 2)), rng.normal(size=(40, 2))])
    means = h * formulas.superposition_points(2, 2, source)[None]
    expected = formulas.llrs(y, means, formulas.label_bits(4), 0.3, priors)[:, :2]
    assert_allclose(canceller.demap(y, h, 0.3, priors[:, 2:]), expected, atol=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: modem.Superposition(3, 3), "from 1 to 8"),
        (lambda d: modem.Superposition(2, 1, "and"), "one of xor, modulo-sum"),
        (lambda d: modem.Constellation([1, 2, 3]), "3 points"),
        (lambda d: d.demap([1, 2, 3], [1, 1], 1, 0.1), "a gain has 2 values"),
        (lambda d: d.demap([1], 1, 1, 0), "noise_var is 0"),
        (lambda d: d.demap([1], 1, 1, 0.1, np.zeros((1, 3))), "priors have shape"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(modem.HierarchicalDemapper(modem.Superposition(2, 1)))
