# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations: as they were received in a run, and as they are designed."""

from collections.abc import Iterator, Sequence

import numpy as np
from gnuradio.wplnc.modes import KINDS, Modulation
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..results.wording import scenario_of, title_of
from ..scenario import Scenario, family_of
from .reading import Run, Sweep
from .style import COLOURS, Plot, colour, grid_of, panels

_MOST_NAMED_CLASS_BITS = 3
_MOST_DESIGNS = 6


def received(run: Run) -> Plot | None:
    """From the last snapshot in the modulation that was used most."""
    scenario, rounds_in = scenario_of(run.summary), run.summary["modulations"]
    candidates = run.query("""
        SELECT DISTINCT snapshots.round, modes.name, basic, superposed FROM snapshots JOIN modes
        ON modes.round = (SELECT MAX(round) FROM modes WHERE round <= snapshots.round)
    """)
    found = [(rounds_in[row["name"]], *row) for row in candidates]
    if not found:
        return None
    _, round, name, basic, superposed = max(found)
    rows = run.query("SELECT name, symbols FROM snapshots WHERE round = ?", round)
    symbols = {name: np.frombuffer(data, np.complex64) for name, data in rows}

    caption = f"Round {round}, modulation {name}, after dividing by the estimated gain. "
    classes = {source: _tiles(symbols[f"{source}.sent"]) for source in scenario.roles.sources}
    classes["relay"] = _tiles(np.sum([symbols[f"{source}.sent"] for source in classes], 0))
    by_level = basic > 0 and scenario.scheme in KINDS and KINDS[scenario.scheme].is_layered
    if by_level:
        modulation = Modulation(basic, superposed, scenario.scheme, scenario.modulation.map)
        classes = _basic_bits(modulation, symbols)
        caption += "Colours show the basic bits, or in the broadcast the point that was sent."
    elif family_of(scenario).section == "lattice":
        classes["relay"] = classes["a"]
        caption += "Colours tell apart the points that were sent; at a relay, those of A."
    else:
        caption += "Colours tell apart the points that were sent."

    shown = list(_signals(scenario, symbols, classes))
    has_legend = by_level and basic <= _MOST_NAMED_CLASS_BITS
    figure, axes = grid_of(len(shown) + has_legend, (3, 3.45))
    if has_legend:
        spare = axes.pop(3)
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


def _signals(
    scenario: Scenario, symbols: dict[str, np.ndarray], classes: dict[str, np.ndarray]
) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each snapshot that a node received, with its points' classes and a title."""
    roles = scenario.roles
    for relay in roles.relays:
        yield f"{relay}.heard", classes["relay"], f"{title_of(relay)}: the MAC slot"
    for destination in roles.destinations if roles.forwarders else ():
        name, other = destination.name, destination.other_source
        is_amplified = family_of(scenario).amplifies
        answer = classes["relay"] if is_amplified else _tiles(symbols["relay.sent"])
        yield f"{name}.heard", answer, f"{title_of(name)}: the broadcast"
        if destination.side == "overheard":
            yield (
                f"{name}.overheard",
                classes[other],
                f"{title_of(name)}: overheard from {other.upper()}",
            )


def designed(sweep: Sweep) -> Plot:
    found = (
        Modulation(**row["bounds"]["modulation"], scheme=row["scheme"])
        for row in sweep.rows
        if row["bounds"] and row["scheme"] in KINDS
    )
    shown = [m for m in dict.fromkeys(found) if m.kind.is_layered][:_MOST_DESIGNS]
    figure, axes = panels(max(1, len(shown)), 3, (10.5, 3.5 * max(1, len(shown))))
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
    axes.scatter(
        symbols.real, symbols.imag, size, np.take(COLOURS, classes, mode="wrap"), linewidths=0
    )
    if not symbols.size:
        axes.text(0, 0, "no signal", ha="center", va="center")
    reach = reach or 1.08 * np.abs([symbols.real, symbols.imag]).max(initial=1)
    axes.set(title=title, xlabel="In phase", ylabel="Quadrature", aspect="equal")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
