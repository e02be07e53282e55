# SPDX-License-Identifier: GPL-3.0-or-later
"""Bounds on the butterfly's throughput, in payload bits per source symbol of one flow.

Equation numbers are those of DIWINE D4.03, "Terminal node processing for advanced scenarios",
which offers the region as a conjecture. r_b and r_s are the basic and superposed rates, and
SNRs are in dB.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from . import information
from .information import Phase
from .modem import Constellation
from .modes import MOST_RELAY_BITS, Modulation, modulations

__all__ = [
    "Cut",
    "Region",
    "Snrs",
    "best_region",
    "best_uncoded",
    "modulation_regions",
    "region",
    "uncoded_throughput",
]

_WORTH_A_LARGER_MODULATION = 0.005


class Snrs(NamedTuple):
    """The Es/N0 in dB at the relay (`mac`), in the broadcast (`bc`), and on the overheard link
    (`hsi`)."""

    mac: float
    bc: float
    hsi: float


class Cut(NamedTuple):
    """One cut-set bound: basic × r_b + superposed × r_s ≤ bits. `link` is "mac", "bc", "hsi" or
    "all", and `name` is the bound's equation number or a short description."""

    link: str
    name: str
    basic: int
    superposed: int
    bits: float


@dataclass(frozen=True)
class Region:
    """A rate region: the pairs (r_b, r_s) that satisfy every cut."""

    modulation: Modulation
    cuts: tuple[Cut, ...]

    def corners(self) -> list[tuple[float, float]]:
        """Returns the region's corners (r_b, r_s), anticlockwise from the origin."""
        lines = [(cut.basic, cut.superposed, cut.bits) for cut in self.cuts]
        lines += [(1, 0, self.modulation.basic), (0, 1, self.modulation.superposed)]
        lines += [(-1, 0, 0), (0, -1, 0)]
        found = set()
        for (a, b, e), (c, d, f) in combinations(lines, 2):
            if determinant := a * d - b * c:
                x, y = (e * d - b * f) / determinant, (a * f - e * c) / determinant
                if all(p * x + q * y <= limit + 1e-9 for p, q, limit in lines):
                    found.add((abs(round(x, 9)), abs(round(y, 9))))
        return sorted(found, key=lambda xy: (math.atan2(xy[1], xy[0]), xy[0] - xy[1]))

    def best_pair(self) -> tuple[float, float]:
        """Returns the pair with the largest r_b + r_s, as in (2.24). Among equals, it is the
        one that loads the relay least."""
        # No cut charges more for a basic bit than for a superposed one, so greed is optimal.
        basic = min(
            self.modulation.basic, *(cut.bits for cut in self.cuts if cut.basic), math.inf
        )
        rests = ((c.bits - c.basic * basic) / c.superposed for c in self.cuts if c.superposed)
        return float(basic), float(min(self.modulation.superposed, *rests, math.inf))

    @property
    def throughput(self) -> float:
        """The largest r_b + r_s in the region."""
        return sum(self.best_pair())


def region(modulation: Modulation, snrs: Sequence[float], phase_deg: Phase = 0) -> Region:
    """Returns the constellation-constrained cut-set region at the SNRs (mac, bc, hsi).
    `phase_deg` is B's phase against A's at the relay, or "sweep" for the mean over all
    phases."""
    snrs = _checked(snrs)
    if modulation.kind.is_layered:
        cuts = (*_relay_cuts(modulation, snrs.mac, phase_deg), *_outer_cuts(modulation, snrs))
    elif modulation.kind.amplifies:
        if phase_deg != 0:
            raise ValueError("the bound of amplify-forward is known for aligned sources only")
        cuts = (_forwarding_cut(modulation.bits, snrs),)
    else:
        cuts = tuple(_time_sharing_cuts(modulation, snrs))
        if modulation.kind.separates:
            both = math.log2(1 + 2 * 10 ** (snrs.mac / 10))
            cuts += (Cut("mac", "half of both sources", 1, 0, both / 2),)
    return Region(modulation, cuts)


def best_region(
    snrs: Sequence[float],
    phase_deg: Phase = 0,
    scheme: str = "superposition",
    map: str = "xor",
    relay_bits: int = MOST_RELAY_BITS,
) -> Region:
    """Returns the region() of the modulation with the largest throughput, as in (2.26)."""
    snrs = _checked(snrs)
    smallest, *others = modulations(scheme, map, relay_bits)
    best = region(smallest, snrs, phase_deg)
    for modulation in others:
        needed = best.throughput + _WORTH_A_LARGER_MODULATION
        # The relay's cuts cost the most, so the others get the chance to rule a mode out.
        if (
            modulation.kind.is_layered
            and Region(modulation, tuple(_outer_cuts(modulation, snrs))).throughput < needed
        ):
            continue
        if (candidate := region(modulation, snrs, phase_deg)).throughput >= needed:
            best = candidate
    return best


def _checked(snrs: Sequence[float]) -> Snrs:
    if len(snrs) != len(Snrs._fields) or not all(-200 <= snr <= 200 for snr in snrs):
        raise ValueError(f"the SNRs are {snrs}; give mac, bc and hsi, within ±200 dB")
    return Snrs(*snrs)


def relay_subsets(modulation: Modulation) -> list[tuple[str, int, int, int]]:
    """For each set of the relay's words: its cut's name and weights, and a mask of its bits."""
    f = (1 << modulation.basic) - 1
    a = (1 << modulation.superposed) - 1 << modulation.basic
    b = a << modulation.superposed
    return [
        ("(2.12)", 1, 2, f | a | b),
        ("(2.13)", 0, 2, a | b),
        ("(2.14)", 1, 1, f | a),
        ("(2.15)", 1, 1, f | b),
        ("(2.16)", 0, 1, a),
        ("(2.17)", 0, 1, b),
        ("(2.18)", 1, 0, f),
    ]


def _relay_cuts(modulation: Modulation, mac_db: float, phase: Phase) -> Iterator[Cut]:
    link = information.collision(modulation, phase)
    for name, basic, superposed, wanted in relay_subsets(modulation):
        bits = link.information(mac_db, wanted, known=link.all_bits & ~wanted)
        yield Cut("mac", name, basic, superposed, bits)


def _outer_cuts(modulation: Modulation, snrs: Snrs) -> Iterator[Cut]:
    yield Cut(
        "hsi", "(2.19), (2.20)", 1, 0, information.cancelled(modulation).information(snrs.hsi)
    )
    yield Cut(
        "bc",
        "(2.21), (2.22)",
        1,
        2,
        information.qam(modulation.relay_bits).information(snrs.bc),
    )


def time_shared_snrs(modulation: Modulation, snrs: Snrs) -> dict[str, float]:
    """Of each link that the scheme uses, with a round's energy spent in a shorter time."""
    boost_db = -10 * math.log10(modulation.kind.air_share)
    if not modulation.basic:  # routed data: the relay takes two turns, at unit power
        return {"mac": snrs.mac + boost_db, "bc": snrs.bc}
    return {link: snr + boost_db for link, snr in snrs._asdict().items()}


def at_equal_peak(modulation: Modulation, snrs: Snrs) -> Snrs:
    """The SNRs that, at equal energy, give each link what it has at equal peak power."""
    boosts_db = time_shared_snrs(modulation, Snrs(0, 0, 0)) if modulation.kind.slots > 2 else {}
    return Snrs(**{link: db - boosts_db.get(link, 0) for link, db in snrs._asdict().items()})


def _time_sharing_cuts(modulation: Modulation, snrs: Snrs) -> Iterator[Cut]:
    for link, snr_db in time_shared_snrs(modulation, snrs).items():
        bits = modulation.kind.air_share * information.qam(modulation.bits).information(snr_db)
        yield Cut(link, "one turn", int(modulation.basic > 0), int(modulation.basic == 0), bits)


def _forwarding_cut(bits: int, snrs: Snrs) -> Cut:
    """A destination treats the other source as noise, or decodes both."""
    forwarded_db = information.forwarded_snr_db(snrs.mac, snrs.bc)
    own, both = information.forwarded_and_overheard(bits, forwarded_db, snrs.hsi)
    without_other = information.qam(bits).information(forwarded_db)
    return Cut("all", "end to end", 1, 0, max(own, min(without_other, both / 2)))


def uncoded_throughput(
    modulation: Modulation, snrs: Sequence[float], symbols: int = 768
) -> float:
    """Returns the lower bound T_LB on the throughput of uncoded, aligned sources, where a
    symbol error on any link loses the frame.

    A CRC is not counted. Where points of different meaning coincide, the bound is 0.
    """
    if modulation.kind.shares_qam or modulation.kind.separates:
        _checked(snrs)
        return 0.0
    share = frames_without_error(modulation, _checked(snrs), symbols)
    return modulation.kind.air_share * modulation.bits * share


def frames_without_error(modulation: Modulation, snrs: Snrs, symbols: int) -> float:
    """Their share, for uncoded and aligned sources."""
    if modulation.kind.is_layered:
        links = list(snrs._asdict().items())
    else:
        turns = time_shared_snrs(modulation, snrs)
        # A three-slot destination needs the relay to have heard both sources.
        needed = [*turns.values(), *([turns["mac"]] if modulation.basic else [])]
        links = [("bc", snr_db) for snr_db in needed]
    right = math.prod(
        1 - sum(share * math.erfc(gap / 2 * 10 ** (snr_db / 20)) / 2 for gap, share in axis)
        for link, snr_db in links
        for axis in _borders(modulation, link)
    )
    return right ** (modulation.kind.air_share * symbols)


@cache
def _borders(modulation: Modulation, link: str) -> list[list[tuple[float, float]]]:
    """For each axis: the gaps between its values, and the share of points beside each gap."""
    if link == "bc":
        points = Constellation.qam(modulation.relay_bits).points()
    elif link == "hsi":
        points = modulation.superposition.basic_points()
    else:
        points = np.add.outer(*(modulation.superposition.points(source) for source in "ab"))
    axes = []
    for axis in (points.real, points.imag):
        values = np.sort(axis, axis=None).astype(float)
        (ends,) = np.nonzero(np.diff(values) > 1e-4)
        counts = np.diff([-1, *ends, values.size - 1])
        shares = (counts[:-1] + counts[1:]) / values.size
        axes.append(
            [
                (float(gap), float(share))
                for gap, share in zip(np.diff(values)[ends], shares, strict=True)
            ]
        )
    return axes


def best_uncoded(
    snrs: Sequence[float],
    symbols: int = 768,
    scheme: str = "superposition",
    map: str = "xor",
    relay_bits: int = MOST_RELAY_BITS,
) -> tuple[Modulation, float]:
    """Returns the modulation with the largest uncoded_throughput(), and that throughput."""
    bounds = (
        (m, uncoded_throughput(m, snrs, symbols)) for m in modulations(scheme, map, relay_bits)
    )
    return max(bounds, key=lambda pair: pair[1])


def modulation_regions(
    mac_db: Sequence[float],
    hsi_db: Sequence[float],
    bc_db: float = 100,
    symbols: int = 768,
    map: str = "xor",
) -> list[list[tuple[Modulation, float]]]:
    """Returns a table of best_uncoded(), with a row for each SNR in `hsi_db` and a column for
    each in `mac_db`. By default the broadcast makes no errors."""
    return [
        [best_uncoded((mac, bc_db, hsi), symbols, map=map) for mac in mac_db] for hsi in hsi_db
    ]
