# SPDX-License-Identifier: GPL-3.0-or-later
"""Superposition and its baselines, on binary codes."""

from collections.abc import Sequence
from typing import Any

from .. import _native, ldpc
from .._choices import choose
from .._coding import (
    CRC_BITS,
    USUAL_SENDING,
    Code,
    Rate,
    Sending,
    loaded,
    native_coding,
    rates_or_usual,
    uncoded_crc,
)
from .._native import Forwarding, Scheme
from ..graphs import Pipeline, Schedule
from ..modem import Superposition
from ..modes import Modulation

_USUAL_CODE_RATES = {"basic": 0.65, "superposed": 0.6}
# Aligned sources on one constellation hide half of each other's bits.
_JOINT_DECODING_CODE_RATE = 0.35


def uncoded(
    modulation: Superposition, symbols: int = 768, crc: int | None = None, metric: str = "exact"
) -> Scheme:
    """Returns the superposition scheme without a channel code, which decides symbol by symbol.
    `crc` is 16 or 32 bits; by default it is 16 for frames of up to 3824 bits."""
    crc = uncoded_crc(crc, symbols * (modulation.basic + modulation.superposed))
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
    sic: bool = True,
    sending: Sending = USUAL_SENDING,
) -> Scheme:
    """Returns the superposition scheme with an LDPC code and a CRC-32 on each of the basic and
    superposed streams.

    A list of rates gives a code to each superposed bit, or each pair of basic bits, lowest
    level first. `code` is "nr", "wifi", a matrix or its file, or an ldpc.Code, and is
    rate-matched to the frame. With `sic`, a relay that fails to decode its own words decodes
    one source, and tries again with that source known.
    """
    if (code := loaded(code)) == "none":
        raise ValueError("code is 'none'; use uncoded() for that")
    rates = _layer_rates(modulation, symbols, basic_rate, superposed_rate, code)
    coding = native_coding(code, CRC_BITS, iterations, algorithm, metric, sic, sending)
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
    sic: bool = True,
    sending: Sending = USUAL_SENDING,
) -> Scheme:
    """Returns the binary scheme that `modulation` names. `code` may be "none", and only then
    does `crc` apply. The other arguments are as for coded()."""
    code = loaded(code)
    n = modulation.bits * word_symbols(modulation, symbols)
    if (make_single_word := modulation.kind.make_single_word) is None:
        levels = modulation.superposition
        if code == "none":
            return uncoded(levels, symbols, crc, metric)
        if modulation.kind.shares_qam:
            superposed_rate = rates_or_usual(
                superposed_rate, n, _JOINT_DECODING_CODE_RATE, symbols, code
            )
        return coded(
            levels,
            symbols,
            basic_rate,
            superposed_rate,
            code,
            iterations,
            algorithm,
            metric,
            sic,
            sending,
        )

    is_split = modulation.kind.separates and code != "none" and isinstance(basic_rate, Sequence)
    if (
        is_split
        and superposed_rate
        and any(rates_or_usual(superposed_rate, n, 0, symbols, code))
    ):
        raise ValueError(f"rate: scheme {modulation.scheme} takes its values in rate.basic")
    rate: Any = basic_rate
    if not is_split:
        if modulation.kind.separates:  # so that it decodes with one antenna too
            basic_rate = rates_or_usual(basic_rate, n, _JOINT_DECODING_CODE_RATE, symbols, code)
        rate = _word_rate(modulation, n, symbols, basic_rate, superposed_rate, code)
        rate = [rate] if modulation.kind.separates else rate
    coding = native_coding(
        code, _crc(code, crc, n), iterations, algorithm, metric, sending=sending
    )
    return make_single_word(modulation.bits, symbols, rate, coding)


def uneven_turns(
    bits: int,
    symbols: int,
    turns: Sequence[int],
    rates: Sequence[float],
    code: Code,
    **decoder: Any,
) -> Scheme:
    """Four-slot in which each source has so many symbols of both slots, at its own rate."""
    coding = native_coding(loaded(code), CRC_BITS, **decoder)
    return _native.make_uneven_turns(bits, symbols, turns, rates, coding)


def point_to_point(
    modulation: Modulation,
    symbols: int,
    basic_rate: Rate,
    superposed_rate: Rate,
    code: Code,
    crc: int | None,
    **decoder: Any,
) -> Scheme:
    """Source A's own constellation and codes on a single link, which it has all to itself."""
    code, n = loaded(code), modulation.bits * symbols
    coding = native_coding(code, _crc(code, crc, n), **decoder)
    if modulation.kind.is_layered:
        levels = modulation.superposition
        rates = _layer_rates(levels, symbols, basic_rate, superposed_rate, code)
        return _native.make_layered_link(levels._native, symbols, *rates, coding)
    rate = _word_rate(modulation, n, symbols, basic_rate, superposed_rate, code)
    return _native.make_qam_link(modulation.bits, modulation.basic > 0, symbols, rate, coding)


def xor_forwarding(
    schedule: Schedule,
    bits: int = 2,
    symbols: int = 4096,
    rate: Rate = None,
    code: Code = "nr",
    iterations: int = 50,
    algorithm: str = "fixed-point",
    relay_delay: int = 1,
) -> Forwarding:
    """Returns the Forwarding in which each node of a graph decodes the XOR of the codewords
    that it hears, with `bits` basic bits per symbol. Make the schedule with prime=2 and
    equal_gains=True. `code` may be "none". Pipelined stages need the waveform's
    `relay_delay`."""
    code = loaded(code)
    rates = rates_or_usual(rate, bits * symbols, _USUAL_CODE_RATES["basic"], symbols, code)
    if len(rates) != 1:
        raise ValueError(f"rate.basic has {len(rates)} values; over several hops it takes one")
    # A node tries each set of sources on the CRC, so a short one would pass too often.
    coding = native_coding(code, CRC_BITS, iterations, algorithm, "exact")
    if isinstance(schedule, Pipeline):
        counts = schedule.words, schedule.most_senders
        words = _native.make_xor_words(bits, symbols, rates[0], *counts, coding)
        return schedule.forwarding_of(words, relay_delay)
    counts = len(schedule.graph.flows), schedule.most_senders
    return _native.make_xor_forwarding(bits, symbols, rates[0], *counts, coding)


def word_symbols(modulation: Modulation, symbols: int) -> int:
    """How many of a frame's symbols carry a source's data."""
    if modulation.kind.amplifies:
        return symbols - _native.amplify_forward_pilots(symbols)
    return _native.symbols_per_turn(symbols, modulation.kind.slots)


def _crc(code: Code, given: int | None, frame_bits: int) -> int:
    return uncoded_crc(given, frame_bits) if code == "none" else CRC_BITS


def _layer_rates(
    levels: Superposition, symbols: int, basic: Rate, superposed: Rate, code: str | ldpc.Code
) -> Sequence[list[float]]:
    return [
        rates_or_usual(
            rate, getattr(levels, stream) * symbols, _USUAL_CODE_RATES[stream], symbols, code
        )
        for stream, rate in (("basic", basic), ("superposed", superposed))
    ]


def _word_rate(
    modulation: Modulation,
    n: int,
    symbols: int,
    basic: Rate,
    superposed: Rate,
    code: str | ldpc.Code,
) -> float:
    """Of a scheme with one word of n coded bits."""
    given = {"basic": basic, "superposed": superposed}
    stream = "basic" if modulation.basic else "superposed"
    rates = rates_or_usual(given.pop(stream), n, _USUAL_CODE_RATES[stream], symbols, code)
    if code != "none" and (len(rates) != 1 or any(given.values())):
        raise ValueError(f"rate: scheme {modulation.scheme} takes one value, in rate.{stream}")
    return sum(rates)
