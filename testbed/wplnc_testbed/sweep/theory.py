# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates without a code, where a formula has them: Gray QAM on a link, in AWGN or flat
Rayleigh fading, and the XOR of two aligned BPSK or QPSK sources in AWGN."""

import math
from collections.abc import Iterable

import numpy as np
from gnuradio.wplnc import modes, rates
from numpy.typing import NDArray

from ..scenario import Scenario, family_of, network_of
from ..scenario.channel_keys import Link
from ..scenario.multipath import keys_between

Bers = NDArray[np.float64]
"""Of each bit on an axis."""
_DIGITS = 5


def _tail(snr: float, fades: bool) -> float:
    """Q(sqrt(2 snr)), or its mean over Rayleigh fading."""
    return (1 - math.sqrt(snr / (1 + snr)) if fades else math.erfc(math.sqrt(snr))) / 2


def qam_bers(bits: int, snr_db: float, fades: bool) -> Bers:
    """Of BPSK or square Gray QAM at this Es/N0, with decisions for the nearest point."""
    count = 2 ** max(1, bits // 2)
    # Of half the distance between neighbours.
    snr = 10 ** (snr_db / 10) * (1 if bits == 1 else 1.5 / (2**bits - 1))
    gray = np.arange(count) ^ (np.arange(count) >> 1)
    # The chance of landing n places away or further, to one side.
    beyond = np.array([_tail((2 * n - 1) ** 2 * snr, fades) for n in range(count + 1)])
    sent, decided = np.indices((count, count))
    apart, is_inner = abs(sent - decided), (decided > 0) & (decided < count - 1)
    chances = beyond[apart] - is_inner * beyond[apart + 1]
    wrong = gray[sent] ^ gray[decided]
    levels = range(max(1, bits // 2))
    return np.array([np.sum(chances * (wrong >> level & 1)) / count for level in levels])


def xor_ber(bits: int, snr_db: float, is_max_log: bool) -> float:
    """The sum on an axis is 0 or ±2a. The relay decides that the bits differ within ±t, where
    cosh(2at/σ²) = exp(2a²/σ²); with the max-log metric t is a."""
    a = math.sqrt(2 * 10 ** (snr_db / 10) / bits)  # in standard deviations of the noise
    t = a if is_max_log else a + math.log1p(math.sqrt(-math.expm1(-4 * a * a))) / (2 * a)
    near, inside, past = (math.erfc(x / math.sqrt(2)) / 2 for x in (t, 2 * a - t, 2 * a + t))
    return near + (inside - past) / 2


def _in_series(each: Iterable[Bers]) -> Bers:
    """A bit is wrong after an odd number of independent errors."""
    total: np.ndarray = np.zeros(1)
    for bers in each:
        total = total + bers - 2 * total * bers
    return total


def _fading_kinds(scenario: Scenario) -> set[str] | None:
    """The kinds of link with flat Rayleigh fading, unless the channel has anything else."""
    channel = scenario.channel
    is_plain = channel.gains is None and channel.delays is None and channel.antennas == 1
    if not is_plain or channel.fading == "rice":
        return None
    seen = set()
    for link in network_of(scenario).links:
        keys: Link = keys_between(scenario, link.sender, link.receiver)
        count = (keys.profile == "flat") + (link.kind == "mac" and channel.fading != "none")
        is_still = keys.doppler_hz == 0
        if keys.profile not in ("none", "flat") or keys.path_loss_db or count > 1 or is_still:
            return None
        seen.add((link.kind, count > 0))
    fading = {kind for kind, fades in seen if fades}
    return None if any((kind, False) in seen for kind in fading) else fading


def uncoded_rates(scenario: Scenario) -> dict[str, float]:
    """Those that are known, of the scenario's modulation at its SNRs, by a point's names."""
    family, network = family_of(scenario), network_of(scenario)
    kind, fading, levels = family.entry.kind, _fading_kinds(scenario), scenario.modulation
    is_fixed = not (scenario.adaptive or scenario.changes or scenario.shaping)
    is_binary = isinstance(kind, modes.Kind) and network.relaying != "multi-hop"
    if not (is_binary and is_fixed and levels.map == "xor") or fading is None:
        return {}
    modulation = modes.Modulation(**dict(levels), scheme=family.entry.name)
    bits, snrs = modulation.bits, rates.Snrs(**dict(scenario.snr_db))
    is_gray = (bits == 1 or bits % 2 == 0) and not kind.is_layered
    if not (is_gray or (bits <= 2 and not levels.superposed)):
        return {}
    snr_db, symbols = snrs._asdict(), float(scenario.frame.symbols)
    if family.takes_turns:
        if scenario.power == "equal-peak":
            snrs = rates.at_equal_peak(modulation, snrs)
        snr_db, symbols = rates.time_shared_snrs(modulation, snrs), kind.air_share * symbols
    on = {
        link: qam_bers(bits, db, link in fading)
        for link, db in snr_db.items()
        if link in network.link_kinds
    }
    found = {}
    if network.relaying == "direct":
        found["relay_raw_ber"] = found["raw_ber"] = on["mac"]
    elif family.takes_turns:
        found["relay_raw_ber"] = on["mac"]
    elif kind.is_layered and "mac" not in fading and not scenario.phase:
        is_max_log = scenario.decoder.metric == "max-log"
        found["relay_raw_ber"] = np.array([xor_ber(bits, snr_db["mac"], is_max_log)])
    else:
        return {}
    # A relay that hears the sources in turn adds up two decisions for their XOR.
    decisions = 2 if family.takes_turns and levels.basic else 1
    found["relay_ber"] = _in_series([found["relay_raw_ber"]] * decisions)
    if "bc" in on and scenario.code == "none":
        found["raw_ber"] = on["bc"]
    # A link fades alike in both directions, so a terminal's two hops are not independent.
    if not (levels.basic and {"mac", "bc"} <= fading):
        found["ber"] = _in_series([found["relay_ber"], *(on[k] for k in on if k != "mac")])
    known = {name: float(bers.mean()) for name, bers in found.items()}
    if not fading:
        known["fer"] = -math.expm1(bits * symbols * math.log1p(-known["ber"]))
    return {name: float(f"{rate:.{_DIGITS}g}") for name, rate in known.items()}
