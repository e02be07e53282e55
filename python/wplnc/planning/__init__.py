# SPDX-License-Identifier: GPL-3.0-or-later
"""The planners of the built-in schemes: from measured links to a mode. It is private."""
