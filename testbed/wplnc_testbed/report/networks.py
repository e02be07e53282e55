# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of a network: who hears whom, and its slots."""

from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio.wplnc.network import Network
from matplotlib.axes import Axes

from .style import GREY, Plot, colour, panels

_NODE_POINTS = 30
_MOST_LETTERS = 5  # within a node; a longer name stands beside it
_ROW_SPACING = 0.6  # in hops
_SENDS, _LISTENS = colour(1), colour(5)


def plots(network: Network) -> dict[str, Callable[[], Plot]]:
    return {"graph": partial(_graph, network), "schedule": partial(_slots, network)}


def _graph(network: Network) -> Plot:
    links = [tuple(name.split("-")) for name in network.possible_links() if "@" not in name]
    places = _places(network, links)
    width, height = np.ptp(list(places.values()), axis=0)
    figure, (axes,) = panels(1, 1, (8, 1.6 + min(5, 5 * height / width)))
    used = {(s, e.listener) for e in network.receptions if e.has_data for s in e.senders}
    for link in sorted(links, key=lambda link: link in used):
        gap, ink = _NODE_POINTS / 2 + 2, GREY if link in used else "#CCCCCC"
        style = {"arrowstyle": "-|>", "color": ink, "shrinkA": gap, "shrinkB": gap}
        axes.annotate("", places[link[1]], places[link[0]], arrowprops=style)
    for name, place in places.items():
        _draw_node(axes, network, name, place)
    axes.set(aspect="equal")
    axes.margins(0.12, 0.2)
    axes.set_ylim(min(axes.get_ylim()[0], -0.5), max(axes.get_ylim()[1], 0.5))
    axes.axis("off")
    caption = "Who hears whom. Sources have colours, and links that carry no data are pale."
    return Plot("graph", caption, figure)


def _draw_node(axes: Axes, network: Network, name: str, place: np.ndarray) -> None:
    sources = [flow.source for flow in network.flows.values()]
    edge = colour(sources.index(name)) if name in sources else GREY
    axes.scatter(*place, _NODE_POINTS**2, "white", edgecolors=edge, linewidths=2, clip_on=False)
    fits = len(name) <= _MOST_LETTERS
    axes.text(*place, name if fits else f"{name[:3]}.", ha="center", va="center")
    wanted = [network.flows[flow].source for flow in network.flows_to(name)]
    notes = [] if fits else [name]
    notes += [f"flow {flow.upper()}"] if (flow := network.flow_from(name)) else []
    notes += [f"wants {', '.join(wanted)}"] if wanted else []
    side, edge = (1, "bottom") if place[1] > 0.2 else (-1, "top")
    outward = {"xytext": (0, side * (_NODE_POINTS / 2 + 4)), "textcoords": "offset points"}
    axes.annotate("\n".join(notes), place, **outward, ha="center", va=edge, color=GREY)


def _places(network: Network, links: list[tuple[str, ...]]) -> dict[str, np.ndarray]:
    """In a plane, so that distances come near the numbers of hops; the first source is left."""
    nodes = network.nodes
    is_linked = np.array([[(a, b) in links for b in nodes] for a in nodes])
    hops = np.where(is_linked | is_linked.T, 1, np.inf)
    np.fill_diagonal(hops, 0)
    for via in range(len(nodes)):
        hops = np.minimum(hops, np.add.outer(hops[via], hops[via]))
    parts = np.isfinite(hops).argmax(1)
    if parts.any():
        return _in_rows(network, hops, parts)
    return dict(zip(nodes, _layout(hops, nodes.index(network.flows["a"].source)), strict=True))


def _in_rows(network: Network, hops: np.ndarray, parts: np.ndarray) -> dict[str, np.ndarray]:
    """Parts that no link joins, such as a cloud's paths, lie one below the other."""
    sources = [network.nodes.index(flow.source) for flow in network.flows.values()]
    points, top = np.zeros((len(parts), 2)), 0.0
    for part in dict.fromkeys([*parts[sources], *parts]):
        (own,) = np.nonzero(parts == part)
        first = next((list(own).index(source) for source in sources if source in own), 0)
        placed = _layout(hops[np.ix_(own, own)], first)
        points[own] = placed - [placed[:, 0].min(), placed[:, 1].max() - top]
        top = points[own, 1].min() - _ROW_SPACING
    return dict(zip(network.nodes, points, strict=True))


def _layout(hops: np.ndarray, first: int) -> np.ndarray:
    # Stress majorisation, from several starts at once.
    layouts = np.random.default_rng(1).normal(size=(12, len(hops), 2))
    for _ in range(1000):
        steps = layouts[:, :, None] - layouts[:, None]
        distances = np.linalg.norm(steps, axis=3)
        layouts = (steps * (hops / np.maximum(distances, 1e-9))[..., None]).mean(2)
    points = layouts[((distances - hops) ** 2).sum((1, 2)).argmin()]
    points -= points.mean(0)
    points = points @ np.linalg.svd(points)[2].T
    points *= np.where(points[first] * [1, -1] > 0, -1, 1)
    points[:, 1] *= np.ptp(points[:, 1]) > 0.3  # a line is slow to straighten
    return points


def _slots(network: Network) -> Plot:
    names, slots = network.nodes, [slot for slot in network.slots if slot.has_data]
    count = len(slots)
    figure, (axes,) = panels(1, 1, (min(14, 1.5 + 1.5 * count), 0.9 + 0.42 * len(names)))
    for row, node in enumerate(names):
        cells = {
            n: (_SENDS, "sends", "white") for n in network.slots_sent_in(node) if n < count
        }
        cells |= {
            each.slot: (_LISTENS, " + ".join(network.sources_in(each)), "black")
            for each in network.receptions_at(node)
            if each.has_data
        }
        for stage, (fill, text, ink) in cells.items():
            axes.barh(row, 0.94, 0.8, stage + 0.53, color=fill)
            size = 10 if count < 10 else 7
            axes.text(stage + 1, row, text, ha="center", va="center", color=ink, size=size)
    axes.set(xlabel="Stage", xticks=range(1, count + 1), xlim=(0.5, count + 0.5))
    axes.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axes.grid(False)
    caption = "The stages of a round. A listener's cell names the sources in what it hears."
    if network.critical_sequence:
        caption += f" The critical sequence is ({', '.join(network.critical_sequence)})."
    return Plot("schedule", caption, figure)
