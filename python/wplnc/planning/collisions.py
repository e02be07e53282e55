# SPDX-License-Identifier: GPL-3.0-or-later
"""The information in the bits of a superposition's collision, as quickly as the channel allows.

A set of the relay's bits is a mask.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np

from .. import _antennas, _native, information
from .._faded_link import FadedLink
from ..modes import Modulation
from ..registry import Links

Bitwise = Callable[[int, int], float]
"""The sum of I(y; bit | the known bits) over a word's bits: of the word and the known mask."""

GRID_DB = 0.5
SWEEP_STATES = 31
_TRIALS = 624
_TRIALS_ON_A_GRID = 2480
_MOST_SAMPLED_BITS = 4
_MOST_SAMPLED_LABEL_BITS = 6
_MOST_TURNED_BITS = 5
_MOST_DEMAPPED_BITS = 6
"""Unless the sources are exactly aligned, the relay tries every pair of points."""
_WIDEST_LEAKING_DEG = 15
_HARMLESS_LEAK = 0.1
"""Of the noise. Below it, the leak between the axes is as good as Gaussian."""
_EQUAL_DB = 0.6


class _Axes:
    """Points whose I and Q carry separate bits, which costs a sum and not a product."""

    def __init__(self, alphabets: Sequence[np.ndarray], labels: np.ndarray) -> None:
        self._links = []
        for part in (np.real, np.imag):
            axes = [np.unique(part(a).round(5), return_index=True) for a in alphabets]
            sums = sum(np.ix_(*(values for values, _ in axes)))
            own = labels[np.ix_(*(places for _, places in axes))].ravel()
            mask = int(np.bitwise_or.reduce(own ^ own[0]))
            if mask:
                self._links.append((mask, information.Link(np.ravel(sums), own)))
        self._bitwise = lru_cache(1 << 14)(self._on_grid)

    def _on_grid(self, step: int, word: int, known: int) -> float:
        return sum(
            link.bitwise_information(step * GRID_DB, word & mask, known & mask)
            for mask, link in self._links
        )

    def at(self, snr_db: float) -> Bitwise:
        return _between_steps(self._bitwise, snr_db)


def _between_steps(on_grid: Callable[[int, int, int], float], snr_db: float) -> Bitwise:
    """On a grid, so that a drifting SNR finds the information in a cache."""
    below, share = divmod(min(max(snr_db, -30), 50) / GRID_DB, 1)

    def bitwise(word: int, known: int) -> float:
        low, high = (on_grid(int(below) + i, word, known) for i in (0, 1))
        return low + share * (high - low)

    return bitwise


@lru_cache(64)
def _aligned(modulation: Modulation) -> _Axes:
    levels = modulation.superposition
    return _Axes([levels.points(source) for source in "ab"], levels.relay_labels())


@lru_cache(64)
def _cancelled(modulation: Modulation) -> _Axes:
    points = modulation.superposition.basic_points()
    return _Axes([points], np.arange(points.size))


@lru_cache(256)
def _turned(modulation: Modulation, phase_deg: float) -> Callable[..., float]:
    """By quadrature, which is exact and slow."""
    link = information.collision(modulation, phase_deg)
    return lru_cache(4096)(
        lambda step, word, known: link.bitwise_information(step * GRID_DB, word, known)
    )


@lru_cache(256)
def _at_phases(
    modulation: Modulation, phases_deg: tuple[int, ...] | None
) -> Callable[..., float]:
    """Sampled: the worst of these phases, or with None the mean over a rotation."""
    levels = modulation.superposition
    swept = _native.sweep_step(1) * np.arange(SWEEP_STATES)[np.newaxis]
    phasors = np.exp(
        1j * (swept if phases_deg is None else np.radians(phases_deg)[:, np.newaxis])
    )
    gains = np.stack([np.ones_like(phasors), phasors], axis=-1)[:, :, np.newaxis]

    @lru_cache(64)
    def on_step(step: int) -> Bitwise:
        trials, amplitude = _TRIALS_ON_A_GRID // len(gains), 10 ** (step * GRID_DB / 20)
        alphabets = [levels.points(source) for source in "ab"]
        return _sampled(
            FadedLink(alphabets, levels.relay_labels(), amplitude * gains, trials), trials
        )

    return lambda step, word, known: on_step(step)(word, known)


def _worst_of(each: Sequence[Bitwise]) -> Bitwise:
    return lambda word, known: min(bitwise(word, known) for bitwise in each)


def _sampled(link: FadedLink, trials: int = _TRIALS) -> Bitwise:
    """Less the estimate's error, as the best of many choices is one that it has flattered."""

    @cache
    def bitwise(word: int, known: int) -> float:
        bits, levels = float(link.bitwise_information(word, known).min()), word.bit_count()
        unsure = max(0, bits / levels * (1 - bits / levels))
        return bits - 1.6 * math.sqrt(levels * unsure / trials)

    return bitwise


def overheard(modulation: Modulation, links: Sequence[np.ndarray]) -> Bitwise:
    """Of the basic bits, once a destination has removed the superposed levels."""
    each = []
    for link in links:
        if link.shape[1] == 1:
            each.append(_cancelled(modulation).at(10 * math.log10(link.min() + 1e-9)))
        else:
            gains = np.sqrt(link)[..., np.newaxis, np.newaxis]
            points = modulation.superposition.basic_points()
            each.append(_sampled(FadedLink([points], None, gains, _TRIALS)))
    return _worst_of(each)


class Collision:
    def __init__(self, links: Links, has_sic: bool) -> None:
        self._gains = gains = links.mac
        self._has_sic = has_sic
        powers = np.abs(gains[:, :, 0]) ** 2 + 1e-9
        self.snr = float(powers.min())
        alone = np.log2(1 + np.sum(np.abs(gains) ** 2, axis=-2)).mean(axis=1)
        self.alone = float(alone.min())
        """The capacity of the weaker source's link."""
        both = np.linalg.slogdet(np.eye(2) + _antennas.gram(gains))[1]
        self.capacity = float(both.mean(axis=1).min() / math.log(2))
        """Of both sources together."""
        is_even = gains.shape[2] == 1 and 10 * np.log10(powers.max() / self.snr) < _EQUAL_DB
        self._is_swept = is_even and links.phase == "swept"
        self.is_flat = is_even and (gains.shape[1] == 1 or self._is_swept)
        if self.is_flat:
            # XOR does not care if a source's point is negated or mirrored.
            between = np.degrees(np.angle(gains[:, 0, 0, 1] / (gains[:, 0, 0, 0] + 1e-30)))
            self._phases_deg = np.abs((between + 90) % 180 - 90)
            self._imbalance = (math.sqrt(powers.max()) - math.sqrt(self.snr)) ** 2 / 2

    def at_best(self, modulation: Modulation) -> Bitwise:
        """Of a flat channel, were the sources aligned."""
        return _aligned(modulation).at(10 * math.log10(self.snr))

    def ways(self, modulation: Modulation) -> list[tuple[Bitwise, int]]:
        """For each receiver that may be tried: its bits, and those above the relay's that SIC
        decodes first. There is none for a modulation that would take too long."""
        if self.is_flat:
            found = self._on_flat(modulation)
            return [(found, 0)] if found else []
        if (
            modulation.bits > _MOST_SAMPLED_BITS
            or modulation.relay_bits > _MOST_SAMPLED_LABEL_BITS
        ):
            return []
        levels = modulation.superposition
        alphabets, labels = [levels.points(source) for source in "ab"], levels.relay_labels()
        has_sic = self._has_sic and 0 < modulation.basic <= 2
        helper = (1 << modulation.basic) - 1 << modulation.relay_bits if has_sic else 0
        # SIC begins with the stronger source.
        stronger = np.argmax(np.sum(np.abs(self._gains) ** 2, axis=(0, 1, 2)))
        both = labels | np.indices(labels.shape)[stronger] << modulation.relay_bits & helper
        bitwise = _sampled(FadedLink(alphabets, both, self._gains, _TRIALS))
        return [(bitwise, first) for first in {0, helper}]

    def nearly_aligned(self, modulation: Modulation) -> Bitwise | None:
        """With what leaks from one axis into the other as noise, if that is little."""
        if not self.is_flat or self._is_swept or self._phases_deg.max() > _WIDEST_LEAKING_DEG:
            return None
        snr = self.snr / (1 + self._imbalance + self._leak())
        return _aligned(modulation).at(10 * math.log10(snr))

    def _leak(self) -> float:
        """Against the noise."""
        return 2 * self.snr * math.sin(math.radians(self._phases_deg.max()) / 2) ** 2

    def refined(self, modulation: Modulation) -> Bitwise | None:
        """Where ways() has only a cautious figure: the exact one, which takes longer."""
        if self.nearly_aligned(modulation) is None or modulation.kind.shares_qam:
            return None
        if self._leak() < _HARMLESS_LEAK or modulation.bits > _MOST_TURNED_BITS:
            return None
        phase_deg = math.ceil(2 * self._phases_deg.max()) / 2
        return _between_steps(_turned(modulation, phase_deg), self._snr_db())

    def _snr_db(self) -> float:
        return 10 * math.log10(self.snr / (1 + self._imbalance))

    def _on_flat(self, modulation: Modulation) -> Bitwise | None:
        is_small = modulation.bits <= _MOST_SAMPLED_BITS
        if self._is_swept:
            return (
                _between_steps(_at_phases(modulation, None), self._snr_db())
                if is_small
                else None
            )
        if modulation.kind.shares_qam:
            # They hide each other most when they are aligned.
            return _aligned(modulation).at(self._snr_db())
        if self._phases_deg.max() > 0 and modulation.bits > _MOST_DEMAPPED_BITS:
            return None
        if (found := self.nearly_aligned(modulation)) or not is_small:
            return found
        phases_deg = tuple(
            sorted({2 * math.ceil(phase / 2 - 1e-6) for phase in self._phases_deg})
        )
        return _between_steps(_at_phases(modulation, phases_deg), self._snr_db())
