# SPDX-License-Identifier: GPL-3.0-or-later
"""A node's samples as SigMF, the recordings of other programs, and decoding them again."""
