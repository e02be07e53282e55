# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where an error curve crosses a FER."""

import math
from collections.abc import Callable

TARGET = 1e-2


def threshold(
    fer_at: Callable[[float], float], start_db: float, step_db: float, target: float = TARGET
) -> float:
    """Steps to the target from either side, and interpolates the logarithm of the FER."""
    db, fer = start_db, fer_at(start_db)
    step = step_db if fer > target else -step_db
    while ((following := fer_at(db + step)) > target) == (fer > target):
        db, fer = db + step, following
    fer, following = max(fer, 1e-4), max(following, 1e-4)
    return db + step * math.log(fer / target) / math.log(fer / following)
