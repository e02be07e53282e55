# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a scenario, simulated or on radios, and keeps its results.

This package is private. The public parts are the command, the scenario keys and the files.
"""
