# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes: what source, relay and destination each do to a frame.

All nodes of a network, and the simulator, are given the same scheme.
"""

import math
import os

from . import _native, ldpc
from ._choices import choose
from ._native import Scheme, Simulator
from .modem import Superposition

__all__ = ["Scheme", "Simulator", "coded", "uncoded"]

_CRC_BITS = 32
_STATUS_BITS = 8
_LONGEST_FRAME_FOR_CRC_16 = 3824  # bits; the limit that 5G NR sets
_HIGHEST_DEFAULT_CODE_RATE = 0.85


def uncoded(
    modulation: Superposition, symbols: int = 768, crc: int | None = None, metric: str = "exact"
) -> Scheme:
    """Symbol by symbol. `crc` is 16 or 32 bits; by default 16 for short frames."""
    if crc is None:
        frame_bits = symbols * (modulation.basic + modulation.superposed)
        crc = 16 if frame_bits <= _LONGEST_FRAME_FOR_CRC_16 else 32
    chosen = choose("metric", metric, _native.Metric)
    return _native.make_uncoded(modulation._native, symbols, crc, chosen)


def coded(
    modulation: Superposition,
    symbols: int = 4096,
    basic_rate: float | None = None,
    superposed_rate: float | None = None,
    code: str | os.PathLike[str] | ldpc.Code = "nr",
    iterations: int = 20,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    """An LDPC code and a CRC-32 on each of the basic and superposed streams.

    Rates are payload bits per symbol; those left out suit the modulation and the code.
    `code` is "nr", "wifi", a matrix file or a Code; it is rate-matched to the frame.
    """
    if isinstance(code, str) and code in ("nr", "wifi"):
        matrix = None
        family = _native.CodeFamily(choose("code", code, _native.CodeKind), None)
    else:
        matrix = code if isinstance(code, ldpc.Code) else ldpc.Code.load(code)
        family = _native.CodeFamily(_native.CodeKind.matrix, matrix._native)
    if basic_rate is None:
        basic_rate = _default_rate(modulation.basic, 0.65, symbols, matrix)
    if superposed_rate is None:
        superposed_rate = _default_rate(modulation.superposed, 0.6, symbols, matrix)
    return _native.make_coded(
        modulation._native,
        symbols,
        basic_rate,
        superposed_rate,
        family,
        ldpc._settings(iterations, True, algorithm),
        choose("metric", metric, _native.Metric),
    )


def _default_rate(
    levels: int, per_level: float, symbols: int, matrix: ldpc.Code | None
) -> float:
    if levels == 0 or symbols <= 0:
        return 0.0
    n = levels * symbols
    payload = per_level * n
    if matrix is not None:
        # The most that needs no puncturing, which an unknown matrix may not survive.
        most_blocks = math.ceil(n / matrix.n)
        parity = matrix.n - matrix.k
        k = max((most_blocks - 1) * matrix.k, n - most_blocks * parity)
        if k > 2 * _CRC_BITS:
            payload = k - _CRC_BITS
    # In a short frame, leave room for this stream's CRC and the relay's.
    room = _HIGHEST_DEFAULT_CODE_RATE * n - 2 * _CRC_BITS - _STATUS_BITS
    return max(8.0, min(payload, room)) / symbols
