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
    samples: NDArray[np.complex64]
    """A row for each source, before its gain. Each fraction of a delay adds one a symbol."""
    responses: list[NDArray[Any]]
    """Each source's impulse response, for Receiver.decode()."""


def stagger(symbols: Sequence[ArrayLike], delays: Sequence[float]) -> Staggered:
    """Up to 4 sources that are `delays` symbols late, as the papers model them: rectangular
    pulses, and an integrate-and-dump receiver that dumps at every symbol edge."""
    if len(symbols) != len(delays):
        raise ValueError(f"there are {len(delays)} delays for {len(symbols)} sources")
    model = _native.Stagger(delays)
    samples = np.array([model.apply(*source) for source in enumerate(symbols)])
    return Staggered(samples, list(map(np.array, model.responses)))


class Receiver:
    """Chooses a combination for each frame from its CSI, and decodes it.

    `method` is "scale" for any code; "separation" for Construction A; that, "multistage" or
    "iterative" for a multilevel code; and "joint" for an asynchronous one. `strategy` and
    `two_way` are as for best_coefficients(). The hierarchical strategy has "joint" or
    "recursive" `cancellation`; see cancellation_rate().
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
        """A gain in `h` is one value, or one for each sample. `round` keys the dithers; without
        it there are none. `a` overrides the choice.

        An asynchronous code takes each source's impulse response. The middle value of a
        response has no delay, so [0, 1, 0.5] is a direct path and one multipath tap.
        """
        collision = observation(y, h, noise_var, responses)
        chosen = np.ravel(self._native.choose(collision, relay) if a is None else a)
        message, ok = self._native.decode(collision, chosen.tolist(), round)
        rows = chosen if len(chosen) == len(h) else chosen.reshape(-1, len(h))
        return Equation(as_elements(self.code.alphabet._native.ring, rows), message, ok)
