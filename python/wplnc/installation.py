# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this installation keeps its parts.

BLOCKS, EXAMPLES and UHD_MODULES are the folders of the Companion blocks, of the examples and of
the virtual USRP's module for UHD.
"""

import os
from pathlib import Path

from . import _native

__all__ = ["BLOCKS", "EXAMPLES", "UHD_MODULES", "VERSION", "environment"]

VERSION: str = _native.version
_PACKAGE = Path(_native.__file__).resolve().parent
PREFIX = (_PACKAGE / _native.prefix).resolve()
BLOCKS = PREFIX / "share/gnuradio/grc/blocks"
EXAMPLES = PREFIX / "share/gr-wplnc/examples"
UHD_MODULES = PREFIX / "lib/gr-wplnc/uhd"


def environment() -> dict[str, str]:
    """Returns the environment variables with which Python, Companion, UHD and CMake find this
    installation."""
    folders = {
        "PYTHONPATH": _PACKAGE.parents[1],
        "GRC_BLOCKS_PATH": BLOCKS,
        "UHD_MODULE_PATH": UHD_MODULES,
        "CMAKE_PREFIX_PATH": PREFIX,
    }
    return {name: _listing(str(ours), os.getenv(name, "")) for name, ours in folders.items()}


def _listing(ours: str, path: str) -> str:
    """A folder that is listed keeps its place, behind the command's private packages."""
    listed = list(filter(None, path.split(os.pathsep)))
    return os.pathsep.join(listed if ours in listed else [ours, *listed])
