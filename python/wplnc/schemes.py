# SPDX-License-Identifier: GPL-3.0-or-later
"""Schemes: what source, relay and destination each do to a frame.

All nodes of a network, and the simulator, are given the same scheme. Rates are payload bits
for each of the frame's `symbols`; those left out suit the modulation and the code.
"""

import math
import os
from collections.abc import Sequence
from typing import Any

from . import _native, ldpc
from ._choices import choose
from ._native import Forwarding, Observation, Scheme, Timetable
from ._simulator import GraphSimulator, Simulator
from .modem import Superposition
from .modes import KINDS, Modulation

__all__ = [
    "Forwarding",
    "GraphSimulator",
    "Observation",
    "Scheme",
    "Simulator",
    "Timetable",
    "coded",
    "make",
    "uncoded",
]

Rate = float | Sequence[float] | None
Code = str | os.PathLike[str] | ldpc.Code

CRC_BITS = 32
STATUS_BITS = 8
"""What the relay's coded broadcast adds to the words, besides a CRC."""

_LONGEST_FRAME_FOR_CRC_16 = 3824  # bits; the limit that 5G NR sets
_HIGHEST_DEFAULT_CODE_RATE = 0.85
_USUAL_CODE_RATES = {"basic": 0.65, "superposed": 0.6}
# Aligned sources on one constellation hide half of each other's bits.
_JOINT_DECODING_CODE_RATE = 0.35
_SINGLE_WORD_SCHEMES = {
    "amplify-forward": _native.make_amplify_forward,
    "three-slot": _native.make_three_slot,
    "four-slot": _native.make_four_slot,
}


def uncoded(
    modulation: Superposition, symbols: int = 768, crc: int | None = None, metric: str = "exact"
) -> Scheme:
    """Symbol by symbol. `crc` is 16 or 32 bits; by default 16 for short frames."""
    crc = _uncoded_crc(crc, symbols * (modulation.basic + modulation.superposed))
    chosen = choose("metric", metric, _native.Metric)
    return _native.make_uncoded(modulation._native, symbols, crc, chosen)


def coded(
    modulation: Superposition,
    symbols: int = 4096,
    basic_rate: Rate = None,
    superposed_rate: Rate = None,
    code: Code = "nr",
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    """An LDPC code and a CRC-32 on each of the basic and superposed streams.

    A list of rates gives a code to each superposed bit, or each pair of basic bits, lowest
    level first. `code` is "nr", "wifi", a matrix file or a Code, and is fitted to the frame.
    """
    if (code := _loaded(code)) == "none":
        raise ValueError("code is 'none'; use uncoded() for that")
    rates = [
        _rates(
            rate,
            getattr(modulation, stream) * symbols,
            _USUAL_CODE_RATES[stream],
            symbols,
            code,
        )
        for stream, rate in (("basic", basic_rate), ("superposed", superposed_rate))
    ]
    coding = _coding(code, CRC_BITS, iterations, algorithm, metric)
    return _native.make_coded(modulation._native, symbols, *rates, coding)


def make(
    modulation: Modulation,
    symbols: int = 4096,
    basic_rate: Rate = None,
    superposed_rate: Rate = None,
    code: Code = "nr",
    crc: int | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
    metric: str = "exact",
) -> Scheme:
    """The scheme that `modulation` names. `code` may be "none"; only then does `crc` count."""
    code = _loaded(code)
    n = modulation.bits * word_symbols(modulation, symbols)
    if modulation.kind.is_layered:
        levels = modulation.superposition
        if code == "none":
            return uncoded(levels, symbols, crc, metric)
        if modulation.kind.shares_qam:
            superposed_rate = _rates(
                superposed_rate, n, _JOINT_DECODING_CODE_RATE, symbols, code
            )
        return coded(
            levels, symbols, basic_rate, superposed_rate, code, iterations, algorithm, metric
        )

    given = {"basic": basic_rate, "superposed": superposed_rate}
    stream = "basic" if modulation.basic else "superposed"
    rates = _rates(given.pop(stream), n, _USUAL_CODE_RATES[stream], symbols, code)
    if code != "none" and (len(rates) != 1 or any(given.values())):
        raise ValueError(f"rate: scheme {modulation.scheme} takes one value, in rate.{stream}")
    crc = _uncoded_crc(crc, n) if code == "none" else CRC_BITS
    coding = _coding(code, crc, iterations, algorithm, metric)
    return _SINGLE_WORD_SCHEMES[modulation.scheme](modulation.bits, symbols, sum(rates), coding)


def word_symbols(modulation: Modulation, symbols: int) -> int:
    """How many of a frame's symbols carry a source's data."""
    if modulation.kind.amplifies:
        return symbols - _native.amplify_forward_pilots(symbols)
    return _turn(modulation.scheme, symbols)


def slot_symbols(scheme: str, symbols: int) -> tuple[int, int]:
    """Scheme.mac_symbols and Scheme.broadcast_symbols, for a scheme by its name."""
    turn = _turn(scheme, symbols)
    turns = {"three-slot": (2, 1), "four-slot": (2, 2)}.get(scheme, (1, 1))
    return turns[0] * turn, turns[1] * turn


def _turn(scheme: str, symbols: int) -> int:
    return math.floor(KINDS[scheme].air_share * symbols + 1e-6)


def _uncoded_crc(given: int | None, frame_bits: int) -> int:
    if given is not None:
        return given
    return 16 if frame_bits <= _LONGEST_FRAME_FOR_CRC_16 else 32


def _loaded(code: Code) -> str | ldpc.Code:
    if isinstance(code, ldpc.Code) or (
        isinstance(code, str) and code in ("nr", "wifi", "none")
    ):
        return code
    return ldpc.Code.load(code)


def _coding(
    code: str | ldpc.Code, crc: int, iterations: int, algorithm: str, metric: str
) -> Any:
    name, matrix = ("matrix", code._native) if isinstance(code, ldpc.Code) else (code, None)
    return _native.Coding(
        choose("code", name, _native.CodeFamily),
        matrix,
        crc,
        ldpc._settings(iterations, True, algorithm),
        choose("metric", metric, _native.Metric),
    )


def _rates(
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
