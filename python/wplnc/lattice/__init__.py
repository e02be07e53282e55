# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute-and-forward on NumPy arrays: rings, coefficients, lattice codes and their rates.

A ring is "integer", "gaussian" or "eisenstein". `h` has the sources' channel gains, and `a` the
integer coefficients of a combination. Sources have unit energy, and an SNR is one source's at
unit gain. docs/theory/lattices.md explains the methods.
"""

from ._alphabet import Alphabet, nearest
from ._cancellation import Auxiliaries, Cancelled, best_auxiliaries, cancellation_rate
from ._codes import Code, Equation, Layer, chain_fault, reed_muller
from ._coefficients import (
    Choice,
    best_auxiliary,
    best_coefficients,
    exhaustive_ii,
    independent_coefficients,
)
from ._cooperation import Cooperation, cooperative_coefficients
from ._delays import delayed_rate
from ._field_codes import Estimate, FieldCode, cclc_tail
from ._multilevel import (
    decoder_exit,
    detector_exit,
    layer_codes,
    most_informative_layers,
    multilevel_information,
)
from ._rates import (
    computation_rate,
    most_informative,
    mutual_information,
    outage,
    source_rates,
)
from ._receiver import Receiver, Staggered, stagger

__all__ = [
    "Alphabet",
    "Auxiliaries",
    "Cancelled",
    "Choice",
    "Code",
    "Cooperation",
    "Equation",
    "Estimate",
    "FieldCode",
    "Layer",
    "Receiver",
    "Staggered",
    "best_auxiliaries",
    "best_auxiliary",
    "best_coefficients",
    "cancellation_rate",
    "cclc_tail",
    "chain_fault",
    "computation_rate",
    "cooperative_coefficients",
    "decoder_exit",
    "delayed_rate",
    "detector_exit",
    "exhaustive_ii",
    "independent_coefficients",
    "layer_codes",
    "most_informative",
    "most_informative_layers",
    "multilevel_information",
    "mutual_information",
    "nearest",
    "outage",
    "reed_muller",
    "source_rates",
    "stagger",
]
