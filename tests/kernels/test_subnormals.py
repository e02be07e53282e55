"""Kernels flush subnormal numbers to zero, and their callers do not notice."""

import numpy as np
import pytest
from gnuradio.wplnc import hierarchy, modem
from numpy.testing import assert_allclose, assert_array_equal
from subnormals import FRAME, kernels

NOISE = np.random.default_rng(1).normal(size=(FRAME, 2)) @ [1, 1j]
QAM = modem.Demapper(modem.Constellation.qam(4))


def has_subnormals():
    """Compares bits, since a comparison of floats would itself read a subnormal as 0."""
    smallest = np.array([1], np.uint32).view(np.float32)
    return (smallest * np.float32(2)).view(np.uint32)[0] == 2


@pytest.mark.parametrize("name", kernels())
def test_the_caller_keeps_its_subnormals(name):
    kernels()[name]((1e-40 * NOISE).astype("F"))
    assert has_subnormals()


def test_subnormal_symbols_are_demapped_as_zeros(simd_target):
    faint = (1e-40 * NOISE).astype("F")
    assert_array_equal(QAM.demap(faint, 1, 0.1), QAM.demap(0 * faint, 1, 0.1))


@pytest.mark.parametrize(
    "demap",
    [QAM.demap, lambda y, h, noise_var: hierarchy.make().demap(y, [h, 1j * h], noise_var)],
    ids=["qam", "hierarchy"],
)
def test_a_subnormal_noise_variance_still_scales_the_symbols(simd_target, demap):
    scale = 2.0**-63
    assert_allclose(
        demap(scale * NOISE, scale, 0.5 * scale**2), demap(NOISE, 1, 0.5), atol=1e-3
    )
