# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that are valid, and do not do what their author may think."""

from collections.abc import Iterator

from ..radios import driver_of
from ..scenario import Scenario, family_of, network_of, networks
from .building import make_format, network_on_air
from .channel_warnings import channel_warnings

_SECTIONS = ("hierarchy", "lattice", "modulation", "options", "tones")


def warnings_for(scenario: Scenario, is_simulated: bool) -> list[str]:
    of_command = _of_simulation(scenario) if is_simulated else _of_run(scenario)
    return [
        *_of_scheme(scenario),
        *networks.warnings(scenario, is_simulated),
        *channel_warnings(scenario, is_simulated),
        *of_command,
    ]


def _of_scheme(scenario: Scenario) -> Iterator[str]:
    family, given = family_of(scenario), scenario.model_dump(exclude_defaults=True)
    own = family.entry.section
    for section in _SECTIONS:
        for key in given.get(section, ()) if section != own else ():
            yield f"{section}.{key} has no effect with scheme: {scenario.scheme}; see {own}"
    if "eigenmodes" in given and not family.entry.sends_on_all_antennas:
        yield f"eigenmodes has no effect with scheme: {scenario.scheme}"
    yield from family.warnings()
    if scenario.receiver_options and not scenario.receiver:
        yield "receiver_options has no effect without a receiver"
    is_amplified = family.amplifies and family.network.relaying != "direct"
    if scenario.receiver == "phase-tracker" and is_amplified:
        yield "receiver phase-tracker has no effect at a relay that amplifies"
    for key in given.get("matrix", ()) if not family.settings.has_matrix else ():
        yield f"matrix.{key} has no effect with code: {scenario.code}; it is for a matrix file"
    if scenario.code == "none" and given.get("rate"):
        yield "rate has no effect with code: none"
    elif scenario.adaptive and given.get("rate"):
        yield "rate has no effect with adaptive: true"


def _of_simulation(scenario: Scenario) -> Iterator[str]:
    if scenario.air != Scenario().air or scenario.hsi.loss:
        yield "simulate has ideal links; air and hsi.loss apply to 'wplnc run' only"
    if scenario.channel.delays and scenario.loop.timing:
        yield "channel.delays has no effect on simulate with loop.timing: true"
    if scenario.link.is_on_air:
        yield "simulate has no link layer; link.control applies to 'wplnc run' and 'join' only"
    if scenario.traffic or scenario.hosts or scenario.record.nodes or scenario.flowgraphs:
        yield "traffic, hosts, record and flowgraphs apply to 'wplnc run' only"


def _of_run(scenario: Scenario) -> Iterator[str]:
    driver = driver_of(scenario)
    if scenario.relative_phase_deg:
        yield "relative_phase_deg has no effect on a run; see air.links and loop"
    if scenario.hsi.via == "air" and scenario.hsi.loss:
        yield "hsi.loss has no effect with hsi.via: air"
    for key in scenario.link.model_dump(exclude_defaults=True, exclude={"network"}):
        if not scenario.link.is_on_air:
            yield f"link.{key} has no effect without link.control: air"
    for flow, traffic in scenario.traffic.items() if scenario.link.is_on_air else ():
        if "queue_bytes" in traffic.model_dump(exclude_defaults=True):
            yield f"traffic.{flow}.queue_bytes has no effect here; see link.queue_ms"
    yield from driver.warnings()
    changes_hsi = any(change.snr_db.hsi is not None for change in scenario.changes)
    if driver.is_hardware and scenario.hsi.via == "air" and changes_hsi:
        yield "a change of snr_db.hsi has no effect on USRPs with hsi.via: air"
    yield from _of_phase(scenario)


def _of_phase(scenario: Scenario) -> Iterator[str]:
    family, driver = family_of(scenario), driver_of(scenario)
    has_collisions = any(len(each.senders) > 1 for each in network_of(scenario).receptions)
    is_sensitive = family.needs_steady_phase and has_collisions
    if scenario.adaptive:
        return  # it measures the phase, and allows for it
    if is_sensitive and not driver.holds_phase:
        yield (
            "radios on their own oscillators cannot hold the phase between them, so this "
            "scheme may not decode; share a reference, or use a coded one such as xor"
        )
    elif is_sensitive and scenario.loop.phase == "free" and family.steers_phase:
        yield "loop.phase is free, and at some phases this scheme may not decode"
    elif family.needs_equal_phase and has_collisions:
        yield from _of_unequal_phase(scenario)


def _of_unequal_phase(scenario: Scenario) -> Iterator[str]:
    if scenario.loop.phase == "sweep" and family_of(scenario).needs_steady_phase:
        yield "loop.phase is sweep, which spoils some symbols; this scheme may not decode them"
    if scenario.air == Scenario().air and not driver_of(scenario).is_hardware:
        return
    format = make_format(scenario)
    for each in network_on_air(scenario, format).unsteered_collisions():
        yield (
            f"no feedback holds the phase between {' and '.join(each.senders)} at "
            f"{each.listener}, so their XOR may not decode; a lattice scheme needs none"
        )
