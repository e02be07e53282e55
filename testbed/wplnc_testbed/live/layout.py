# SPDX-License-Identifier: GPL-3.0-or-later
"""A network as the page draws it: nodes in columns, links, and what each listener shows."""

import statistics
from typing import Any

from gnuradio.wplnc.network import Network, Reception

from ..results.wording import title_of


def drawing_of(network: Network) -> dict[str, Any]:
    receptions = [each for each in network.receptions if each.has_data]
    links = {(sender, e.listener): e.kind for e in receptions for sender in e.senders}
    nodes = [
        {
            "name": node,
            "title": _capital(title_of(node)),
            "x": x,
            "y": (row + 0.5) / len(column),
        }
        for x, column in enumerate(_columns(network, links))
        for row, node in enumerate(column)
    ]
    return {
        "nodes": nodes,
        "links": [{"from": a, "to": b, "kind": kind} for (a, b), kind in links.items()],
        "signals": _signals(network, receptions),
    }


def _capital(text: str) -> str:
    text = text.removeprefix("the ")
    return text[0].upper() + text[1:]


def _columns(network: Network, links: dict[tuple[str, str], str]) -> list[list[str]]:
    """By the number of hops from the pure sources, or else from the first."""
    sources = [flow.source for flow in network.flows.values()]
    columns = [[node for node in sources if not network.flows_to(node)] or sources[:1]]
    while left := [n for n in network.nodes if not any(n in column for column in columns)]:
        rows = {
            node: [
                (row, kind)
                for row, other in enumerate(columns[-1])
                if (kind := links.get((other, node)) or links.get((node, other)))
            ]
            for node in left
        }
        near = [node for node in left if any(kind != "hsi" for _, kind in rows[node])] or left

        def height(node: str) -> float:
            """Next to those that it hears, so that few links cross."""
            heard = [
                (row + 0.5) / len(column)
                for column in columns
                for row, other in enumerate(column)
                if (other, node) in links
            ]
            return statistics.fmean(heard or [1])

        columns.append(sorted(near, key=height))
    return columns


def _signals(network: Network, receptions: list[Reception]) -> list[dict[str, str]]:
    """A node keeps the first slot of each of its signals."""
    first: dict[tuple[str, str], Reception] = {}
    for each in receptions:
        first.setdefault((each.listener, "overheard" if each.kind == "hsi" else "heard"), each)

    def place(entry: tuple[tuple[str, str], Reception]) -> tuple[bool, int, str]:
        each = entry[1]
        return each.kind != "mac", network.nodes.index(each.listener), each.kind

    return [
        {
            "node": node,
            "signal": signal,
            "kind": each.kind,
            "title": _capital(title_of(node)),
            "what": ("overhears " if each.kind == "hsi" else "hears ")
            + " + ".join(name.upper() if len(name) == 1 else name for name in each.senders),
        }
        for (node, signal), each in sorted(first.items(), key=place)
    ]
