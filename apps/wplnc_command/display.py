# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command shows in a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from wplnc_testbed.progress import OnProgress
from wplnc_testbed.results import Results
from wplnc_testbed.run.processes import TITLES

_SECONDS_BETWEEN_LOG_LINES = 10
_STAGE_NAMES = {
    "not_detected": "not detected",
    "header": "in a header",
    "relay": "at the relay",
    "broadcast": "in the broadcast",
    "side_information": "in the side information",
}


def _console(stderr: bool = False) -> Console:
    # File names and descriptions are the user's text, not markup.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _status(results: Results) -> str:
    errors = ", ".join(
        f"{f.upper()} {tally.frame_errors}" for f, tally in results.flows.items()
    )
    return f"round {results.rounds}, frame errors {errors}"


@contextmanager
def live_progress() -> Iterator[OnProgress]:
    """A bar on a terminal, and otherwise a line now and then. Both go to standard error."""
    console = _console(stderr=True)
    bar = progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}"),
        console=console,
        transient=True,
    )
    task = bar.add_task("starting the nodes", total=1)
    last_line = time.monotonic()

    def show(results: Results, share: float) -> None:
        nonlocal last_line
        if console.is_terminal:
            bar.update(task, completed=share, description=_status(results))
        elif time.monotonic() - last_line > _SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            console.print(f"{share:4.0%} {_status(results)}")

    if console.is_terminal:
        with bar:
            yield show
    else:
        yield show


def _headline(summary: dict[str, Any]) -> str:
    scenario = summary["scenario"]
    modulation = "({basic},{superposed})".format(**scenario["modulation"])
    code = "uncoded" if scenario["code"] == "none" else f"code {Path(scenario['code']).name}"
    where = f"{scenario['air']['preset']} air" if summary["command"] == "run" else "simulated"
    return (
        f"Butterfly {modulation}, {code}, {summary['payload_rate']:.3f} bit/symbol, {where}: "
        f"{summary['rounds']} rounds in {summary['wall_seconds']:.1f} s"
    )


def _flow_table(summary: dict[str, Any]) -> Table:
    flows = summary["flows"]
    table = Table("", box=box.SIMPLE_HEAD)
    for name in flows:
        table.add_column(f"Flow {name.upper()}", justify="right")

    def row(title: str, cell: Callable[[dict[str, Any]], object]) -> None:
        table.add_row(title, *(str(cell(flow)) for flow in flows.values()))

    def loss_row(stage: str) -> None:
        if any(flow["lost_at"][stage] for flow in flows.values()):
            row(f"  {_STAGE_NAMES[stage]}", lambda flow: flow["lost_at"][stage])

    def snr_row(link: str) -> None:
        snrs = (flow["measured_snr_db"][link] for flow in flows.values())
        cells = ("no signal" if snr is None else f"{snr:.2f}" for snr in snrs)
        table.add_row(f"Measured γ_{link.upper()}, dB", *cells)

    row("Frames", lambda flow: flow["frames"])
    row("Frame errors", lambda flow: flow["frame_errors"])
    for stage in _STAGE_NAMES:
        loss_row(stage)
    row("Undetected errors", lambda flow: flow["undetected_errors"])
    row("FER, 95% interval", lambda flow: "{:.2g} to {:.2g}".format(*flow["fer_interval"]))
    row("Throughput, bit/symbol", lambda flow: f"{flow['throughput']:.3f}")
    if any(
        flow["throughput_with_parts"] > flow["throughput"] + 5e-4 for flow in flows.values()
    ):
        row("  with parts of lost frames", lambda flow: f"{flow['throughput_with_parts']:.3f}")
    row("Goodput, kbit/s", lambda flow: f"{flow['goodput_bps'] / 1000:.1f}")
    for link in summary["measured_snr_db"]:
        snr_row(link)
    return table


def _notes(summary: dict[str, Any], folder: Path) -> Iterator[str]:
    if apart := summary["alignment"]:
        swept = f"; phase swept in {apart['swept']:.0%} of rounds" if apart["swept"] else ""
        yield (
            "Between the sources, rms: {delay:.3f} symbol, {frequency_hz:.1f} Hz, "
            "{phase_deg:.1f}°, {gain_db:.2f} dB".format(**apart)
            + swept
        )
    for flow, counts in summary.get("datagrams", {}).items():
        if faults := [f"{n} {kind}" for kind, n in counts.items() if n and kind != "received"]:
            yield f"Side-information datagrams for flow {flow.upper()}: {', '.join(faults)}"
    for node, events in summary.get("radio_events", {}).items():
        counts = ", ".join(f"{event} × {count}" for event, count in events.items())
        yield f"Radio events at {TITLES[node]}: {counts}"
    for flow, file in summary.get("files", {}).items():
        outcome = f"did not arrive: {file['received_bytes']:,} of {file['bytes']:,} bytes"
        if file["complete"]:
            outcome = f"arrived whole: {file['bytes']:,} bytes, SHA-256 {file['sha256'][:12]}"
        yield f"Flow {flow.upper()}: {file['name']} {outcome}"
    if summary["diagnosis"]:
        yield summary["diagnosis"]
    yield f"Results are in {folder}"


def print_summary(summary: dict[str, Any], folder: Path) -> None:
    console = _console()
    console.print(_headline(summary), style="bold", soft_wrap=True)
    if summary["rounds"]:
        console.print(_flow_table(summary))
    for note in _notes(summary, folder):
        console.print(note, soft_wrap=True)


def print_scenarios(descriptions: dict[str, str]) -> None:
    table = Table("Scenario", "What it runs", box=box.SIMPLE_HEAD, show_edge=False)
    for name, description in descriptions.items():
        table.add_row(name, description)
    _console().print(table)
