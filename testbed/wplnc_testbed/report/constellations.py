# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations: as they were received in a run, and as they are designed."""

from collections.abc import Sequence

import numpy as np
from gnuradio.wplnc import registry
from gnuradio.wplnc.modem import Constellation
from gnuradio.wplnc.modes import Modulation
from gnuradio.wplnc.network import Network, Reception
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..results.wording import scenario_of, title_of
from ..scenario import family_of, network_of
from ..scenario.stages import stage_at
from .reading import Run, Sweep
from .regions import is_binary
from .style import COLOURS, GREY, Plot, colour, grid_of, panels

_MOST_NAMED_CLASS_BITS = 3
_MOST_DESIGNS = 6
_MOST_PANELS = 8
_UNKNOWN = -1


def received(run: Run) -> Plot:
    """From the last snapshot in the modulation that was used most."""
    scenario, rounds_in = scenario_of(run.summary), run.summary["modulations"]
    candidates = run.query("""
        SELECT DISTINCT snapshots.round, modes.name, basic, superposed FROM snapshots JOIN modes
        ON modes.round = (SELECT MAX(round) FROM modes WHERE round <= snapshots.round)
    """)
    found = [(rounds_in[row["name"]], *row) for row in candidates]
    _, round, name, basic, superposed = max(found)
    scenario = stage_at(scenario, round)
    rows = run.query("SELECT name, symbols FROM snapshots WHERE round = ?", round)
    symbols = {name: np.frombuffer(data, np.complex64) for name, data in rows}

    caption = f"Round {round}, modulation {name}, after dividing by the estimated gain. "
    if family_of(scenario).is_flexible:  # the mode's name then begins with its scheme
        scheme = name.split()[0] if name.split()[0] in registry.built_in() else "four-slot"
        scenario = scenario.model_copy(update={"scheme": scheme})
    network, family = network_of(scenario), family_of(scenario)
    levels = None
    if basic > 0 and is_binary(scenario.scheme) and "bc" in network.link_kinds:
        modulation = Modulation(basic, superposed, scenario.scheme, scenario.modulation.map)
        levels = _basic_bits(modulation, symbols) if modulation.kind.is_layered else None
    by_level, by_first = levels is not None, family.entry.section == "lattice"
    if by_level:
        caption += "Colours show the basic bits, and in the broadcast a label's first bits."
    else:
        caption += "Colours tell apart the points that were sent"
        caption += "; at a relay, those of its first sender." if by_first else "."

    def classes_of(each: Reception) -> np.ndarray:
        if each.kind == "bc" and family.amplifies:
            return classes_of(network.receptions[0])
        if levels and each.kind == "bc":
            return _first_bits(symbols[f"{each.senders[0]}.sent"], basic)
        if levels:
            return levels["relay" if each.kind == "mac" else each.senders[0]]
        # A node's snapshot is of its first slot alone.
        if any(network.slots_sent_in(sender)[0] != each.slot for sender in each.senders):
            return np.zeros(len(symbols[_signal(each)]), int)
        senders = each.senders[: 1 if by_first else None]
        return _tiles(np.sum([symbols[f"{sender}.sent"] for sender in senders], 0))

    shown = [(_signal(e), classes_of(e), _title(network, e)) for e in _probed(network)]
    has_legend = by_level and basic <= _MOST_NAMED_CLASS_BITS
    figure, axes = grid_of(len(shown) + has_legend, (3, 3.45))
    if has_legend:
        spare = axes.pop(min(3, len(shown)))
        spare.axis("off")
        title = "Basic bits sent\n(at the relay, mapped)"
        spare.legend(handles=_class_handles(basic), title=title, loc="center")
    for panel, (signal, colours, title) in zip(axes, shown, strict=True):
        _scatter(panel, symbols[signal], colours, title[0].upper() + title[1:])
    return Plot("constellations", caption, figure)


def _basic_bits(
    modulation: Modulation, symbols: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    levels = modulation.superposition
    labels = {s: _nearest(symbols[f"{s}.sent"], levels.points(s)) for s in "ab"}
    labels["relay"] = levels.relay_labels()[labels["a"], labels["b"]]
    return {name: label % (1 << modulation.basic) for name, label in labels.items()}


def _first_bits(sent: np.ndarray, count: int) -> np.ndarray:
    """Of each label in a Gray QAM, which may be shaped: only the order on an axis counts."""
    places = [np.unique(axis.round(3), return_inverse=True) for axis in (sent.real, sent.imag)]
    for bits in range(1, 9):
        points = Constellation.qam(bits).points()
        grid = [np.unique(axis.round(3)) for axis in (points.real, points.imag)]
        if [len(values) for values, _ in places] == [len(values) for values in grid]:
            even = grid[0][places[0][1]] + 1j * grid[1][places[1][1]]
            return _nearest(even, points) % (1 << count)
    return np.full(sent.size, _UNKNOWN)


def _signal(reception: Reception) -> str:
    return f"{reception.listener}.{'overheard' if reception.kind == 'hsi' else 'heard'}"


def _probed(network: Network) -> list[Reception]:
    """The first that each snapshot could be of: those of the relays, and then node by node."""
    first: dict[str, Reception] = {}
    for each in network.receptions:
        if each.has_data:
            first.setdefault(_signal(each), each)
    order = sorted(
        first.values(),
        key=lambda e: (
            e.kind != "mac",
            e.slot if e.kind == "mac" else network.nodes.index(e.listener),
            e.kind,
        ),
    )
    return order[:_MOST_PANELS]


def _title(network: Network, reception: Reception) -> str:
    is_only = not any(each.slot for each in network.data_receptions("mac"))
    what = {
        "mac": "the MAC slot" if is_only else f"stage {reception.slot + 1}",
        "bc": "the broadcast",
        "hsi": f"overheard from {reception.senders[0].upper()}",
    }
    return f"{title_of(reception.listener)}: {what[reception.kind]}"


def modulations_of(sweep: Sweep) -> list[Modulation]:
    found = (
        Modulation(**row["bounds"]["modulation"], scheme=row["scheme"])
        for row in sweep.rows
        if row["bounds"] and is_binary(row["scheme"]) and "map" in row["bounds"]["modulation"]
    )
    return [m for m in dict.fromkeys(found) if m.kind.is_layered][:_MOST_DESIGNS]


def designed(sweep: Sweep) -> Plot:
    shown = modulations_of(sweep)
    figure, axes = panels(len(shown), 3, (10.5, 3.5 * len(shown)))
    for number, modulation in enumerate(shown):
        levels, classes = modulation.superposition, 1 << modulation.basic
        *at_sources, at_relay = axes[3 * number :][:3]
        sums = np.add.outer(levels.points("a"), levels.points("b")).ravel()
        reach = 1.2 * np.abs([sums.real, sums.imag]).max()
        for source, panel in zip("ab", at_sources, strict=True):
            points = levels.points(source)
            _scatter(
                panel,
                points,
                np.arange(points.size) % classes,
                f"{modulation}: source {source.upper()}",
                45,
                reach,
            )
        _scatter(
            at_relay,
            sums,
            levels.relay_labels().ravel() % classes,
            f"{modulation}: relay",
            45,
            reach,
        )
        if 0 < modulation.basic <= _MOST_NAMED_CLASS_BITS:
            handles = _class_handles(modulation.basic)
            at_relay.legend(
                handles=handles, title="Basic bits", loc="center left", bbox_to_anchor=(1, 0.5)
            )
    caption = "Each source's points by their basic bits, and the sums by the mapped bits."
    return Plot("constellations", caption, figure)


def _nearest(symbols: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.abs(symbols[:, None] - points).argmin(axis=1)


def _tiles(sent: np.ndarray) -> np.ndarray:
    """Classes such that neighbours on a grid differ."""
    column, row = (
        np.unique(axis.round(3), return_inverse=True)[1] for axis in (sent.real, sent.imag)
    )
    return column % 3 + 3 * (row % 3)


def _class_handles(bits: int) -> Sequence[Line2D]:
    return [
        Line2D(
            [],
            [],
            marker="o",
            linestyle="",
            color=colour(label),
            label=f"{label:0{bits}b}"[::-1],
        )
        for label in range(1 << bits)
    ]


def _scatter(
    axes: Axes,
    symbols: np.ndarray,
    classes: np.ndarray,
    title: str,
    size: float = 7,
    reach: float | None = None,
) -> None:
    is_there = np.isfinite(symbols)
    symbols, classes = symbols[is_there], classes[is_there]
    colours = np.where(classes == _UNKNOWN, GREY, np.take(COLOURS, classes, mode="wrap"))
    axes.scatter(symbols.real, symbols.imag, size, colours, linewidths=0)
    if not symbols.size:
        axes.text(0, 0, "no signal", ha="center", va="center")
    reach = reach or 1.08 * np.abs([symbols.real, symbols.imag]).max(initial=1)
    axes.set(title=title, xlabel="In phase", ylabel="Quadrature", aspect="equal")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
