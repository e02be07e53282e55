# SPDX-License-Identifier: GPL-3.0-or-later
"""The instruction set that the kernels use. The fastest is chosen when the module loads."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native

__all__ = ["current", "targets", "using"]


def targets() -> list[str]:
    """Those that this machine runs: the fastest first, the portable one last."""
    return _native.simd_targets()


def current() -> str:
    return _native.simd_current()


@contextmanager
def using(target: str) -> Iterator[None]:
    """Switches the whole process, for tests and benchmarks. No kernel may be running."""
    before = current()
    _native.simd_use(target)
    try:
        yield
    finally:
        _native.simd_use(before)
