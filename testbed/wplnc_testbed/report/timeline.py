# SPDX-License-Identifier: GPL-3.0-or-later
"""A run over time, and where its frames were lost."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..results.record import LOSS_NAMES, LOSSES
from ..results.wording import scenario_of
from ..scenario import network_of
from .reading import Run
from .style import RATE_UNIT, Plot, colour, dashes, gamma, legend_beside, literal, panels

_MOST_STEPS = 1000
_NARROWEST_NAMED_STRETCH = 0.06


def _over_time(run: Run, *expressions: str, where: str = "1") -> np.ndarray:
    """Rounds, and then each expression's means; a long run gets several rounds to a step."""
    step = math.ceil(run.summary["rounds"] / _MOST_STEPS)
    means = ", ".join(f"AVG({expression})" for expression in ("round", *expressions))
    rows = run.query(f"SELECT {means} FROM frames WHERE {where} GROUP BY round / ?", step)
    return np.array([tuple(row) for row in rows], float).T


def _rate(run: Run, of_bytes: str) -> str:
    return f"8.0 * {of_bytes} / {int(run.summary['scenario']['frame']['symbols'])}"


def timeline(run: Run) -> Plot:
    has_phase = run.summary["command"] == "run" and "b" in run.summary["flows"]
    figure, axes = panels(3 + has_phase, 1, (9, 5.6 + 1.7 * has_phase), sharex=True)
    _snrs(run, axes[0])
    if has_phase:
        rounds, phase = _over_time(run, "residual_phase_deg", where="flow = 'b'")
        axes[1].plot(rounds, phase, ".", markersize=3, color=colour(6))
        axes[1].set_ylabel("B against A\n(degrees)")
    _rates(run, axes[-2])
    _errors(run, axes[-1])
    axes[-1].set_xlabel("Round")
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.align_ylabels()
    phase_text = "the phase between the sources at the relay, " if has_phase else ""
    return Plot(
        "timeline",
        f"The measured SNRs, {phase_text}the rate sent, and the frame errors so far.",
        figure,
    )


def _snrs(run: Run, axes: Axes) -> None:
    links = network_of(scenario_of(run.summary)).link_kinds
    rounds, *snrs = _over_time(run, *(f"{link}_snr_db" for link in links))
    for number, (link, snr_db) in enumerate(zip(links, snrs, strict=True)):
        axes.plot(
            rounds,
            snr_db,
            label=gamma(link),
            color=colour(number),
            linestyle=dashes(number),
            linewidth=1,
            marker="." * (rounds.size == 1),
        )
    axes.set_ylabel("SNR (dB)")
    legend_beside(axes)


def _rates(run: Run, axes: Axes) -> None:
    rounds, sent = _over_time(run, _rate(run, "payload_bytes"))
    axes.step(rounds, sent, where="mid", color=colour(6), marker="." * (rounds.size == 1))
    axes.set(ylabel=f"Rate\n({RATE_UNIT})", ylim=(0, 1.3 * sent.max()))
    stretches: list[tuple[int, str]] = []
    for start, name in run.query("SELECT round, name FROM modes"):
        if not stretches or stretches[-1][1] != name:
            stretches.append((start, literal(name)))
    ends = [start for start, _ in stretches[1:]] + [run.summary["rounds"]]
    for number, ((start, name), end) in enumerate(zip(stretches, ends, strict=True)):
        if number % 2:
            axes.axvspan(start - 0.5, end - 0.5, color="#EEEEEE", linewidth=0, zorder=0)
        if end - start >= _NARROWEST_NAMED_STRETCH * ends[-1]:
            axes.text(
                (start + end - 1) / 2, 1.16 * sent.max(), name, ha="center", va="center", size=9
            )


def _errors(run: Run, axes: Axes) -> None:
    highest = 1
    for number, (flow, totals) in enumerate(run.summary["flows"].items()):
        is_own = f"flow = '{'abcd'[number]}'"
        rounds, share = _over_time(run, "undetected_error OR NOT delivered", where=is_own)
        step = math.ceil(totals["frames"] / _MOST_STEPS)
        sizes = np.minimum(step, totals["frames"] - step * np.arange(rounds.size))
        style = {"color": colour(number + 3), "linestyle": ("-", "--", ":", "-.")[number]}
        axes.step(
            rounds,
            np.cumsum(share * sizes),
            where="post",
            label=f"Flow {literal(flow.upper())}",
            **style,
        )
        highest = max(highest, totals["frame_errors"])
    axes.set(ylabel="Frame errors", ylim=(-0.05 * highest, 1.1 * highest))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    legend_beside(axes)


def losses(run: Run) -> Plot:
    figure, (axes,) = panels(1, 1, (7, 2.8))
    places = np.arange(len(LOSSES))
    width = 0.8 / len(run.summary["flows"])
    highest = 1
    for number, (flow, totals) in enumerate(run.summary["flows"].items()):
        counts = [totals["lost_at"][loss] for loss in LOSSES]
        bars = axes.barh(
            places + width * (number + 0.5) - 0.4,
            counts,
            0.95 * width,
            color=colour(number + 3),
            label=f"Flow {literal(flow.upper())}",
        )
        axes.bar_label(bars, padding=3, size=8)
        highest = max(highest, *counts)
    axes.set_yticks(places, [LOSS_NAMES[loss].capitalize() for loss in LOSSES])
    axes.set(xlabel="Frames lost", xlim=(0, 1.15 * highest))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    legend_beside(axes)
    return Plot("losses", "Where frames were lost.", figure)


def overlaid_runs(runs: Sequence[Run]) -> Plot:
    figure, (axes,) = panels(1, 1, (9, 4))
    for number, run in enumerate(runs):
        delivered = _rate(run, "payload_bytes * (delivered AND NOT undetected_error)")
        rounds, rate = _over_time(run, delivered)
        so_far = np.cumsum(rate) / np.arange(1, rate.size + 1)
        look = {"color": colour(number), "linestyle": dashes(number)}
        axes.plot(rounds, so_far, label=literal(run.name), **look)
    axes.set(xlabel="Round", ylabel=f"Throughput so far ({RATE_UNIT})", ylim=(0, None))
    legend_beside(axes)
    return Plot("runs", "The mean throughput of each run from its start.", figure)
