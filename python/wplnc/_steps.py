# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls the steps that users write, and checks what they return before a kernel reads it."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._choices import choose
from ._native import Observation, UserCodeError

_OWN_FOLDER = str(Path(__file__).parent)


def failure(what: str, error: BaseException) -> Exception:
    """With the traceback through the user's own code."""
    summary = traceback.TracebackException.from_exception(error)
    summary.stack[:] = [f for f in summary.stack if not f.filename.startswith(_OWN_FOLDER)]
    text = "".join(summary.format()).rstrip().encode(errors="backslashreplace").decode()
    return UserCodeError(f"{what} raised an exception:\n{text}")


def call(owner: Any, step: str, *arguments: Any) -> Any:
    """Raises UserCodeError."""
    what = f"{type(owner).__name__}.{step}"
    try:
        result = getattr(owner, step)(*arguments)
    except UserCodeError:
        raise
    except (Exception, SystemExit) as error:
        raise failure(what, error) from None
    try:
        return _CHECKS[step](owner, result)
    except (TypeError, ValueError) as error:
        raise UserCodeError(f"{what} returned a wrong result: {error}") from None


def _array(result: Any, kinds: str, wanted: str) -> NDArray[Any]:
    array = np.asarray(result)
    if array.dtype.kind not in kinds or array.ndim == 0:
        given = f"an array of {array.dtype}" if array.ndim else type(result).__name__
        raise TypeError(f"it is {given}, and must be {wanted}")
    return array.ravel()


def _bits(_: Any, result: Any) -> NDArray[Any]:
    bits = _array(result, "biu", "an array of bits or labels")
    if bits.size and not 0 <= bits.min() <= bits.max() <= 255:
        raise ValueError("bits and labels must be from 0 to 255")
    return bits


def _reals(_: Any, result: Any) -> NDArray[Any]:
    return _array(result, "biuf", "a real array")


def _symbols(result: Any, count: int) -> NDArray[Any]:
    symbols = _array(result, "biufc", "an array of symbols")
    if symbols.size != count:
        raise ValueError(f"it has {symbols.size} symbols, and the slot {count}")
    if not np.isfinite(symbols).all():
        raise ValueError("the symbols must be finite")
    return symbols


def _word(_: Any, result: Any) -> Any:
    if isinstance(result, Observation):
        return result
    return _array(result, "biuf", "a real array or an Observation")


def _pair(result: Any, wanted: str) -> tuple[Any, Any]:
    if not (isinstance(result, tuple) and len(result) == 2):
        raise TypeError(f"it must be a tuple ({wanted})")
    return result


def _relayed(owner: Any, result: Any) -> tuple[Any, bool | None]:
    word, ok = _pair(result, "word, ok")
    return _word(owner, word), None if ok is None else bool(ok)


def _observation(_: Any, result: Any) -> Any:
    if not isinstance(result, Observation):
        raise TypeError(f"it is {type(result).__name__}, and must be an Observation")
    return result


def _delivery(scheme: Any, result: Any) -> tuple[list[bytes | None], Any]:
    given, loss = _pair(result, "parts, loss")
    parts = given if isinstance(given, list) else [given]
    if len(parts) != len(scheme.part_bytes):
        raise ValueError(f"it has {len(parts)} parts, and the payload {len(scheme.part_bytes)}")
    for part, size in zip(parts, scheme.part_bytes, strict=True):
        if not (part is None or (isinstance(part, bytes) and len(part) == size)):
            raise ValueError(f"a part must be {size} bytes, or None")
    where = choose("the loss", loss or "none", _native.Loss)
    if None in parts and where == _native.Loss.none:
        raise ValueError("a part is None, so the loss must say where it was lost")
    return parts, where if None in parts else _native.Loss.none


_CHECKS: dict[str, Callable[[Any, Any], Any]] = {
    "encode": _bits,
    "modulate": lambda scheme, result: _symbols(result, scheme.mac_symbols),
    "decode_collision": _relayed,
    "encode_broadcast": lambda scheme, result: _symbols(result, scheme.broadcast_symbols),
    "decode_broadcast": _word,
    "cancel": _reals,
    "recover": _delivery,
    "estimate": _observation,
    "demap": _reals,
    "decode": _relayed,
}
