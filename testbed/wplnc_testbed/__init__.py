# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario, simulated or on radios, and keeps its results.

This package is private, but for `api`, and the names that `radios` exports to other packages'
drivers.
"""

import sys
from pathlib import Path

# CMake puts the dependencies there that the distribution lacks, or has in too old a version.
_FETCHED = Path(__file__).with_name("_fetched")
if _FETCHED.is_dir():
    sys.path.insert(0, str(_FETCHED))
