# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's payload and its parts, each of which has a CRC and may arrive alone."""

import hashlib
from collections.abc import Iterator, Sequence


def split(payload: bytes, part_bytes: Sequence[int]) -> Iterator[bytes]:
    start = 0
    for size in part_bytes:
        yield payload[start : start + size]
        start += size


def valid_parts(
    payload: bytes, part_bytes: Sequence[int], part_valid: Sequence[bool]
) -> list[bytes | None]:
    """None for a part that was lost."""
    parts = zip(split(payload, part_bytes), part_valid, strict=True)
    return [part if is_valid else None for part, is_valid in parts]


def digest(part: bytes) -> str:
    """Stands for a part when it is judged. A CRC would miss what the frame's own CRC has."""
    return hashlib.blake2b(part, digest_size=8).hexdigest()


def seeded_payload(seed: int, flow: str, round: int, size: int) -> bytes:
    """The test data of a run."""
    return hashlib.shake_128(f"{seed} {flow} {round}".encode()).digest(size)
