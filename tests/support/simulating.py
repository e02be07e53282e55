"""Simulations within the test's own process, and what they should give."""

from gnuradio.wplnc import modes, registry
from wplnc_testbed import scenario
from wplnc_testbed.simulation import simulate

BINARY = registry.built_in(modes.Kind)

# Throughput for γ_HSI of 6, 8, 10, 12 and 14 dB, from a brute-force model of the scheme in
# chapter 2 of DIWINE D4.03 with nearest-point decisions; good to 0.03.
UNCODED_TABLE = {
    (20, 2, 0): [0, 0, 0.60, 1.90, 2.00],
    (20, 1, 1): [0.02, 1.13, 1.95, 2.00, 2.00],
    (20, 0, 2): [1.99, 1.99, 1.99, 1.99, 1.99],
    (16, 1, 1): [0.02, 0.96, 1.68, 1.71, 1.71],
    (16, 0, 2): [0.13, 0.13, 0.13, 0.13, 0.13],
}


def simulated(out, *settings, name=None):
    return simulate(scenario.load(name, settings), out).summary
