# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that are valid, and do not do what their author may think."""

from collections.abc import Iterator

from gnuradio.wplnc import lattice_schemes

from . import devices
from .scenario import Scenario

_READ_BY_EVERY_LATTICE = ("receiver", "strategy", "cancellation")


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
    if is_simulated:
        if scenario.channel.delays and scenario.loop.timing:
            warnings.append("channel.delays has no effect on simulate with loop.timing: true")
        if scenario.traffic or scenario.hosts or scenario.record.nodes or scenario.flowgraphs:
            warnings.append("traffic, hosts, record and flowgraphs apply to 'wplnc run' only")
    elif scenario.radio.backend == "zmq" and scenario.radio.nodes:
        warnings.append("radio.nodes has no effect with radio.backend: zmq")
    elif scenario.radio.backend == "uhd":
        if scenario.plan and scenario.changes:
            warnings.append("changes has no effect on the USRPs of a graph")
        if scenario.air != Scenario().air and not devices.is_virtual(scenario):
            warnings.append("air has no effect on real radios")
        if scenario.hsi.via == "air" and any(
            c.snr_db.hsi is not None for c in scenario.changes
        ):
            warnings.append("a change of snr_db.hsi has no effect on USRPs with hsi.via: air")
    return warnings


def _of_scheme(scenario: Scenario) -> Iterator[str]:
    usual, roles = Scenario(), scenario.roles
    scheme = f"scheme: {scenario.scheme}"
    kind = lattice_schemes.KINDS.get(scenario.scheme)
    for key in scenario.lattice.model_dump(exclude_defaults=True):
        if not kind or key not in (*_READ_BY_EVERY_LATTICE, *kind.reads):
            yield f"lattice.{key} has no effect with {scheme}"
    if scenario.is_lattice and scenario.modulation != usual.modulation:
        yield f"modulation has no effect with {scheme}; see lattice.q"
    if scenario.is_mapped and scenario.modulation != usual.modulation:
        yield f"modulation has no effect with {scheme}; see mapping"
    if not scenario.is_mapped and scenario.mapping != usual.mapping:
        yield f"mapping has no effect with {scheme}"
    if scenario.lattice.cancellation != "joint" and scenario.lattice.strategy != "hierarchical":
        yield "lattice.cancellation has no effect without lattice.strategy: hierarchical"
    if not scenario.plan and scenario.graph != usual.graph:
        yield f"graph has no effect with topology: {roles.name}"
    has_side_keys = scenario.hsi != usual.hsi or scenario.snr_db.hsi != usual.snr_db.hsi
    if not roles.overhearers and (has_side_keys or scenario.air.direct_links):
        yield f"nothing is overheard in topology {roles.name}; the keys for that have no effect"
    if scenario.plan:
        yield from _of_graph(scenario)
    elif not roles.has_side_information and len(roles.relays) < len(roles.sources):
        yield "there are fewer relays than sources, so some flows cannot be solved"


def _of_graph(scenario: Scenario) -> Iterator[str]:
    usual = Scenario()
    if scenario.snr_db.bc != usual.snr_db.bc:
        yield "snr_db.bc has no effect on a graph, where every link has snr_db.mac"
    if scenario.lattice.strategy != usual.lattice.strategy:
        yield "lattice.strategy has no effect on a graph"
    if scenario.loop.phase != usual.loop.phase or scenario.relative_phase_deg:
        yield "loop.phase and relative_phase_deg have no effect on a graph; see graph.gains"
