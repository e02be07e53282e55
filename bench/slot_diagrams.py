# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's diagrams of who sends when."""

from gnuradio.wplnc import waveform
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from wplnc_testbed.report.style import COLOURS, GREY, panels

A, B, XOR = COLOURS[:3]
PREAMBLE_SYMBOLS, HEADER_SYMBOLS, BLOCK_SYMBOLS, PILOT_SYMBOLS = 128, 256, 64, 4


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], tint: str) -> None:
    look = {"arrowstyle": "-|>", "color": tint, "linewidth": 1.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=look)


def schemes() -> Figure:
    """Each hop is a slot, the terminal's side, whether it leads to the relay, and its data."""
    hops = {
        "Plain relaying": [(1, -1, True, "a"), (2, 1, False, "a"), (3, 1, True, "b")],
        "Network coding": [(1, -1, True, "a"), (2, 1, True, "b")],
        "PNC": [(1, -1, True, "a"), (1, 1, True, "b")],
    }
    hops["Plain relaying"].append((4, -1, False, "b"))
    for name, slot in (("Network coding", 3), ("PNC", 2)):
        hops[name] += [(slot, side, False, "a ⊕ b") for side in (-1, 1)]

    figure, all_axes = panels(1, 3, (8, 2.2), sharey=True)
    for axes, (name, arrows) in zip(all_axes, hops.items(), strict=True):
        slots = arrows[-1][0]
        for place, node in ((-1, "A"), (0, "Relay"), (1, "B")):
            axes.plot([place] * 2, [0.3, slots + 0.4], color="#BBBBBB")
            axes.text(place, 0.1, node, ha="center")
        for slot, side, is_inward, data in arrows:
            tint, ends = {"a": A, "b": B}.get(data, XOR), [(0.97 * side, slot), (0, slot)]
            start, end = ends if is_inward else ends[::-1]
            arrow(axes, start, end, tint)
            axes.text(side / 2, slot - 0.15, data, ha="center", color=tint, size=11)
        axes.set_title(f"{name}: {slots} slots", weight="bold")
        axes.set(xlim=(-1.3, 1.3), ylim=(4.5, -0.5), xticks=[], frame_on=False)
        axes.set_yticks(range(1, 5), [f"Slot {slot}" for slot in range(1, 5)], color=GREY)
        axes.tick_params(length=0)
        axes.grid(visible=False)
    return figure


def rounds() -> Figure:
    """With the times of the default waveform."""
    timing = waveform.Format()
    delay, to_ms = timing.relay_delay, 1000 / timing.sample_rate
    figure, (slots, burst) = panels(2, 1, (8, 4), height_ratios=[4, 1])
    length = timing.burst_samples("mac") * to_ms
    corrected = 2 * delay + 1

    def start(round: int, slot: str) -> float:
        return (timing.burst_time(round, slot) - timing.burst_time(0, "mac")) * to_ms

    for round in range(corrected + 1):
        slots.text(start(round, "broadcast"), -0.6, f"Round {round}", ha="center")
        for row, slot, tint in ((0, "mac", A), (1, "mac", B), (2.4, "broadcast", XOR)):
            frame = round - delay * (slot == "broadcast")
            left = start(round, slot)
            slots.barh(row, length, 0.7, left=left, color=tint, alpha=1 if frame == 0 else 0.3)
            name = f"Frame {frame}" if frame >= 0 else "Training"
            ink = "white" if frame == 0 else "black"
            slots.text(left + length / 2, row, name, ha="center", va="center", size=9, c=ink)
    answer = start(delay, "broadcast")
    arrow(slots, (length, 1.35), (answer, 2.05), "black")
    arrow(slots, (answer + length, 2.05), (start(corrected, "mac"), 1.35), "black")
    slots.text(length / 5, 1.9, "decode and measure", size=9)
    slots.text(answer + 2.1 * length, 1.9, "pre-correct", size=9)
    slots.set_yticks([0, 1, 2.4], ["Source A", "Source B", "Relay"])
    slots.set_xticks([start(round, "mac") for round in range(corrected + 2)])
    slots.set(xlabel="Time (ms)", ylim=(2.9, -1))
    slots.grid(axis="y", visible=False)

    shown, period = 900, BLOCK_SYMBOLS + PILOT_SYMBOLS
    data = PREAMBLE_SYMBOLS + HEADER_SYMBOLS // BLOCK_SYMBOLS * period
    for name, left, right, tint in (
        ("Preamble", 0, PREAMBLE_SYMBOLS, "#F2D49B"),
        ("Header", PREAMBLE_SYMBOLS, data, "#DDDDDD"),
        (f"{timing.symbols} data symbols …", data, shown, "#CFE3F1"),
    ):
        burst.barh(0, right - left, 1, left=left, color=tint)
        burst.text((left + right) / 2, 0.7, name, ha="center", size=9)
    pilots = range(PREAMBLE_SYMBOLS + BLOCK_SYMBOLS, shown, period)
    burst.barh(0, PILOT_SYMBOLS, 1, left=pilots, color="black")
    burst.set(xlim=(0, shown), ylim=(-0.5, 1.3), xlabel="Symbols; the black ones are pilots")
    burst.set_yticks([0], ["One burst"])
    burst.grid(visible=False)
    return figure
