# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute-and-forward on NumPy arrays: rings, coefficients, lattice codes and their rates.

A ring is "integer", "gaussian" or "eisenstein". Sources have unit energy, and an SNR is one
source's at unit gain. docs/lattices.md explains the methods.
"""

from ._alphabet import Alphabet, nearest
from ._codes import Code, Equation, Receiver, chain_fault, reed_muller
from ._coefficients import (
    Choice,
    best_auxiliary,
    best_coefficients,
    exhaustive_ii,
    independent_coefficients,
)
from ._field_codes import Estimate, FieldCode
from ._rates import (
    computation_rate,
    most_informative,
    mutual_information,
    outage,
    source_rates,
)

__all__ = [
    "Alphabet",
    "Choice",
    "Code",
    "Equation",
    "Estimate",
    "FieldCode",
    "Receiver",
    "best_auxiliary",
    "best_coefficients",
    "chain_fault",
    "computation_rate",
    "exhaustive_ii",
    "independent_coefficients",
    "most_informative",
    "mutual_information",
    "nearest",
    "outage",
    "reed_muller",
    "source_rates",
]
