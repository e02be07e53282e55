"""Phase messages against the same recursion on a grid, and a separate model's error rates."""

import numpy as np
import pytest
from formulas import complex_noise
from gnuradio.wplnc import phase

QPSK = np.exp(0.25j * np.pi * np.array([1, 3, 7, 5]))
STEP_DEG = np.degrees(np.sqrt(0.001))


def packet(rng, noise_var, known=4, count=28):
    labels = rng.integers(4, size=count)
    phases = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, np.sqrt(0.001), count))
    priors = np.full((count, 4), 0.25)
    priors[:known] = np.eye(4)[labels[:known]]
    return (
        labels,
        QPSK[labels] * np.exp(1j * phases) + complex_noise(rng, count, noise_var),
        priors,
    )


def test_all_terms_give_the_sum_product_algorithm():
    _, y, priors = packet(np.random.default_rng(1), 0.3)
    grid = np.exp(2j * np.pi * np.arange(200) / 200)
    walk = np.exp(-(np.angle(grid[:, None] / grid) ** 2) / (2 * 0.1**2))
    each = priors[..., None] * np.exp(
        -(abs(y[:, None, None] - np.outer(QPSK, grid)) ** 2) / 0.3
    )

    def arriving(observed):
        messages = [np.ones(200)]
        for row in observed[:-1]:
            messages.append((new := walk @ (messages[-1] * row)) / new.sum())
        return np.array(messages)

    others = arriving(each.sum(1)) * arriving(each.sum(1)[::-1])[::-1]
    posteriors = np.einsum("npg,ng->np", each, others)
    found = phase.track(y, QPSK, 0.3, [np.degrees(0.1)], priors=priors)
    np.testing.assert_allclose(
        found.posteriors, posteriors / posteriors.sum(1)[:, None], atol=1e-3
    )
    np.testing.assert_allclose(found.phasors, others @ grid / others.sum(1), atol=1e-3)


@pytest.mark.parametrize(
    ("terms", "cut", "expected"),
    [
        (128, "clipped", 7.2e-3),
        (7, "clipped", 2.2e-2),
        (15, "clipped", 1.3e-2),
        (31, "fejer", 9.3e-3),
        (15, "plain", 4.2e-2),
    ],
)
def test_the_bit_error_rate_of_short_packets_at_8_db(terms, cut, expected):
    rng, wrong, noise_var = np.random.default_rng(2), [], 10**-0.8
    for _ in range(2000):
        labels, y, priors = packet(rng, noise_var)
        found = phase.track(y, QPSK, noise_var, [STEP_DEG], priors=priors, terms=terms, cut=cut)
        wrong += list((found.posteriors.argmax(1) ^ labels)[4:])
    assert np.mean([np.array(wrong) & 1, np.array(wrong) >> 1]) == pytest.approx(
        expected, rel=0.2
    )


@pytest.mark.parametrize("step_deg", [0.5, 3])
def test_the_size_of_the_phase_noise_is_found(step_deg):
    rng = np.random.default_rng(3)
    phases = np.cumsum(rng.normal(0, np.radians(step_deg), 2000))
    y = rng.choice(QPSK, 2000) * np.exp(1j * phases) + complex_noise(rng, 2000, 0.05)
    assert phase.track(y, QPSK, 0.05).step_deg == pytest.approx(step_deg)
