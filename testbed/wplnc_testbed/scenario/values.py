# SPDX-License-Identifier: GPL-3.0-or-later
"""The kinds of value in a scenario. All arrive as text, so YAML's guesses play no part."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from gnuradio.wplnc._user_code import CodeFile
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

_PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = cls.model_fields
        return {key: v for key, v in given.items() if v is not None or key not in known}


def as_number(text: str) -> Decimal:
    text = text.strip().replace("−", "-")
    if "," in text:
        raise ValueError("write numbers without a comma, with a point for decimals")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError("it must be a number") from None
    if not number.is_finite() or number.adjusted() > 30:
        raise ValueError("it must be a finite number")
    return number


def _from_text(parse: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value) if isinstance(value, str) else value)


def _in_unit(unit: str) -> BeforeValidator:
    return _from_text(lambda text: float(as_number(re.sub(rf"(?i){unit}\s*$", "", text))))


def _whole(text: str) -> int:
    number = as_number(text)
    if number != number.to_integral_value():
        raise ValueError("it must be a whole number")
    return int(number)


def _hertz(text: str) -> float:
    if match := re.fullmatch(r"(.*?)\s*([kMG]?)(?:Hz|S/s|sps|sample/s)", text.strip()):
        return float(as_number(match[1]) * _PREFIXES[match[2]])
    return float(as_number(text))


def one_of(*names: str) -> AfterValidator:
    """Unlike a Literal, it leaves the type a plain string."""

    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"it must be one of {', '.join(map(repr, names))}")
        return name

    return AfterValidator(check)


def as_name(text: str) -> str:
    return text.strip().lower().replace("_", "-")


def _as_code(text: str) -> str:
    if file := CodeFile.parse(text):
        return str(file)
    if ".py" in text.lower():
        raise ValueError("it must name the class in the file, as FILE.py:Class")
    return as_name(text)


def _as_option(given: Any) -> Any:
    """For a user's class, which states no types: a number, true or false, or else text."""
    if isinstance(given, list | tuple):
        return list(map(_as_option, given))
    if isinstance(given, dict):
        return {key: _as_option(value) for key, value in given.items()}
    if not isinstance(given, str):
        return given
    try:
        number = as_number(given)
    except ValueError:
        return {"true": True, "false": False}.get(given.strip().lower(), given)
    return float(number) if "." in given or number != int(number) else int(number)


Code = Annotated[str, Field(max_length=5000), _from_text(_as_code)]
"""A name, or FILE.py:Class."""
Options = Annotated[dict[str, Any], BeforeValidator(_as_option)]
Whole = Annotated[int, _from_text(_whole)]
Real = Annotated[float, _from_text(lambda text: float(as_number(text)))]
Hertz = Annotated[float, _from_text(_hertz)]
Decibels = Annotated[float, Field(ge=-100, le=100), _in_unit("db")]
Nanoseconds = Annotated[float, Field(ge=0, le=1e7), _in_unit("ns")]
Round = Annotated[Whole, Field(ge=0, le=10**9)]
AnyCase = _from_text(as_name)
OneOrMore = _from_text(lambda text: [text])
