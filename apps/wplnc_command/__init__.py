# SPDX-License-Identifier: GPL-3.0-or-later
"""The wplnc command.

This package is private. The public parts are the command, the scenario keys and the files.
"""
