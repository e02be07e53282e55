# SPDX-License-Identifier: GPL-3.0-or-later
"""The binary codes, CRCs and default rates that all families of schemes share."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _native, ldpc
from ._choices import choose

Rate = float | Sequence[float] | None
Code = str | os.PathLike[str] | ldpc.Code | np.ndarray

CRC_BITS = 32
STATUS_BITS = 8
"""What the relay's coded broadcast adds to the words, besides a CRC."""

_LONGEST_FRAME_FOR_CRC_16 = 3824  # bits; the limit that 5G NR sets
_HIGHEST_DEFAULT_CODE_RATE = 0.85


class Sending(NamedTuple):
    """Options that adaptation and the limit on power set for a scheme's transmitters.

    With `shaping`, coded transmitters use Constellation.shaped_qam(). `broadcast_bits` is the
    bits per symbol of a coded broadcast that has the whole slot, or 0 for the scheme's usual
    QAM. With `equal_peak`, a transmitter that takes turns keeps to unit power, and so spends
    less energy. With `crossed`, B's superposed levels take their rates in reverse order, which
    is rate splitting. With `long_blocks`, 5G NR codes are those of ldpc.Code.long_nr().
    """

    shaping: bool = False
    broadcast_bits: int = 0
    equal_peak: bool = False
    crossed: bool = False
    long_blocks: bool = False


USUAL_SENDING = Sending()


def uncoded_crc(given: int | None, frame_bits: int) -> int:
    if given is not None:
        return given
    return 16 if frame_bits <= _LONGEST_FRAME_FOR_CRC_16 else 32


def loaded(code: Code) -> str | ldpc.Code:
    if isinstance(code, ldpc.Code) or (
        isinstance(code, str) and code in ("nr", "wifi", "none")
    ):
        return code
    return ldpc.Code.from_matrix(code)


def native_coding(
    code: str | ldpc.Code,
    crc: int,
    iterations: int,
    algorithm: str,
    metric: str,
    sic: bool = True,
    sending: Sending = USUAL_SENDING,
) -> Any:
    name, matrix = ("matrix", code._native) if isinstance(code, ldpc.Code) else (code, None)
    return _native.Coding(
        choose("code", name, _native.CodeFamily),
        matrix,
        crc,
        ldpc._settings(iterations, True, algorithm),
        choose("metric", metric, _native.Metric),
        sic,
        *sending,
    )


def rates_or_usual(
    given: Rate, n: int, code_rate: float, symbols: int, code: str | ldpc.Code
) -> list[float]:
    """`given` as a list, or else a rate for a word of n coded bits."""
    if given is not None:
        return list(given) if isinstance(given, Sequence) else [given]
    if n <= 0:
        return []
    payload = code_rate * n
    if isinstance(code, ldpc.Code):
        # The most that needs no puncturing, which an unknown matrix may not survive.
        most_blocks = math.ceil(n / code.n)
        k = max((most_blocks - 1) * code.k, n - most_blocks * (code.n - code.k))
        if k > 2 * CRC_BITS:
            payload = k - CRC_BITS
    # In a short frame, leave room for this stream's CRC and the relay's.
    room = _HIGHEST_DEFAULT_CODE_RATE * n - 2 * CRC_BITS - STATUS_BITS
    return [max(8.0, min(payload, room)) / symbols]
