# SPDX-License-Identifier: GPL-3.0-or-later
"""The control plane: starts nodes here or on other hosts, talks to them and watches them."""
