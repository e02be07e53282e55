# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme and a radio driver, which pyproject.toml adds to gr-wplnc as entry points."""
