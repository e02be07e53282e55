# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that are valid, and do not do what their author may think."""

from collections.abc import Iterator

from . import devices
from .scenario import Scenario, family_of


def ignored_keys(scenario: Scenario, is_simulated: bool) -> list[str]:
    """A warning for each setting that has no effect."""
    warnings = list(_of_scheme(scenario))
    if scenario.code == "none" and scenario.rate.model_dump(exclude_none=True):
        warnings.append("rate has no effect with code: none")
    elif scenario.adaptive and scenario.rate.model_dump(exclude_none=True):
        warnings.append("rate has no effect with adaptive: true")
    if not is_simulated and scenario.relative_phase_deg:
        warnings.append("relative_phase_deg has no effect on a run; see air.links and loop")
    if is_simulated and (scenario.air != Scenario().air or scenario.hsi.loss):
        warnings.append("simulate has ideal links; air and hsi.loss apply to 'wplnc run' only")
    elif scenario.hsi.via == "air" and scenario.hsi.loss:
        warnings.append("hsi.loss has no effect with hsi.via: air")
    if not is_simulated and scenario.channel.antennas > 1 and "relay" in scenario.record.nodes:
        warnings.append("the relay records its first antenna only")
    if not is_simulated and scenario.air.patience_seconds and not scenario.is_on_wall_clock:
        warnings.append("air.patience_seconds has no effect without air.paced: true")
    if is_simulated:
        if scenario.channel.delays and scenario.loop.timing:
            warnings.append("channel.delays has no effect on simulate with loop.timing: true")
        if scenario.traffic or scenario.hosts or scenario.record.nodes or scenario.flowgraphs:
            warnings.append("traffic, hosts, record and flowgraphs apply to 'wplnc run' only")
    elif scenario.radio.backend == "zmq" and scenario.radio.nodes:
        warnings.append("radio.nodes has no effect with radio.backend: zmq")
    elif scenario.radio.backend == "uhd":
        if scenario.schedule and scenario.changes:
            warnings.append("changes has no effect on the USRPs of a graph")
        if scenario.air != Scenario().air and not devices.is_virtual(scenario):
            warnings.append("air has no effect on real radios")
        if scenario.hsi.via == "air" and any(
            c.snr_db.hsi is not None for c in scenario.changes
        ):
            warnings.append("a change of snr_db.hsi has no effect on USRPs with hsi.via: air")
    return warnings


def _of_scheme(scenario: Scenario) -> Iterator[str]:
    usual, roles, family = Scenario(), scenario.roles, family_of(scenario)
    for section in sorted({"modulation", "lattice", "hierarchy"} - {family.section}):
        for key in getattr(scenario, section).model_dump(exclude_defaults=True):
            yield (
                f"{section}.{key} has no effect with scheme: {scenario.scheme}; "
                f"see {family.section}"
            )
    yield from family.ignored()
    if not scenario.schedule and scenario.graph != usual.graph:
        yield f"graph has no effect with topology: {roles.name}"
    has_side_keys = scenario.hsi != usual.hsi or scenario.snr_db.hsi != usual.snr_db.hsi
    if not roles.overhearers and (has_side_keys or scenario.air.direct_links):
        yield f"nothing is overheard in topology {roles.name}; the keys for that have no effect"
