# SPDX-License-Identifier: GPL-3.0-or-later
"""Ranks alphabets and maps by distance, rate and pairwise error: docs/theory/alphabets.md.

`gains` has a gain for each source, or a row of them for each antenna. A *tuple* is one point of
each source, and a *ratio* is h_b / h_a. Rates are in bit/symbol, and an SNR is one source's at
unit gain.
"""

from ._distances import (
    Spectra,
    alphabet_distance,
    distance,
    distances,
    failing_ratios,
    rotated_distances,
    spectra,
)
from ._eigenmodes import Eigenmodes, eigenmode_rate, eigenmode_relay
from ._errors import pairwise_errors
from ._rates import CancellationRates, cancellation_rates, destination_rate, rate, rates
from ._search import Alphabets, search_alphabets

__all__ = [
    "Alphabets",
    "CancellationRates",
    "Eigenmodes",
    "Spectra",
    "alphabet_distance",
    "cancellation_rates",
    "destination_rate",
    "distance",
    "distances",
    "eigenmode_rate",
    "eigenmode_relay",
    "failing_ratios",
    "pairwise_errors",
    "rate",
    "rates",
    "rotated_distances",
    "search_alphabets",
    "spectra",
]
