# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario, simulated or on radios, and keeps its results.

This package is private, but for `api`, and the names that `radios` exports to other packages'
drivers.
"""
