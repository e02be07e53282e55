# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner of a relay that amplifies through a fixed matrix."""

import numpy as np

from .. import _native
from ..registry import Choice, Form, Links, Planner
from .qam import BROADCAST_BITS, COST_OF_A_BIT, Words

_LOSS = 1.4
"""Of the few pilots, and of the weaker modes, which the broadcast's own pilots do not show."""


class MatrixRelay(Planner):
    def __init__(self, scheme: str, matrix: np.ndarray, words: Words) -> None:
        self._words = words
        self._count = words.symbols - _native.amplify_forward_pilots(words.symbols)
        # The destination hears about the sum of what the antennas send.
        self._combiner = matrix.sum(0) / np.linalg.norm(matrix.sum(0))
        share = self._count / words.symbols
        self.forms = [Form(scheme, bits, 0, (bits * share,)) for bits in BROADCAST_BITS]
        self.most_robust = self._choice(self.forms[0], max(8, words.symbols / 16))

    def best(self, links: Links, to_beat: float = 0) -> Choice | None:
        antennas = links.mac.shape[2]
        first = np.abs(links.mac[..., 0] @ self._combiner[:antennas]) ** 2
        second = links.bc[0].min()
        information = self._words.information([first * second / (first + second + 1) / _LOSS])
        choices = [
            self._choice(form, payload)
            for form in self.forms
            if (
                payload := self._words.payload(information[form.basic], form.basic, self._count)
            )
            >= self._words.fewest_bits
        ]
        return max(
            choices, key=lambda c: c.throughput / COST_OF_A_BIT**c.form.basic, default=None
        )

    def _choice(self, form: Form, payload: float) -> Choice:
        return Choice(form, (self._words.rate(payload),), self._words.rate(payload))
