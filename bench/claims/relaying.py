# SPDX-License-Identifier: GPL-3.0-or-later
"""One relay that hears two sources of a lattice code, as a trial for curves.py."""

from collections.abc import Sequence

import numpy as np
from curves import Trial, from_db, noise
from gnuradio.wplnc import lattice
from numpy.random import Generator


def sum_errors(
    receiver: lattice.Receiver, h: Sequence[complex] = (1, 1), words: int = 1
) -> Trial:
    """The wrong digits of the sum, as A sees them once it has taken its own message away.

    With several `words` in a frame, each gets a row, as if they all lay one after the other.
    """
    code = receiver.code

    def trial(rng: Generator, snr_db: float) -> np.ndarray:
        messages, noise_var = rng.integers(code.radix, size=(2, code.k)), from_db(-snr_db)
        y = np.dot(h, [code.modulate(word) for word in code.encode(messages)])
        equation = receiver.decode(y + noise(rng, noise_var, code.symbols), h, noise_var)
        wrong = code.solve([equation, code.alone(messages[0], 0)])[1] != messages[1]
        return by_word(code, wrong, words)

    return trial


def by_word(code: lattice.Code, digits: np.ndarray, words: int) -> np.ndarray:
    layers = np.split(digits, np.cumsum([layer.k for layer in code.layers])[:-1])
    return np.hstack([layer.reshape(words, -1) for layer in layers])


def whole_frames(trial: Trial) -> Trial:
    return lambda rng, db: np.asarray(trial(rng, db).any(1))
