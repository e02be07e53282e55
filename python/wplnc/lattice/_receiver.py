# SPDX-License-Identifier: GPL-3.0-or-later
"""From a collision to an equation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._choices import choose
from ._alphabet import as_elements, observation
from ._codes import Code, Equation


class Staggered(NamedTuple):
    """The result of stagger(). `samples` has a row for each source, before its channel gain;
    each fractional delay adds one sample per symbol. `responses` has each source's impulse
    response, for Receiver.decode()."""

    samples: NDArray[np.complex64]
    responses: list[NDArray[Any]]


def stagger(symbols: Sequence[ArrayLike], delays: Sequence[float]) -> Staggered:
    """Delays the symbols of up to 4 sources by `delays`, in symbols, as the papers model it:
    with rectangular pulses, and an integrate-and-dump receiver that dumps at every symbol
    edge."""
    if len(symbols) != len(delays):
        raise ValueError(f"there are {len(delays)} delays for {len(symbols)} sources")
    model = _native.Stagger(delays)
    samples = np.array([model.apply(*source) for source in enumerate(symbols)])
    return Staggered(samples, list(map(np.array, model.responses)))


class Receiver:
    """A relay's receiver, which chooses a combination for each frame from its CSI and decodes
    it.

    `method` may be "scale" for any code, "separation" for Construction A or a multilevel code,
    "multistage" or "iterative" for a multilevel code, and "joint" for an asynchronous one.
    `strategy` and `two_way` are as for best_coefficients(). The hierarchical strategy has
    "joint" or "recursive" `cancellation`; see cancellation_rate().
    """

    def __init__(
        self,
        code: Code,
        sources: int = 2,
        method: str = "scale",
        strategy: str = "classical",
        two_way: bool = False,
        cancellation: str = "joint",
    ) -> None:
        self.code = code
        self._native = _native.LatticeReceiver(
            code._native,
            sources,
            choose("method", method, _native.Method),
            choose("strategy", strategy, _native.Strategy),
            two_way,
            choose("cancellation", cancellation, _native.Cancellation),
        )

    def __repr__(self) -> str:
        return f"<Receiver {self.code.alphabet}>"

    def decode(
        self,
        y: ArrayLike,
        h: Sequence[ArrayLike],
        noise_var: float,
        round: int | None = None,
        relay: int = 0,
        a: ArrayLike | None = None,
        responses: Sequence[ArrayLike] = (),
    ) -> Equation:
        """Decodes one frame's collision `y` into an Equation. Each source's gain in `h` is one
        value, or one for each sample. `round` selects the dithers, and without it there are
        none. `a` overrides the choice of coefficients.

        An asynchronous code takes each source's impulse response in `responses`. The middle
        value of a response has no delay, so [0, 1, 0.5] is a direct path and one multipath tap.
        """
        collision = observation(y, h, noise_var, responses)
        chosen = np.ravel(self._native.choose(collision, relay) if a is None else a)
        message, ok = self._native.decode(collision, chosen.tolist(), round)
        rows = chosen if len(chosen) == len(h) else chosen.reshape(-1, len(h))
        return Equation(as_elements(self.code.alphabet._native.ring, rows), message, ok)
