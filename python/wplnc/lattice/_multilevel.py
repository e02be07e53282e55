# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes of the multilevel lattice, and the EXIT curves of its detector and decoders.

Layer 0 is over F3, and layer 1 over F4. Information is in bits for each label. It is sampled
with a fixed seed, and good to about 0.01 bit.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ._alphabet import Alphabet, observation
from ._coefficients import linear
from ._field_codes import FieldCode
from ._rates import classes_of

_SAMPLES = 50_000
_TAIL = 3
# DIWINE D4.03 table 3.1, reduced to each field. In F4, label 2 is ω and 3 is ω².
_GENERATORS = (((1, 0, 0, 2), (2, 1, 0, 2)), ((1, 0, 3, 1), (1, 1, 1, 2)))
# Of all patterns over three steps, this lost the least. Some make the code catastrophic.
_THREE_QUARTERS = (1, 1, 0, 1, 0, 1)


def layer_codes(symbols: int, punctured: bool = True) -> list[FieldCode]:
    """Returns the multilevel lattice's default codes over F3 and F4. They are convolutional, of
    memory 3 and rate 1/2; with `punctured` the one over F4 has rate 3/4."""
    if symbols < 16:
        raise ValueError(f"symbols is {symbols}; a multilevel code needs 16 or more")
    steps = (symbols // 2, symbols // 4 * 3 if punctured else symbols // 2)
    first, second = (
        FieldCode.convolutional(Alphabet.field(q, "eisenstein"), count - _TAIL, taps, "bcjr")
        for q, count, taps in zip((3, 4), steps, _GENERATORS, strict=True)
    )
    second = second.punctured(_THREE_QUARTERS) if punctured else second
    return [first.shuffled(0), second.shuffled(1)]


def _normalised(likelihoods: NDArray[Any]) -> NDArray[Any]:
    return likelihoods / likelihoods.sum(-1, keepdims=True)


def _information(likelihoods: NDArray[Any]) -> float:
    posteriors = _normalised(likelihoods)
    entropy = -(posteriors * np.log2(posteriors + 1e-30)).sum(-1).mean()
    return float(np.log2(posteriors.shape[-1]) - entropy)


def _priors(labels: NDArray[Any], q: int, bits: float) -> NDArray[Any]:
    """Priors as from q orthogonal signals in AWGN, at the SNR at which they carry `bits`."""
    if not 0 <= bits <= np.log2(q) + 1e-9:
        raise ValueError(
            f"a prior has {bits} bits; over F{q} it has from 0 to {np.log2(q):.3f}"
        )
    noise = np.random.default_rng(2).normal(size=(len(labels), q))
    low, high = 0.0, 8.0
    for _ in range(14):
        amplitude = (low + high) / 2
        likelihoods = np.exp(amplitude * (amplitude * (np.eye(q)[labels] - 1) + noise))
        low, high = (amplitude, high) if _information(likelihoods) < bits else (low, amplitude)
    return _normalised(likelihoods)


def _joint_posteriors(
    h: ArrayLike, snr_db: float, a: ArrayLike, samples: int = _SAMPLES
) -> NDArray[Any]:
    """The posteriors of the sum's labels in random collisions; shape (samples, 4, 3)."""
    gains, noise_var, rng = np.ravel(h), 1 / linear(snr_db), np.random.default_rng(1)
    y = rng.choice(_native.multilevel_points(), (samples, len(gains))) @ gains
    y = y + rng.normal(scale=np.sqrt(noise_var / 2), size=(samples, 2)) @ [1, 1j]
    rows = np.broadcast_to(a, (2, len(gains))).tolist()
    posteriors = _native.separate_layers(observation(y, list(gains), noise_var), rows)
    return posteriors.reshape(-1, 4, 3).astype(float)


def multilevel_information(h: ArrayLike, snr_db: float, a: ArrayLike) -> float:
    """Returns I(Y; V0, V1) in bit/symbol, where V0 and V1 are the combination's labels over F3
    and F4 in the multilevel lattice. It is the limit of the iterative receiver. `a` may have a
    row for each layer."""
    return _information(_joint_posteriors(h, snr_db, a).reshape(-1, 12))


def most_informative_layers(
    h: ArrayLike, snr_db: float, two_way: bool = False
) -> tuple[NDArray[Any], float]:
    """Returns the coefficients with the highest multilevel_information(), with a row for each
    layer, and that information."""
    fields = [Alphabet.field(q, "eisenstein") for q in (3, 4)]
    rows = [field.elements[classes_of(field, np.size(h), two_way)] for field in fields]
    best = max(
        product(*rows),
        key=lambda a: _information(
            _joint_posteriors(h, snr_db, a, _SAMPLES // 20).reshape(-1, 12)
        ),
    )
    return np.array(best), multilevel_information(h, snr_db, best)


def detector_exit(
    h: ArrayLike, snr_db: float, a: ArrayLike, layer: int, prior_bits: Sequence[float]
) -> list[float]:
    """Returns the EXIT curve of the multilevel lattice's detector: the extrinsic information on
    `layer` 0 (F3) or 1 (F4), for each prior information on the other layer. Both are in bits
    per label."""
    if layer not in (0, 1):
        raise ValueError(f"layer is {layer}; it must be 0 or 1")
    joint = _joint_posteriors(h, snr_db, a)
    joint = joint if layer == 0 else joint.transpose(0, 2, 1)
    # A label drawn from its exact posteriors is distributed as the one that was sent.
    draws = np.random.default_rng(3).random((_SAMPLES, 1))
    others = (joint.sum(2).cumsum(1)[:, :-1] < draws).sum(1)
    return [
        _information(np.einsum("so,sol->sl", _priors(others, joint.shape[1], bits), joint))
        for bits in prior_bits
    ]


def decoder_exit(code: FieldCode, prior_bits: Sequence[float]) -> list[float]:
    """Returns the EXIT curve of a code's decoder: its extrinsic information on the codeword,
    for each prior information on it. Both are in bits per label."""
    messages = np.random.default_rng(1).integers(code.q, size=(-(-_SAMPLES // code.n), code.k))
    labels = code.encode(messages).ravel()
    priors = (_priors(labels, code.q, bits).reshape(-1, code.n, code.q) for bits in prior_bits)
    return [_information(np.concatenate(list(map(code.extrinsics, words)))) for words in priors]
