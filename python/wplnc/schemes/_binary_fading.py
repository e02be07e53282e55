# SPDX-License-Identifier: GPL-3.0-or-later
"""The binary schemes' cuts in each draw of a channel, and the bounds that follow."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import rates
from .._antennas import as_one_antenna, gram
from .._faded_link import Bits, FadedLink
from ..modem import Constellation
from ..modes import Modulation
from ..network import Gains
from ..registry._family import outage_bounds

_TRIALS = 192
_TRIALS_OF_THE_WORST = {0.1: 576, 0.025: 3072}
"""By their share of the draws."""
_MOST_TRIALS = 200_000
_FEWEST_TRIALS = 24
_WORK = 1e8
"""In hypotheses tried for one link, which is about a second."""
MOST_SIC_BITS = 4


class Cut(NamedTuple):
    link: str
    name: str
    basic: int
    superposed: int
    bits: Bits


def of_kind(gains: Gains, kind: str) -> list[np.ndarray]:
    return [each for reception, each in gains.items() if reception.kind == kind]


def senders_alone(gains: Gains, kind: str) -> list[np.ndarray]:
    return [each[..., [n]] for each in of_kind(gains, kind) for n in range(each.shape[-1])]


def forwarded(gains: Gains) -> list[np.ndarray]:
    """Of each source at its destination, through a relay that scales the collision to unit
    power, and with the other source taken away."""
    mac = as_one_antenna(*of_kind(gains, "mac"))
    power = 1 + np.sum(np.abs(mac) ** 2, axis=-1, keepdims=True).mean(axis=1, keepdims=True)
    # A terminal that is a source wants the other's data.
    wanted = {"da": 0, "db": 1, "a": 1, "b": 0}
    return [
        mac[..., [wanted[reception.listener]]] * bc / np.sqrt(power + np.abs(bc) ** 2)
        for reception, bc in gains.items()
        if reception.kind == "bc"
    ]


class FadedRegion:
    """Gains in which nothing varies may come as a single draw."""

    def __init__(
        self, modulation: Modulation, gains: Gains, work: float = _WORK, usual: int = _TRIALS
    ) -> None:
        self.modulation = modulation
        hypotheses = 2 ** (modulation.bits * (2 if modulation.kind.is_layered else 1))
        draws = len(next(iter(gains.values())))
        trials = int(work / hypotheses)
        self._draws = min(draws, max(1, trials // _FEWEST_TRIALS))
        usual = usual if draws > 1 else _MOST_TRIALS
        self._trials = max(_FEWEST_TRIALS, min(usual, trials // self._draws))
        self._gains = {reception: each[: self._draws] for reception, each in gains.items()}
        self.cuts = list(self._cuts())

    @property
    def ergodic(self) -> rates.Region:
        means = (rates.Cut(*cut[:4], float(cut.bits.mean())) for cut in self.cuts)
        return rates.Region(self.modulation, tuple(means))

    def bounds(self, basic: float, superposed: float, has_sic: bool) -> dict[str, Any]:
        """The outage is that of these rates."""
        kind, bits = self.modulation.kind, self.modulation.bits
        has_sic &= kind.is_layered and self.modulation.basic > 0 and bits <= MOST_SIC_BITS
        throughputs, holds = self._by_receiver(basic, superposed, has_sic)
        # The Monte Carlo noise would widen the lower tail, so that gets more trials.
        for share, trials in _TRIALS_OF_THE_WORST.items():
            worst = np.unique(np.argsort(throughputs)[:, : int(share * self._draws)])
            if worst.size > 1:
                gains = {reception: each[worst] for reception, each in self._gains.items()}
                closer = FadedRegion(self.modulation, gains, usual=trials)
                throughputs[:, worst], holds[:, worst] = closer._by_receiver(
                    basic, superposed, has_sic
                )
        found = outage_bounds(throughputs[0], holds[0])
        if has_sic:
            with_sic = outage_bounds(throughputs[1], holds[1])
            found["with_sic"] = {"throughput": with_sic.pop("mean_throughput"), **with_sic}
        return found

    def _by_receiver(
        self, basic: float, superposed: float, has_sic: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each draw's throughput, and whether it bears these rates. A second row is for a
        relay that may also decode both sources."""
        ways = [self.cuts]
        if has_sic:
            ways.append(
                [self._both_sources(), *(cut for cut in self.cuts if cut.link != "mac")]
            )
        return (
            np.maximum.accumulate([self._throughputs(cuts) for cuts in ways]),
            np.logical_or.accumulate([self._holds(cuts, basic, superposed) for cuts in ways]),
        )

    def _throughputs(self, cuts: list[Cut]) -> Bits:
        """As Region.best_pair()."""
        basic = np.full(self._draws, float(self.modulation.basic))
        superposed = np.full(self._draws, float(self.modulation.superposed))
        for cut in (cut for cut in cuts if cut.basic):
            basic = np.minimum(basic, cut.bits)
        for cut in (cut for cut in cuts if cut.superposed):
            superposed = np.minimum(superposed, (cut.bits - cut.basic * basic) / cut.superposed)
        return basic + superposed

    @staticmethod
    def _holds(cuts: list[Cut], basic: float, superposed: float) -> np.ndarray:
        return np.all([c.basic * basic + c.superposed * superposed <= c.bits for c in cuts], 0)

    def _weakest(self, points: np.ndarray, links: list[np.ndarray]) -> Bits:
        return np.min(
            [FadedLink([points], None, g, self._trials).information() for g in links], 0
        )

    def _collision(self, labels: np.ndarray) -> FadedLink:
        levels, (gains,) = self.modulation.superposition, of_kind(self._gains, "mac")
        return FadedLink(
            [levels.points(source) for source in "ab"], labels, gains, self._trials
        )

    def _both_sources(self) -> Cut:
        """The symmetric rate of the multiple-access channel."""
        bits = self.modulation.bits
        link, b = self._collision(np.arange(4**bits)), 2**bits - 1
        a = b << bits
        each = [link.information(a, b), link.information(b, a), link.information() / 2]
        return Cut("mac", "both sources", 1, 1, np.min(each, axis=0))

    def _cuts(self) -> Iterator[Cut]:
        modulation, gains = self.modulation, self._gains
        qam = Constellation.qam(modulation.relay_bits).points()
        if modulation.kind.amplifies:
            yield Cut("all", "end to end", 1, 0, self._weakest(qam, forwarded(gains)))
        elif modulation.kind.is_layered:
            yield from self._layered_cuts(qam)
        else:
            weights = int(modulation.basic > 0), int(modulation.basic == 0)
            for kind, boost_db in rates.time_shared_snrs(
                modulation, rates.Snrs(0, 0, 0)
            ).items():
                if links := [10 ** (boost_db / 20) * g for g in senders_alone(gains, kind)]:
                    bits = modulation.kind.air_share * self._weakest(qam, links)
                    yield Cut(kind, "one turn", *weights, bits)
            if modulation.kind.separates:
                both = np.linalg.slogdet(np.eye(2) + gram(*of_kind(gains, "mac")))[1]
                yield Cut("mac", "both sources", 2, 0, both.mean(axis=1) / np.log(2))

    def _layered_cuts(self, qam: np.ndarray) -> Iterator[Cut]:
        levels = self.modulation.superposition
        link = self._collision(levels.relay_labels())
        for name, basic, superposed, wanted in rates.relay_subsets(self.modulation):
            bits = link.information(wanted, link.all_bits & ~wanted)
            yield Cut("mac", name, basic, superposed, bits)
        if overheard := of_kind(self._gains, "hsi"):
            yield Cut(
                "hsi", "(2.19), (2.20)", 1, 0, self._weakest(levels.basic_points(), overheard)
            )
        yield Cut("bc", "(2.21), (2.22)", 1, 2, self._weakest(qam, of_kind(self._gains, "bc")))
