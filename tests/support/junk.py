"""What may stand in for a number or an array."""

import numpy as np

WHOLE_NUMBERS = (0, -1, 2**31 - 1, -(2**31), 2**63 - 1, -(2**63))
REAL_NUMBERS = (np.nan, np.inf, -np.inf, 0.0, -1.0, 1e-300, 1e30, 1e300)


def arrays_like(array):
    yield from (np.full(array.shape, x) for x in (np.nan, np.inf, 0, -1, 255, 1e30, 1e-40))
    for value in (np.nan, -np.inf, 3e38):
        yield np.where(np.arange(array.size).reshape(array.shape) % 3, array, value)
    flat = array.ravel()
    yield from (flat[:0], flat[:1], flat[1:], np.append(flat, 1), flat.sum(), array[None, None])
    yield from (np.stack([array, array], -1), np.empty((0, *array.shape)), flat[::-1])


def instead_of(value):
    if isinstance(value, np.ndarray):
        yield from arrays_like(value)
    elif isinstance(value, list):
        yield from ([], value[:1], value * 5)
        yield from ([*value[:-1], other] for other in instead_of(value[-1]))
    elif isinstance(value, float | complex):
        yield from REAL_NUMBERS
    elif isinstance(value, int):
        yield from WHOLE_NUMBERS


def spoilt(arguments):
    """With one of them replaced."""
    for place, value in enumerate(arguments):
        for other in instead_of(value):
            yield (*arguments[:place], other, *arguments[place + 1 :])
