# SPDX-License-Identifier: GPL-3.0-or-later
"""JSON that was stored, and may since have been cut, edited or merged."""

import json
from typing import Any

from pydantic import BaseModel, ValidationError


def parse(text: str | bytes) -> Any:
    """Raises ValueError with the reason."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f" at line {error.lineno}" if error.lineno > 1 else ""
        raise ValueError(f"it is not JSON{where}") from None
    except RecursionError:
        raise ValueError("it is nested too deep") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    for key, value in pairs if len(values) < len(pairs) else ():
        if values[key] != value:
            raise ValueError(f"{key} is given twice")
    return values


def check(model: type[BaseModel], values: Any) -> Any:
    """Gives the model. Raises ValueError with the first key that does not fit."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
    key, rule = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
    if first["type"] == "missing":
        raise ValueError(f"it lacks {key}")
    if first["type"] == "model_type":
        raise ValueError(f"{key or 'it'} is not an object with keys")
    raise ValueError(f"{key} is {first['input']!r:.40}; {rule.lower()}" if key else rule)
