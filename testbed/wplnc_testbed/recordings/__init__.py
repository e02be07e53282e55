# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's samples as SigMF, and decoding them again."""
