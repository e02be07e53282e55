# SPDX-License-Identifier: GPL-3.0-or-later
"""The process of one node, or of the air."""
