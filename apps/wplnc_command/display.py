# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command prints when it is done."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gnuradio.wplnc import registry
from rich import box
from rich.console import Console
from rich.table import Table
from wplnc_testbed.doctor import Finding
from wplnc_testbed.results import wording
from wplnc_testbed.sweep import table

_MOST_POINTS_SHOWN = 120
_WIDTH_OFF_A_TERMINAL = 200


def console(stderr: bool = False) -> Console:
    # File names and descriptions are the user's text, not markup.
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = _WIDTH_OFF_A_TERMINAL
    return made


def _say(text: str, style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=True)


def _table(
    lines: Sequence[Sequence[str]], text_columns: int = 1, has_heading: bool = True
) -> None:
    made = Table(box=box.SIMPLE_HEAD, show_header=has_heading)
    for number, heading in enumerate(lines[0]):
        made.add_column(
            heading, justify="left" if number < text_columns else "right", overflow="fold"
        )
    for line in lines[1:]:
        made.add_row(*line)
    console().print(made)


def print_summary(summary: dict[str, Any], folder: Path | None) -> None:
    _say(wording.headline(summary), "bold")
    if summary["rounds"]:
        _table(wording.flow_table(summary))
    for note in wording.notes(summary):
        _say(note)
    _say(f"Results are in {folder}")


def print_replay(summary: dict[str, Any], folder: Path | None) -> None:
    if summary["frames"]:
        title = wording.title_of(summary["node"])
        _say("Rounds {first_round} to {last_round}".format(**summary) + f" at {title}", "bold")
        lines = [
            ("", ""),
            ("Frames found", summary["frames"]),
            ("  in error", summary["frame_errors"]),
            ("  with no check at this node", summary["unchecked"]),
            ("Rounds without a burst", summary["not_detected"]),
            ("Measured SNR, dB", f"{summary['measured_snr_db']:.2f}"),
        ]
        _table([(title, str(value)) for title, value in lines], has_heading=False)
    _say(f"Results are in {folder}")


def print_survey(summary: dict[str, Any], folder: Path | None) -> None:
    columns = {
        "heard": ("Heard", ".0%"),
        "snr_db": ("SNR, dB", ".1f"),
        "level_dbfs": ("Level, dBFS", ".1f"),
        "peak": ("Peak", ".3f"),
        "delay_samples": ("Delay, samples", ".1f"),
        "cfo_hz": ("CFO, Hz", "+.0f"),
        "phase_wander_deg": ("Wander, °/round", ".1f"),
    }
    lines = [["Link", *(title for title, _ in columns.values())]]
    for link in summary.get("links", []):
        cells = (
            format(link[key], spec) if key in link else "" for key, (_, spec) in columns.items()
        )
        lines.append([f"{link['sender']} → {link['receiver']}", *cells])
    if lines[1:]:
        _table(lines)
    for warning in summary.get("warnings", []):
        _say(warning[0].upper() + warning[1:], "yellow")
    for node, events in summary["radio_events"].items():
        counts = ", ".join(f"{event} × {count}" for event, count in events.items())
        _say(f"Radio events at {wording.title_of(node)}: {counts}", "yellow")
    if gains := summary.get("gains"):
        _say("For the scenario's SNRs, set under radio.nodes:")
        for node, own in gains.items():
            _say(f"  {node}: {{{', '.join(f'{key}: {db}' for key, db in own.items())}}}")
    if expected := summary.get("expected"):
        can = "can" if expected["holds_phase"] else "cannot"
        _say(f"The loop {can} hold the phase between the senders")
        if "throughput" in expected:
            _say(
                f"At these SNRs, expect at most {expected['throughput']:.2f} bit/symbol, or "
                f"{expected['goodput_bps'] / 1000:.0f} kbit/s for each flow"
            )
    _say(f"The survey is in {folder}; attach that folder to a bug report")


def print_finding(finding: Finding) -> None:
    style = {"ok": None, "warning": "yellow", "problem": "bold red"}[finding.level]
    _say(f"{finding.level:8} {finding.text}", style)
    if finding.remedy:
        _say(f"{'':8} → {finding.remedy}")


def print_sweep(summary: dict[str, Any], folder: Path | None) -> None:
    points = summary["points"]
    _say(table.headline(summary), "bold")
    if 0 < len(points) <= _MOST_POINTS_SHOWN:
        _table(table.readable(points))
    for sentence in table.threshold_sentences(summary):
        _say(sentence)
    _say(f"Results are in {folder}")


def print_bounds(bounds: dict[str, Any], is_best: bool) -> None:
    snrs = ", ".join(
        f"γ_{link.upper()} {snr_db:g}"
        for link, snr_db in bounds["snr_db"].items()
        if snr_db is not None
    )
    phase = bounds["phase_deg"]
    turned = (
        ", over all phases"
        if phase == "sweep"
        else f", B turned by {phase:g}°"
        if phase
        else ""
    )
    title = registry.describe(bounds["scheme"]).title
    levels = wording.levels_text(bounds["modulation"])
    mode = levels if title in levels else f"{title} {levels}"
    _say(f"{mode}{', the best' if is_best else ''} at {snrs} dB{turned}", "bold")

    basic, superposed = bounds["rate"]["basic"], bounds["rate"]["superposed"]
    has_one_rate = "alphabet" in bounds["modulation"]
    lines = [["Link", "Cut", "Limits", "to", ""]]
    for cut in bounds["cuts"]:
        terms = [(cut["basic"], "r" if has_one_rate else "r_b"), (cut["superposed"], "r_s")]
        limited = " + ".join(
            name if weight == 1 else f"{weight:g} {name}" for weight, name in terms if weight
        )
        is_tight = cut["basic"] * basic + cut["superposed"] * superposed > cut["bits"] - 1e-3
        if cut["bits"] > 0 or cut["basic"] * basic + cut["superposed"] * superposed > 0:
            lines.append(
                [
                    cut["link"].upper(),
                    cut["name"],
                    limited,
                    f"{cut['bits']:.3f}",
                    "reached" * is_tight,
                ]
            )
    _table(lines, text_columns=3)
    if has_one_rate:
        _say(f"Each flow: {bounds['throughput']:.3f} bit/symbol, by the {bounds['kind']}")
        if (together := bounds.get("cooperative_throughput")) is not None:
            _say(f"If the relays chose together: {together:.3f}, by the computation rate")
        _print_outage(bounds)
        return
    _say(
        f"Coded: at most {bounds['throughput']:.3f} bit/symbol, "
        f"with r_b {basic:.3f} and r_s {superposed:.3f}"
    )
    _print_outage(bounds)
    if uncoded := bounds["uncoded"]:
        _say(
            f"Uncoded: at least {uncoded['throughput']:.3f} bit/symbol, with "
            f"{wording.levels_text(uncoded['modulation'])} in frames of "
            f"{uncoded['symbols']} symbols"
        )


def _print_outage(bounds: dict[str, Any]) -> None:
    if "fading" in bounds:
        draws = f", over {bounds['draws']} draws" if "draws" in bounds else ""
        _say(wording.fading_text(bounds["fading"]) + draws)
    if "outage" in bounds:
        _say(f"Outage at the scenario's rate: {bounds['outage']:.1%}{_at_outage(bounds)}")
    if sic := bounds.get("with_sic"):
        _say(
            f"If the relay may decode both sources: {sic['throughput']:.3f} bit/symbol, "
            f"and an outage of {sic['outage']:.1%}{_at_outage(sic)}"
        )


def _at_outage(bounds: dict[str, Any]) -> str:
    bits = bounds.get("outage_throughput")
    return "" if bits is None else f"; {bits:.3f} bit/symbol has 1%"


def print_scenarios(descriptions: dict[str, str]) -> None:
    _table([("Scenario", "What it runs"), *descriptions.items()], text_columns=2)
