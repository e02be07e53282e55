# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of `mapped`, which finds the code rate of one pair of alphabets and one map."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .. import _native, design
from .._faded_link import FadedLink
from ..hierarchy import Hierarchy
from ..registry import Choice, Form, Links, Planner
from ..topologies import SOURCES, Topology
from .qam import Words, to_db

_HYPOTHESES_TO_TRY = 3e5
_STATES_OF_LONG_POINTS = 4
_GRID_DB = 2
_SAFE_SHARE = 0.93
"""The information is that of whole labels, and the codes work on their bits."""
_COST_OF_DECIDING = 2.0
"""A relay that decides point by point loses about so many times its equivocation."""


class Mapped(Planner):
    def __init__(
        self,
        scheme: str,
        made: Hierarchy,
        topology: Topology,
        words: Words,
        overheard_bits: int | None = None,
    ) -> None:
        self._made, self._topology, self._words = made, topology, words
        strands = sorted(_native.strands_of(made._native), key=lambda s: s.is_superposed)
        self._widths = [strand.width for strand in strands]
        self._relay_decodes = any(strand.has_sums for strand in strands)
        self._labels = np.unique(made.map, return_inverse=True)[1].ravel()
        self._uses = words.symbols // made.dimensions
        limits = tuple(width * self._uses / words.symbols for width in self._widths)
        basic = sum(not strand.is_superposed for strand in strands)
        self.forms = [
            Form(
                scheme,
                min(8, max(made.bits)),
                0,
                limits,
                basic,
                str(made),
                overheard_bits=overheard_bits,
            )
        ]
        self._end_rate = cache(
            lambda known, bc, hsi: (
                design.destination_rate(made, known, bc, hsi) * made.dimensions
            )
        )
        self.most_robust = self._choice([max(8, words.symbols / 32)] * len(strands))

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        per_bit, unknown = self._at_relay(links.mac)
        sides = iter(links.hsi)
        for end, bc in zip(self._topology.destinations, links.bc, strict=True):
            known = SOURCES.index(end.other_source)
            hsi = next(sides) if end.side == "overheard" else None
            wanted = sum(self._made.bits) - self._made.bits[known]
            per_bit = min(per_bit, (self._at_end(known, bc, hsi) - unknown) / wanted)
        payloads = [
            self._words.payload(_SAFE_SHARE * per_bit * width, width, self._uses)
            for width in self._widths
        ]
        return self._choice(payloads) if min(payloads) >= self._words.fewest_bits else None

    def _choice(self, payloads: list[float]) -> Choice:
        rates = tuple(map(self._words.rate, payloads))
        return Choice(self.forms[0], rates, sum(rates))

    def _at_relay(self, gains: np.ndarray) -> tuple[float, float]:
        """The information in each bit that it decodes, and what its decisions cost."""
        made, shares = self._made, np.bincount(self._labels) / self._labels.size
        entropy = float(-shares @ np.log2(shares))
        if made.dimensions == 1:
            trials = max(256, int(_HYPOTHESES_TO_TRY / made.map.size))
            link = FadedLink(made.alphabets, self._labels, gains, trials)
            bits = [link.information(1 << n) for n in range(link.all_bits.bit_length())]
            each = np.min(bits) if len(self._widths) > 1 else np.mean(bits, axis=0).min()
            whole = float(link.information().min())
        else:
            few = gains[:: len(gains) // 2 + 1, :: gains.shape[1] // _STATES_OF_LONG_POINTS + 1]
            whole = made.dimensions * min(
                float(np.mean([design.rate(made, h, 0) for h in draw])) for draw in few
            )
            each = 1 - (entropy - whole) / min(self._widths)
        if self._relay_decodes:
            return float(each), 0
        return 1, _COST_OF_DECIDING * (entropy - whole)

    def _at_end(self, known: int, bc: np.ndarray, hsi: np.ndarray | None) -> float:
        def on(side_db: int | None) -> float:
            return _mean_on_grid(lambda db: self._end_rate(known, db, side_db), bc)

        return on(None) if hsi is None else _mean_on_grid(on, hsi)


def _mean_on_grid(rate_at: Callable[[int], float], link: np.ndarray) -> float:
    """In the worst draw. The rates are slow to find, so they stand far apart."""
    snrs_db = np.clip(to_db(link), -20, 40)
    step = _GRID_DB * (1 if link.shape[1] == 1 else 3)
    grid = range(step * math.floor(snrs_db.min() / step), math.ceil(snrs_db.max()) + step, step)
    return float(np.interp(snrs_db, grid, list(map(rate_at, grid))).mean(axis=1).min())
