# SPDX-License-Identifier: GPL-3.0-or-later
"""The doubly greedy stage scheduler, DIWINE D4.03 section 4.2."""

from collections.abc import Sequence

from ._graph import Graph, Stage


def critical_sequences(graph: Graph) -> list[tuple[str, ...]]:
    """Returns the senders along the longest of the flows' shortest paths, which are called the
    critical sequence. The list has several sequences if paths tie."""
    paths = [path for demand in graph.demands for path in graph.shortest_paths(*demand)]
    longest = max(map(len, paths))
    return list(dict.fromkeys(path for path in paths if len(path) == longest))


def greedy_stages(graph: Graph, critical: Sequence[str]) -> list[Stage]:
    """Returns a stage for each node of the `critical` sequence. Whoever hears that node must
    listen, and all others may send. As in the paper, those others are not held to
    half-duplex."""
    return [
        Stage(tuple(n for n in graph.nodes if n not in graph.hearers([node])), graph.nodes)
        for node in critical
    ]


def half_duplex(graph: Graph, critical: Sequence[str], buffered: bool = False) -> list[Stage]:
    """Returns greedy_stages() under the half-duplex constraint: a sender does not listen, and a
    node without data does not send. Unless it is `buffered`, a node has only what it heard in
    the stage before."""
    stages, with_data = [], set(graph.flows)
    for node, allowed in zip(critical, greedy_stages(graph, critical), strict=True):
        senders = tuple(n for n in allowed.senders if n in with_data or n == node)
        listeners = tuple(n for n in graph.hearers(senders) if n not in senders)
        stages.append(Stage(senders, listeners))
        with_data = {*listeners, *(with_data.difference(senders) if buffered else ())}
    return stages
