# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the files that users save into text."""

import json
import os
from pathlib import Path


def read_bytes(path: str | os.PathLike[str], limit: int, what: str) -> bytes:
    """Raises ValueError with the path, also for a file that never ends."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"{path}: {what} has at most {limit} bytes")
    return data


def decode(data: bytes) -> str:
    """From UTF-8, UTF-16 or UTF-32, with or without a byte order mark. The bytes of any other
    code page become escapes, which are harmless in a comment and fail to match elsewhere."""
    return plain(data.decode(json.detect_encoding(data), "backslashreplace"))


def plain(text: str) -> str:
    """With one kind of line end, and with blanks for no-break spaces."""
    for odd, usual in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\\xa0", " ")):
        text = text.replace(odd, usual)
    return text
