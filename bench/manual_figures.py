# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the figures of the theory pages and the tutorials, from the library and from runs."""

import argparse
import re
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
import slot_diagrams
import yaml
from gnuradio.wplnc import design, hierarchy, lattice, modem, rates, waveform
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from outages import outages
from wplnc_testbed import api
from wplnc_testbed.report import reading
from wplnc_testbed.report.style import COLOURS, GREY, drawing, gamma, panels

DOCS = Path(__file__).resolve().parents[1] / "docs"
QPSK = hierarchy.make(["qpsk", "qpsk"], "xor")
RATE = "bit/symbol"


def stored(run: Any, sql: str, *arguments: Any) -> np.ndarray:
    """The complex values in the first row that a query of a run's database gives."""
    row, *_ = reading.Run("", run.folder, run.summary).query(sql, *arguments)
    return np.frombuffer(row[0], np.complex64)


def scatter(axes: Axes, points: Any, labels: Any, title: str, size: float) -> None:
    axes.scatter(points.real, points.imag, size, np.take(COLOURS, labels), linewidths=0)
    axes.set(title=title, aspect="equal", xlim=(-2.5, 2.5), ylim=(-2.5, 2.5))
    axes.set(xticks=[-2, 0, 2], yticks=[-2, 0, 2])


def phase() -> Figure:
    figure, _ = panels(1, 1, (7.5, 5.2))
    figure.clear()
    axes = figure.subplot_mosaic([[0, 30, 90], ["rate"] * 3])
    a, b = np.random.default_rng(1).integers(2, size=(2, 1500, 2))
    noise = np.random.default_rng(2).normal(scale=0.1, size=(1500, 2)) @ [1, 1j]
    for degrees in (0, 30, 90):
        gain = np.exp(1j * np.radians(degrees))
        y = QPSK.modulate("a", a) + gain * QPSK.modulate("b", b) + noise
        scatter(axes[degrees], y, (a ^ b) @ [1, 2], f"φ = {degrees}°", 4)
    angles = np.arange(0, 181, 2)
    for snr_db, colour in zip((17, 10, 5), ("black", GREY, "#AAAAAA"), strict=True):
        bits = design.rates(QPSK, np.exp(1j * np.radians(angles)), snr_db)
        axes["rate"].plot(angles, bits, color=colour, label=f"{snr_db} dB")
    axes["rate"].set(xlabel="Phase φ of B against A (degrees)", xticks=range(0, 181, 30))
    axes["rate"].set(ylabel=f"Rate of the XOR ({RATE})", ylim=(0, 2.1))
    axes["rate"].legend(ncols=3, loc="lower center")
    return figure


def llr() -> Figure:
    figure, (axes,) = panels(1, 1, (7, 3.2))
    y, bpsk = np.linspace(-2.5, 2.5, 401), modem.Superposition(1, 0)
    for snr_db, colour in zip((0, 4), COLOURS, strict=False):
        for metric, line in (("exact", "-"), ("max-log", "--")):
            llrs = modem.HierarchicalDemapper(bpsk, metric).demap(y, 1, 1, 10 ** (-snr_db / 10))
            axes.plot(y, llrs, line, color=colour, label=f"{snr_db} dB, {metric}")
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Re y", ylabel="LLR of the XOR")
    axes.legend(ncols=2, loc="upper center")
    return figure


def superposition() -> Figure:
    figure, axes = panels(1, 3, (7.5, 3), sharey=True)
    modulation = modem.Superposition(2, 1)
    a, b = modulation.points("a"), modulation.points("b")
    scatter(axes[0], a, np.arange(8) % 4, "Source A, by its basic bits", 30)
    scatter(axes[1], b, np.arange(8) % 4, "Source B, by its basic bits", 30)
    xors = modulation.relay_labels().ravel() % 4
    scatter(axes[2], np.add.outer(a, b).ravel(), xors, "The sum, by the XOR", 30)
    return figure


def side_information() -> Figure:
    figure, (axes,) = panels(1, 1, (7, 3.2))
    snrs_db = np.arange(-10, 21)
    for scheme, colour in zip(("superposition", "xor", "routing"), COLOURS, strict=False):
        bits = [rates.best_region((15, 15, db), scheme=scheme).throughput for db in snrs_db]
        axes.plot(snrs_db, bits, color=colour, label=scheme)
    axes.set(xlabel=f"{gamma('hsi')} (dB)", ylabel=f"Throughput ({RATE})", ylim=0)
    axes.set_title(f"{gamma('mac')} = {gamma('bc')} = 15 dB")
    axes.legend(loc="lower right")
    return figure


def region() -> Figure:
    return api.rates("butterfly", {"snr_db.mac": 10}).figure("region")


def computation_rate() -> Figure:
    figure, both = panels(1, 2, (7.5, 3.4), sharey=True)
    axis = np.linspace(-2, 2, 240)
    ratios = axis + 1j * axis[:, None]
    gains = np.stack([np.ones_like(ratios), ratios], axis=-1)
    for axes, ring in zip(both, ("gaussian", "eisenstein"), strict=True):
        bits = lattice.best_coefficients(gains, 20, ring, two_way=True).rate
        image = axes.imshow(bits, origin="lower", extent=(-2, 2, -2, 2), vmin=2, vmax=7)
        axes.set(title=f"{ring.title()} integers, 20 dB", xlabel="Re $h_B/h_A$")
        axes.grid(visible=False)
    both[0].set_ylabel("Im $h_B/h_A$")
    figure.colorbar(image, ax=both, label=f"Computation rate ({RATE})", extend="min")
    return figure


def loop() -> Figure:
    figure, (axes,) = panels(1, 1, (7, 3.2))
    timing = waveform.Format()
    walk_deg = 10  # of a link of the bench preset, in one second
    floor = walk_deg * np.sqrt(2 * (2 * timing.relay_delay + 1) * timing.round_seconds)
    axes.axhspan(-floor, floor, color="#DDDDDD", label=f"Formula: {floor:.1f}° rms")
    for is_on, colour in ((False, COLOURS[1]), (True, COLOURS[0])):
        keys = {"air.preset": "bench", "rounds": 400, "loop.enabled": is_on}
        keys["air.links.all.delay"] = 0  # or the open loop's phase could not be measured
        degrees = api.run("two-way", keys).table.query("flow == 'b'")["residual_phase_deg"]
        name = f"Loop on: {np.sqrt(np.mean(degrees**2)):.1f}° rms" if is_on else "Loop off"
        axes.plot(degrees.to_numpy(), color=colour, linewidth=1, label=name)
    axes.set(xlabel="Round", ylabel="Phase of B against A (degrees)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return figure


def subcarriers() -> Figure:
    figure, (levels, phases, bits) = panels(3, 1, (7, 5.4), sharex=True)
    keys = {"rounds": 1, "snr_db.mac": 12, "channel.links.b-relay.path_loss_db": 0}
    run = api.run("office", keys)
    sql = "SELECT gains FROM responses WHERE link = ?"
    a, b = (stored(run, sql, link) for link in ("a-relay", "b-relay"))
    mhz = np.linspace(-1, 1, a.size) * 52 / 128 * 10
    for name, response, colour in zip("AB", (a, b), COLOURS, strict=False):
        levels.plot(mhz, 20 * np.log10(abs(response)), color=colour, label=f"Source {name}")
    levels.set_ylabel("SNR (dB)")
    levels.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    phases.plot(mhz, np.angle(b / a, deg=True), ".", color="black")
    phases.set(ylabel="Phase of B against A\n(degrees)", yticks=range(-180, 181, 90))
    # The size of a stored response is already that against the noise.
    bits.plot(mhz, [design.rate(QPSK, pair, 0) for pair in zip(a, b, strict=True)], "k")
    bits.set(xlabel="From the carrier (MHz)", ylabel=f"XOR of QPSK\n({RATE})", ylim=(0, 2.1))
    return figure


def arq() -> Figure:
    figure, (axes,) = panels(1, 1, (7, 3.2))
    rounds, wait = 1000, 4 * waveform.Format().relay_delay + 2

    def delivered(loss: float) -> int:
        keys = {"rounds": rounds, "frame.symbols": 1024, "link.control": "air"}
        run = api.run("two-way", keys | {"air.links": outages(loss, rounds) if loss else {}})
        return sum(flow["delivered_bytes"] for flow in run.summary["link"].values())

    losses = np.linspace(0, 0.3, 61)
    arrived = (1 - losses) ** 2
    axes.plot(losses, arrived, color=COLOURS[0], label="Selective repeat")
    going_back = arrived / (arrived + wait * (1 - arrived))
    axes.plot(losses, going_back, "--", color=COLOURS[1], label=f"Go-back-N, W = {wait}")
    measured = np.array([delivered(loss) for loss in losses[::10]])
    axes.plot(losses[::10], measured / measured[0], "ko", label="Measured")
    axes.set(xlabel="Share of the bursts lost on each hop", ylim=(0, 1.05))
    axes.set_ylabel("Goodput, relative to no loss")
    axes.legend()
    return figure


def compare() -> Figure:
    """The sweep that the tutorial shows."""
    (scenario,) = re.findall("(?s)```yaml\n(.*?)```", (DOCS / "tutorials/curve.md").read_text())
    return api.sweep(yaml.safe_load(scenario)).figure("fer")


FIGURES = {
    "pnc": slot_diagrams.schemes,
    "round": slot_diagrams.rounds,
    "phase": phase,
    "llr": llr,
    "superposition": superposition,
    "side-information": side_information,
    "region": region,
    "computation-rate": computation_rate,
    "loop": loop,
    "subcarriers": subcarriers,
    "arq": arq,
    "compare": compare,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=list(FIGURES))
    parser.add_argument("--out", type=Path, default=DOCS / "images")
    arguments = parser.parse_args()
    out = arguments.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as results, chdir(results), drawing("screen"):
        for name in arguments.only:
            FIGURES[name]().savefig(out / f"{name}.png", dpi=130)
            print(out / f"{name}.png", flush=True)


if __name__ == "__main__":
    main()
