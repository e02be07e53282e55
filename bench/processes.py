# SPDX-License-Identifier: GPL-3.0-or-later
"""The command, and the processes that it starts."""

import sys
from pathlib import Path

WPLNC = str(Path(sys.executable).with_name("wplnc"))


def _children_of(pid: int) -> list[int]:
    return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))


def nodes_of(pid: int) -> dict[str, int]:
    nodes = [node for launcher in _children_of(pid) for node in _children_of(launcher)]
    return {Path(f"/proc/{p}/comm").read_text().strip().partition(":")[2]: p for p in nodes}
