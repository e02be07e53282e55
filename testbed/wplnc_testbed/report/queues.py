# SPDX-License-Identifier: GPL-3.0-or-later
"""What a cloud's scheduler and offloading gain, against the interference that it leaves."""

from gnuradio.wplnc.network import Network

from ..results.wording import POLICY_NAMES
from .style import Plot, colour, marker, panels

_INTERFERENCES = (0, 0.03, 0.1, 0.2, 0.4, 1)
_FIGURES = {
    "utilisation": "Utilisation",
    "delay": "Mean delay (packet times)",
    "dropped": "Share of packets dropped",
}


def against_interference(network: Network, seed: int) -> Plot:
    found = [network.queues(seed, interference) for interference in _INTERFERENCES]
    figure, each = panels(1, len(_FIGURES), (10, 3.2))
    for axes, (key, label) in zip(each, _FIGURES.items(), strict=True):
        for number, (policy, name) in enumerate(POLICY_NAMES.items()):
            values = [queues[policy][key] for queues in found]
            look = {"color": colour(number), "marker": marker(number), "markersize": 4}
            axes.plot(_INTERFERENCES, values, label=name.capitalize(), **look)
        axes.set(xlabel=r"Interference left, $\alpha$", ylabel=label, ylim=(0, None))
    each[0].legend()
    caption = (
        "Random traffic at the scenario's load. Utilisation is the time that turns would take "
        "for the same packets, over the time that was taken."
    )
    return Plot("queues", caption, figure)
