# SPDX-License-Identifier: GPL-3.0-or-later
"""FSK and CPM: constant envelopes whose XOR keeps its distance at any phase between sources.

A label is a tone of several chips, and each chip is one of a frame's symbols. So an SNR is that
of a chip, and a tone has `chips` times as much. docs/theory/tones.md explains them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._coding import CRC_BITS, Code, loaded, native_coding, rates_or_usual, uncoded_crc
from .hierarchy import _frame
from .modem import Llrs, Samples

__all__ = ["Tones", "scheme"]

KINDS = ("fsk", "cpm")
_USUAL_CODE_RATE = 0.6
_TONES_TO_TRY = 2048


@dataclass(frozen=True)
class Tones:
    """An alphabet of `size` tones, which is 2, 4 or 8, each `chips` symbols long. `kind` is
    "fsk" for frequency-shift keying, or "cpm" for continuous-phase modulation of index 1/2.

    `spacing` separates FSK's tones, in cycles per tone. By default it is 1, 5/6 or 13/14, the
    smallest at which the phase between the sources costs almost nothing. `pulse` shapes CPM's
    frequency pulse: 0 is rectangular, and 1 a raised cosine.
    """

    kind: str = "fsk"
    size: int = 4
    chips: int = 8
    spacing: float | None = None
    pulse: float = 0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind is {self.kind!r}; it must be {' or '.join(KINDS)}")
        _ = self._native

    def __str__(self) -> str:
        return f"{self.size}-{self.kind.upper()}"

    @property
    def _native(self) -> Any:
        if self.kind == "cpm":
            return _native.Tones.cpm(self.size, self.pulse, self.chips)
        usual = 1 - 1 / (2 * self.size - 2) if self.size > 2 else 1
        spacing = usual if self.spacing is None else self.spacing
        return _native.Tones.fsk(self.size, spacing, self.chips)

    @property
    def bits(self) -> int:
        """The number of bits in a tone."""
        return self.size.bit_length() - 1

    def modulate(self, bits: ArrayLike) -> Samples:
        """Maps bits to chips. A tone's first bit is bit 0 of its label, and CPM starts at phase
        0."""
        return self._native.modulate(bits)

    def posteriors(
        self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float
    ) -> NDArray[Any]:
        """Returns the posteriors of each tone's label, with shape (tones, size). With two gains
        in `h` they are those of the XOR of two sources' labels.

        `y` is one antenna's chips, or has a row for each antenna. Each gain broadcasts against
        it.
        """
        heard, _ = _frame(y, h, noise_var)
        return self._native.posteriors(heard, np.shape(y)[-1]).reshape(-1, self.size)

    def demap(self, y: ArrayLike, h: Sequence[ArrayLike], noise_var: float) -> Llrs:
        """Returns posteriors() as LLRs of shape (tones, bits)."""
        heard, _ = _frame(y, h, noise_var)
        return self._native.demap(heard, np.shape(y)[-1]).reshape(-1, self.bits)

    def information(self, gains: ArrayLike, snr_db: float) -> float:
        """Estimates by simulation the mean mutual information of one LLR of demap(), in bits.
        `gains` has the gains of one or two sources, in a row for each antenna."""
        rng, rows = np.random.default_rng(1), np.array(gains, complex, ndmin=2)
        bits = rng.integers(2, size=(rows.shape[1], _TONES_TO_TRY * self.bits))
        y = rows @ [self.modulate(each) for each in bits]
        noise_var = 10 ** (-snr_db / 10)
        y += _native.noise(1, y.size, noise_var).reshape(y.shape)
        llrs = self.demap(y, list(rows.T[..., np.newaxis]), noise_var).ravel()
        return 1 - float(np.logaddexp(0, (2 * (bits.sum(0) % 2) - 1) * llrs).mean() / np.log(2))


def scheme(
    tones: Tones,
    symbols: int = 4096,
    rate: float | None = None,
    code: Code = "nr",
    sources: int = 2,
    crc: int | None = None,
    iterations: int = 50,
    algorithm: str = "fixed-point",
) -> _native.Scheme:
    """Returns the scheme in which the relay decodes the XOR and broadcasts it on the same
    tones. `symbols` and `rate` count chips, and `code` may be "none". Give its waveform
    `constant_envelope=True`."""
    code, coded_bits = loaded(code), symbols // tones.chips * tones.bits
    (rate,) = rates_or_usual(rate, coded_bits, _USUAL_CODE_RATE, symbols, code) or [0]
    crc = uncoded_crc(crc, coded_bits) if code == "none" else CRC_BITS
    coding = native_coding(code, crc, iterations, algorithm, "exact")
    return _native.make_keying(tones._native, sources, symbols, rate, coding)
