# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations: as they were received in a run, and as they are designed."""

from collections.abc import Sequence

import numpy as np
from gnuradio.wplnc.modes import Modulation
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..results.wording import levels_text
from .reading import Run, Sweep
from .style import COLOURS, Plot, colour, panels

_MOST_NAMED_CLASS_BITS = 3
_MOST_DESIGNS = 6


def received(run: Run) -> Plot | None:
    """From the last snapshot in the modulation that was used most."""
    scenario, rounds_in = run.summary["scenario"], run.summary["modulations"]
    candidates = run.query("""
        SELECT DISTINCT snapshots.round, basic, superposed FROM snapshots JOIN modes
        ON modes.round = (SELECT MAX(round) FROM modes WHERE round <= snapshots.round)
    """)
    found = [(rounds_in[levels_text(dict(row))], *row) for row in candidates]
    if not found:
        return None
    _, round, basic, superposed = max(found)
    modulation = Modulation(
        basic, superposed, scenario["scheme"], scenario["modulation"]["map"]
    )
    rows = run.query("SELECT name, symbols FROM snapshots WHERE round = ?", round)
    symbols = {name: np.frombuffer(data, np.complex64) for name, data in rows}

    figure, axes = panels(2, 3, (10, 6.9))
    collision = symbols["a.sent"] + symbols["b.sent"]
    by_level = modulation.kind.is_layered and basic > 0
    if by_level:
        labels = {
            s: _nearest(symbols[f"{s}.sent"], modulation.superposition.points(s)) for s in "ab"
        }
        mapped = modulation.superposition.relay_labels()[labels["a"], labels["b"]] % (
            1 << basic
        )
    _scatter(
        axes[0],
        symbols["relay.heard"],
        mapped if by_level else _tiles(collision),
        "Relay: the MAC slot",
    )
    answer = collision if modulation.scheme == "amplify-forward" else symbols["relay.sent"]
    for (name, other), (left, right) in zip(
        [("a", "b"), ("b", "a")], (axes[1:3], axes[4:6]), strict=True
    ):
        title = f"Destination {name.upper()}"
        classes = labels[other] % (1 << basic) if by_level else _tiles(symbols[f"{other}.sent"])
        _scatter(left, symbols[f"d{name}.heard"], _tiles(answer), f"{title}: the broadcast")
        _scatter(
            right,
            symbols[f"d{name}.overheard"],
            classes,
            f"{title}: overheard from {other.upper()}",
        )
    axes[3].axis("off")
    caption = f"Round {round}, modulation {modulation}, after dividing by the estimated gain. "
    if not by_level:
        return Plot(
            "constellations", caption + "Colours tell apart the points that were sent.", figure
        )
    if basic <= _MOST_NAMED_CLASS_BITS:
        title = "Basic bits sent\n(at the relay, mapped)"
        axes[3].legend(handles=_class_handles(basic), title=title, loc="center")
    caption += "Colours show the basic bits, or in the broadcast the point that was sent."
    return Plot("constellations", caption, figure)


def designed(sweep: Sweep) -> Plot:
    found = (
        Modulation(**row["bounds"]["modulation"], scheme=row["scheme"])
        for row in sweep.rows
        if row["bounds"]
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
