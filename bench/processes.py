# SPDX-License-Identifier: GPL-3.0-or-later
"""The command, and the processes that it starts."""

import sys
from pathlib import Path

WPLNC = str(Path(sys.executable).with_name("wplnc"))


def children_of(pid: int) -> dict[str, int]:
    """The nodes, by name."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return {Path(f"/proc/{c}/cmdline").read_text().split("\0")[-3]: int(c) for c in children}
