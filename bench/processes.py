# SPDX-License-Identifier: GPL-3.0-or-later
"""The command, and the processes that it starts."""

import sys
from contextlib import suppress
from pathlib import Path

WPLNC = str(Path(sys.executable).with_name("wplnc"))


def children_of(pid: int) -> list[int]:
    children: list[int] = []
    for task in Path(f"/proc/{pid}/task").iterdir():
        with suppress(FileNotFoundError, ProcessLookupError):  # a thread may end meanwhile
            children += map(int, (task / "children").read_text().split())
    return children


def nodes_of(pid: int) -> dict[str, int]:
    """The node processes, by name."""
    nodes = [node for launcher in children_of(pid) for node in children_of(launcher)]
    return {Path(f"/proc/{p}/comm").read_text().strip().partition(":")[2]: p for p in nodes}
