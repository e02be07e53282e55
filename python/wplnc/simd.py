# SPDX-License-Identifier: GPL-3.0-or-later
"""The instruction set that the kernels use. The fastest is chosen when the module loads."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native

__all__ = ["current", "targets", "using"]


def targets() -> list[str]:
    """Returns the instruction sets that this machine runs, the fastest first and the portable
    one last."""
    return _native.simd_targets()


def current() -> str:
    """Returns the name of the instruction set in use."""
    return _native.simd_current()


@contextmanager
def using(target: str) -> Iterator[None]:
    """A context manager that switches the whole process to the instruction set `target`, for
    tests and benchmarks. No kernel may be running at the switch."""
    before = current()
    _native.simd_use(target)
    try:
        yield
    finally:
        _native.simd_use(before)
