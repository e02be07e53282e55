# SPDX-License-Identifier: GPL-3.0-or-later
"""How good a set of alphabets and a relay map are."""

import math

import numpy as np
from gnuradio.wplnc import design, topologies
from gnuradio.wplnc.hierarchy import Hierarchy
from matplotlib.axes import Axes

from .style import COLOURS, GREY, RATE_UNIT, Plot, colour, panels

_MOST_DIMENSIONS_SHOWN = 3
_MOST_NUMBERED_POINTS = 16
_MOST_STEMS = 12
_REACH = 3
"""Of the plane of ratios."""


def alphabets(hierarchy: Hierarchy, gains: np.ndarray) -> Plot:
    shown = [
        (f"Source {name.upper()}", points, np.arange(len(points)))
        for name, points in zip(topologies.SOURCES, hierarchy.alphabets, strict=False)
    ]
    shown.append(("At the relay", hierarchy.sums(gains[0]), hierarchy.map.ravel()))
    rows = min(hierarchy.dimensions, _MOST_DIMENSIONS_SHOWN)
    figure, axes = panels(rows, len(shown), (3.2 * len(shown), 3.1 * rows + 0.4))
    reach = 1.2 * max(np.abs([points.real, points.imag]).max() for _, points, _ in shown)
    for number, panel in enumerate(axes):
        row, column = divmod(number, len(shown))
        title, points, labels = shown[column]
        if hierarchy.dimensions == 1:
            _labelled(panel, points[:, row], labels)
        else:
            panel.scatter(points[:, row].real, points[:, row].imag, 30, colour(0))
        panel.set(title=title + f", symbol {row + 1}" * (rows > 1), aspect="equal")
        panel.set(xlim=(-reach, reach), ylim=(-reach, reach))
    caption = "Each source's points, and their sums at the scenario's gains."
    if hierarchy.dimensions == 1:
        caption += " A sum has the relay's label; a cross marks a place with several."
    return Plot("alphabets", caption, figure)


def _labelled(axes: Axes, points: np.ndarray, labels: np.ndarray) -> None:
    places: dict[complex, set[int]] = {}
    for point, label in zip(points.round(4).tolist(), labels.tolist(), strict=True):
        places.setdefault(point, set()).add(label)
    for is_shared, marker in ((False, "o"), (True, "x")):
        these = {p: min(found) for p, found in places.items() if (len(found) > 1) == is_shared}
        inks = GREY if is_shared else [COLOURS[n % len(COLOURS)] for n in these.values()]
        axes.scatter(np.real(list(these)), np.imag(list(these)), 30, inks, marker=marker)
    for place, found in places.items():
        if len(places) <= _MOST_NUMBERED_POINTS and len(found) == 1:
            at = (place.real, place.imag)
            axes.annotate(str(min(found)), at, (4, 4), textcoords="offset points", size=8)


def _plane(steps: int) -> np.ndarray:
    axis = np.linspace(-_REACH, _REACH, steps)
    return axis + 1j * axis[:, None]


def ratio_plane(hierarchy: Hierarchy, snr_db: float) -> Plot:
    figure, axes = panels(1, 2, (10.5, 4.3))
    steps = 61 if hierarchy.map.size <= 256 else 25
    planes = {
        "Least squared distance d²": design.distances(hierarchy, _plane(241)),
        f"Rate at {snr_db:g} dB ({RATE_UNIT})": design.rates(hierarchy, _plane(steps), snr_db),
    }
    for panel, (title, values) in zip(axes, planes.items(), strict=True):
        edge = _REACH * len(values) / (len(values) - 1)
        image = panel.imshow(values, origin="lower", extent=(-edge, edge, -edge, edge))
        figure.colorbar(image, ax=panel)
        panel.set(title=title, xlabel="Re $h_B/h_A$", ylabel="Im $h_B/h_A$")
        panel.grid(False)
    caption = "Over the ratio of the gains, with A's at 1. The map fails in the dark spots."
    return Plot("ratios", caption, figure)


def rotation(hierarchy: Hierarchy) -> Plot:
    figure, (axes,) = panels(1, 1, (8, 3.4))
    degrees = np.linspace(-90, 90, 361 if hierarchy.map.size <= 512 else 37)
    axes.plot(degrees, design.rotated_distances(hierarchy, degrees), color=colour(0))
    axes.set(xlabel="Further rotation (degrees)", ylabel="Least squared distance d²", ylim=0)
    caption = "With equal gains, as each source is turned this much more beyond the last."
    return Plot("rotation", caption, figure)


def spectra(hierarchy: Hierarchy, gains: np.ndarray) -> Plot:
    figure, axes = panels(1, 2, (9, 3.2))
    titles = ("Between labels: the larger the better", "Within a label: the smaller the better")
    for panel, title, spectrum in zip(
        axes, titles, design.spectra(hierarchy, gains), strict=True
    ):
        distances, counts = list(spectrum)[:_MOST_STEMS], list(spectrum.values())[:_MOST_STEMS]
        panel.vlines(distances, 0, counts, colour(0))
        panel.plot(distances, counts, "o", color=colour(0), clip_on=False)
        panel.set(title=title, xlabel="Squared distance", ylabel="Pairs of tuples")
        panel.locator_params("y", integer=True)
        panel.set(xlim=(0, 1.08 * max([*distances, 0.1])), ylim=0)
    caption = f"The distance spectra at the scenario's gains, up to the first {_MOST_STEMS}."
    return Plot("spectra", caption, figure)


def pairwise_error(hierarchy: Hierarchy, gains: np.ndarray) -> Plot:
    figure, (axes,) = panels(1, 1, (8, 4))
    distance = design.distance(hierarchy, gains)
    # There a lone pair of points errs about once in a million.
    last_db = round(10 * math.log10(45 / distance)) if distance > 1e-4 else 30
    snrs_db = np.linspace(last_db - 15, last_db, 7)
    for number, title in enumerate(("Likeliest label", "Nearest tuple")):
        worst = [
            design.pairwise_errors(hierarchy, gains, db, number > 0).max() for db in snrs_db
        ]
        axes.semilogy(
            snrs_db, worst, "o-" if number == 0 else "--", color=colour(number), label=title
        )
    lone = [math.erfc(math.sqrt(distance * 10 ** (db / 10) / 4)) / 2 for db in snrs_db]
    axes.semilogy(snrs_db, lone, ":", color=GREY, label="Two points at distance d")
    axes.set(xlabel="SNR (dB)", ylabel="Pairwise error probability")
    axes.legend()
    caption = (
        "The hierarchical pairwise error of the worst two labels, at the scenario's gains."
    )
    return Plot("pairwise-error", caption, figure)
