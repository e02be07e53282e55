# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's summary in words, for the terminal and the report."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gnuradio.wplnc import topologies
from gnuradio.wplnc._user_code import CodeFile

from ..scenario import Scenario, family_of, network_of
from ..scenario.multipath import descriptions
from .record import LOSS_NAMES

_TITLES = {
    "air": "the air",
    **{name: f"source {name.upper()}" for name in topologies.SOURCES},
    "relay": "the relay",
    **{name: f"relay {name[-1]}" for name in topologies.RELAYS[1:]},
    "destination": "the destination",
    "da": "destination A",
    "db": "destination B",
}
POLICY_NAMES = {"turns": "in turns", "scheduled": "scheduled", "offloaded": "with offloading"}
_BIT_ERROR_RATES = {
    "ber": "BER",
    "raw_ber": "BER of the last hop, before decoding",
    "relay_ber": "BER at the relay",
    "relay_raw_ber": "BER at the relay, before decoding",
}


def title_of(node: str) -> str:
    return _TITLES.get(node, f"node {node}")


def fading_text(links: Sequence[str]) -> str:
    """A link that fades in both directions is named once."""
    pairs: dict[frozenset[str], list[str]] = {}
    for link in links:
        pairs.setdefault(frozenset(link.split("-")), []).append(link)
    names = (both[0].replace("-", " ↔ " if both[1:] else " → ") for both in pairs.values())
    return f"Fading on {', '.join(names)}"


def levels_text(modulation: dict[str, Any]) -> str:
    return modulation.get("alphabet") or "({basic},{superposed})".format(**modulation)


def scenario_of(summary: dict[str, Any]) -> Scenario:
    return Scenario.model_validate(summary["scenario"])


def _scheme_text(scenario: Scenario) -> str:
    antennas, receiver = scenario.channel.antennas, scenario.receiver
    parts = (
        family_of(scenario).title,
        receiver and f"receiver {receiver_title(receiver)}",
        f"{antennas} antennas" * (antennas > 1),
        network_of(scenario).title,
        "OFDM" * (scenario.waveform.kind == "ofdm"),
    )
    return ", ".join(filter(None, parts))


def receiver_title(receiver: str) -> str:
    return file.name if (file := CodeFile.parse(receiver)) else receiver


def headline(summary: dict[str, Any]) -> str:
    scenario = summary["scenario"]
    where = f"{scenario['air']['preset']} air" if summary["command"] == "run" else "simulated"
    if radios := summary.get("radios"):
        where = " and ".join(sorted({radio["model"] or "USRP" for radio in radios.values()}))
    return (
        f"{_scheme_text(scenario_of(summary))}, {summary['payload_rate']:.3f} bit/symbol, "
        f"{where}: {summary['rounds']} rounds in {summary['wall_seconds']:.1f} s"
    )


def flow_table(summary: dict[str, Any]) -> list[list[str]]:
    """Headings, and then a line for each figure."""
    flows = summary["flows"]
    lines = [["", *(f"Flow {name.upper()}" for name in flows)]]

    def row(title: str, cell: Callable[[dict[str, Any]], object]) -> None:
        lines.append([title, *(str(cell(flow)) for flow in flows.values())])

    def loss_row(loss: str) -> None:
        if any(flow["lost_at"][loss] for flow in flows.values()):
            row(f"  {LOSS_NAMES[loss]}", lambda flow: flow["lost_at"][loss])

    def ber_row(key: str, title: str) -> None:
        if any(flow.get(key) for flow in flows.values()):
            row(title, lambda flow: "unknown" if flow[key] is None else f"{flow[key]:.2g}")

    def snr_row(link: str) -> None:
        snrs = (flow["measured_snr_db"][link] for flow in flows.values())
        cells = ("no signal" if snr is None else f"{snr:.2f}" for snr in snrs)
        lines.append([f"Measured γ_{link.upper()}, dB", *cells])

    row("Frames", lambda flow: flow["frames"])
    row("Frame errors", lambda flow: flow["frame_errors"])
    for loss in LOSS_NAMES:
        loss_row(loss)
    row("Undetected errors", lambda flow: flow["undetected_errors"])
    row("FER, 95% interval", lambda flow: "{:.2g} to {:.2g}".format(*flow["fer_interval"]))
    for key, title in _BIT_ERROR_RATES.items():
        ber_row(key, title)
    row("Throughput, bit/symbol", lambda flow: f"{flow['throughput']:.3f}")
    if any(
        flow["throughput_with_parts"] > flow["throughput"] + 5e-4 for flow in flows.values()
    ):
        row("  with parts of lost frames", lambda flow: f"{flow['throughput_with_parts']:.3f}")
    row("Goodput, kbit/s", lambda flow: f"{flow['goodput_bps'] / 1000:.1f}")
    if links := summary.get("link"):
        delivered = (f"{link['goodput_bps'] / 1000:.1f}" for link in links.values())
        lines.append(["  after the link layer", *delivered])
    for link in network_of(scenario_of(summary)).link_kinds:
        snr_row(link)
    return lines


def notes(summary: dict[str, Any]) -> Iterator[str]:
    scenario = scenario_of(summary)
    network = network_of(scenario)
    yield from network.notes
    for text, links in descriptions(scenario, network, summary["command"] != "run").items():
        yield f"{fading_text(links)}: {text}"
    for policy, queues in summary.get("queues", {}).items():
        yield (
            "Queues, {policy}: {throughput:.2f} packets in a unit of time, a delay of "
            "{delay:.1f}, {dropped:.1%} dropped, utilisation {utilisation:.2f}"
        ).format(policy=POLICY_NAMES[policy], **queues)
    for file in summary.get("code_files", []):
        yield f"{file['class']} is from {file['file']}, SHA-256 {file['sha256'][:12]}"
    if summary["scenario"]["adaptive"] and summary["rounds"]:
        shares = (
            f"{name} {n / summary['rounds']:.0%}" for name, n in summary["modulations"].items()
        )
        yield f"Switches of mode: {summary['switches']}. Modulations: {', '.join(shares)}"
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
        yield f"Radio events at {title_of(node)}: {counts}"
    if dropped := summary.get("dropped_rounds"):
        yield f"The host fell behind, and dropped {dropped} of {summary['rounds']} rounds"
    if calibration := summary.get("calibration"):
        amplitudes = (f"{title_of(n)} {a:.3g}" for n, a in calibration["amplitudes"].items())
        yield f"Calibrated amplitudes: {', '.join(amplitudes)}"
        for node, gains in calibration.get("gains", {}).items():
            turned = ", ".join(f"{key} {gain_db:g}" for key, gain_db in gains.items())
            yield f"Calibrated gains of {title_of(node)}: {turned}"
        yield from (f"Calibration: {warning}" for warning in calibration["warnings"])
    for fault in summary.get("faults", []):
        yield f"Fault in round {fault['round']}: {fault['text']}"
    for node, paths in summary.get("recordings", {}).items():
        hosts = summary["scenario"]["hosts"].items()
        where = "".join(f" on host {name}" for name, host in hosts if node in host["nodes"])
        yield f"Recorded at {title_of(node)}{where}: {', '.join(paths)}"
    for flow, counts in summary.get("traffic", {}).items():
        yield (
            f"Flow {flow.upper()}: {counts['delivered']:,} of {counts['taken']:,} datagrams "
            f"delivered, and {counts['dropped']:,} more dropped at a full queue"
        )
    for flow, file in summary.get("files", {}).items():
        outcome = f"did not arrive: {file['received_bytes']:,} of {file['bytes']:,} bytes"
        if file["complete"]:
            outcome = f"arrived whole: {file['bytes']:,} bytes, SHA-256 {file['sha256'][:12]}"
        yield f"Flow {flow.upper()}: {file['name']} {outcome}"
    if summary["diagnosis"]:
        yield summary["diagnosis"]
