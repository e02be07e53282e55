# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute-and-forward on the E8 lattice."""

from gnuradio.wplnc import lattice, lattice_schemes, schemes


def e8(symbols: int = 4096, sources: int = 2, relays: int = 1) -> schemes.Scheme:
    """Construction D on the (8, 4) Hamming code, below a level of uncoded bits."""
    chain = [lattice.reed_muller(1, 3), lattice.reed_muller(3, 3)]
    code = lattice.Code.construction_d(chain, symbols)
    receiver = lattice.Receiver(code, sources, two_way=(sources, relays) == (2, 1))
    return lattice_schemes.compute_forward(receiver, relays)
