# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc run`: a controller, a flowgraph process for each node, and the air between them."""
