import numpy as np
import pytest
from gnuradio.wplnc import _native, simd
from numpy.testing import assert_allclose, assert_array_equal


def test_noise_is_white_circular_and_gaussian():
    noise = _native.noise(1, 2_000_000, 0.5).astype(complex)
    power = abs(noise) ** 2 / 0.5
    assert power.mean() == pytest.approx(1, abs=0.003)
    for threshold in (1, 4, 8):
        assert (power > threshold).mean() == pytest.approx(np.exp(-threshold), rel=0.15)
    for moment in (
        noise,
        noise**2,
        noise[1:] * noise[:-1].conj(),
        noise[16:] * noise[:-16].conj(),
    ):
        assert abs(moment.mean()) < 0.002


def test_noise_does_not_depend_on_how_it_is_cut():
    assert_array_equal(_native.noise(2, 300, first=501), _native.noise(2, 801)[501:])


def test_each_simd_target_draws_the_same_noise(simd_target):
    with simd.using(simd.targets()[-1]):
        portable = _native.noise(3, 1000)
    assert_allclose(_native.noise(3, 1000), portable, atol=1e-4)
