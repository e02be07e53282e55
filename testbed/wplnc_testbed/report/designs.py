# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc design`: a scenario's alphabets and map, or its graph, before anything is sent."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.wplnc import design
from gnuradio.wplnc.hierarchy import Hierarchy

from ..base.errors import as_bad_input
from ..results.wording import POLICY_NAMES
from ..scenario import Scenario, family_of, network_of
from . import hierarchies, networks, queues
from .folder import PAGE, add_plot, report_folder
from .page import Page
from .style import Plot

FORMAT = 1
_DECIMALS = 4
_MOST_LISTED = 12
_MOST_TUPLES_FOR_ERRORS = 256


def describe(scenario: Scenario, out: Path) -> dict[str, Any]:
    """Makes the page, and returns its figures."""
    figures = network_of(scenario).derivation() or family_of(scenario).design_figures()
    figures = figures or _of_hierarchy(*_relay_of(scenario))
    page = Page(scenario.description or "Design")
    with report_folder(out):
        page.save(out / PAGE)
        for line in sentences(figures):
            page.paragraph(line)
        for draw in plots_of(scenario).values():
            add_plot(page, out, draw())
        page.save(out / PAGE)
    return {"format": FORMAT, **figures, "page": str(out / PAGE)}


def _relay_of(scenario: Scenario) -> tuple[Hierarchy, np.ndarray, float]:
    """With its gains and its SNR."""
    network = network_of(scenario)
    with as_bad_input():
        hierarchy = family_of(scenario).hierarchy()
    uplinks = [k.gain for k in sorted(network.links, key=lambda k: k[1::-1]) if k.kind == "mac"]
    gains = np.array(uplinks, complex).reshape(-1, len(network.flows))
    gains[:, 1] *= np.exp(1j * np.radians(scenario.relative_phase_deg))
    return hierarchy, gains, scenario.snr_db.mac


def _of_hierarchy(hierarchy: Hierarchy, gains: np.ndarray, snr_db: float) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "hierarchy": str(hierarchy),
        "exclusive": hierarchy.is_exclusive,
        "alphabet_distances": [
            round(design.alphabet_distance(points), _DECIMALS) for points in hierarchy.alphabets
        ],
        "distance": round(design.distance(hierarchy, gains), _DECIMALS),
        "snr_db": snr_db,
        "rate": round(design.rate(hierarchy, gains, snr_db), _DECIMALS),
    }
    if hierarchy.map.ndim == 2:
        sizes = np.unique(abs(design.failing_ratios(hierarchy)).round(_DECIMALS))
        worst = design.distances(hierarchy, 1, worst_phase=True)
        figures["worst_phase_distance"] = round(float(worst), _DECIMALS)
        figures["failing_ratio_sizes"] = sizes.tolist()
    return figures


def plots_of(scenario: Scenario) -> dict[str, Callable[[], Plot]]:
    if (network := network_of(scenario)).derivation():
        of_queues = partial(queues.against_interference, network, scenario.seed)
        return networks.plots(network) | ({"queues": of_queues} if scenario.cloud else {})
    if family_of(scenario).design_figures():
        return {}
    hierarchy, gains, snr_db = _relay_of(scenario)
    plots: dict[str, Callable[[], Plot]] = {}
    plots["alphabets"] = partial(hierarchies.alphabets, hierarchy, gains)
    if hierarchy.map.ndim == 2:
        plots["ratios"] = partial(hierarchies.ratio_plane, hierarchy, snr_db)
    else:
        plots["rotation"] = partial(hierarchies.rotation, hierarchy)
    plots["spectra"] = partial(hierarchies.spectra, hierarchy, gains)
    if hierarchy.map.size <= _MOST_TUPLES_FOR_ERRORS:
        plots["pairwise-error"] = partial(hierarchies.pairwise_error, hierarchy, gains)
    return plots


def _some(texts: list[str], joint: str) -> str:
    rest = len(texts) - _MOST_LISTED
    return joint.join(texts[:_MOST_LISTED] + [f"{rest} more"] * (rest > 0))


def sentences(figures: dict[str, Any]) -> Iterator[str]:
    if search := figures.get("search"):
        yield f"The search reached δ² = {search['distance']:g}; see {search['scenario']}"
    if cloud := figures.get("cloud"):
        times = ", ".join(f"{state} for {time:g}" for state, time in cloud["states"].items())
        yield f"Queues in the ratio of the shares empty soonest by {times}"
        yield f"Utilisation: {cloud['utilisation']:g}"
        loads = (f"{load:.3f} {POLICY_NAMES[p]}" for p, load in cloud["stable_loads"].items())
        yield f"The queues are stable up to a load of {', '.join(loads)}"
    if modes := figures.get("eigenmodes"):
        values, gains = (
            ", ".join(f"{v:g}" for v in modes[k]) for k in ("eigenvalues", "gains")
        )
        yield f"The antennas' correlation has the eigenvalues {values}"
        yield f"The relay uses {modes['used']} of them, with the power gains {gains}"
        yield (
            f"The ergodic rate is {modes['rate']:.4f} bit for each symbol of both slots, "
            f"against {modes['equal_rate']:.4f} with equal gains"
        )
        return
    if "stages" in figures:
        if critical := figures["critical_sequence"]:
            yield f"Critical sequence: {', '.join(critical)}"
        for number, stage in enumerate(figures["stages"], 1):
            yield f"Stage {number}: " + " → ".join(map(", ".join, stage.values()))
        for end, terms in figures["transfer_function"].items():
            yield f"z({end}) = {_some(terms, ' + ')}"
        return
    how = "exclusive" if figures["exclusive"] else "exclusive for this topology's destinations"
    yield f"{figures['hierarchy']}; the map is {how}"
    own = ", ".join(f"{value:g}" for value in figures["alphabet_distances"])
    yield f"Least squared distance within each alphabet: {own}"
    yield (
        f"At the scenario's gains: d² is {figures['distance']:g}, and the relay's rate "
        f"{figures['rate']:.3f} bit/symbol at {figures['snr_db']:g} dB"
    )
    if "failing_ratio_sizes" in figures:
        yield f"With equal gains at the worst phase: d² is {figures['worst_phase_distance']:g}"
        sizes = _some([f"{size:g}" for size in figures["failing_ratio_sizes"]], ", ")
        yield f"The map fails at ratios of size {sizes}" if sizes else "No ratio but 0 fails"
