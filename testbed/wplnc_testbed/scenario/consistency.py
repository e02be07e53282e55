# SPDX-License-Identifier: GPL-3.0-or-later
"""What keys that are each valid must have in common."""

from collections.abc import Iterator

from gnuradio.wplnc import registry
from gnuradio.wplnc._user_code import CodeFile, installed
from gnuradio.wplnc.registry import Conflict
from gnuradio.wplnc.schemes._own import find_receiver

from . import multipath, networks
from .keys import Scenario
from .radio_keys import BACKENDS, DRIVERS
from .schemes import family_of
from .snr_keys import MOST_CHANGES
from .stages import after_each_change, is_own_scheme, settings_of
from .text import KeyPath

Name = tuple[KeyPath, str, tuple[str, ...]]
"""Where a node or a flow is named, its name, and those that the network has."""


def conflicts(scenario: Scenario) -> Iterator[Conflict]:
    """Later checks rely on earlier ones, so take only the first."""
    if (count := len(scenario.changes)) > MOST_CHANGES:
        yield ("changes",), f"changes has {count} entries; it may have {MOST_CHANGES}"
    yield from _unknown_names(scenario)
    yield from networks.conflicts(scenario)
    yield from _with_scheme(scenario)
    waits, most = scenario.air.patience_seconds, scenario.faults.patience_seconds
    if waits > most:
        rule = f"it may be as long as faults.patience_seconds, which is {most:g}"
        yield ("air", "patience_seconds"), f"air.patience_seconds is {waits:g}; {rule}"
    channel = scenario.channel
    if channel.fades > 1 and channel.fading == "none":
        yield ("channel", "fades"), f"channel.fades is {channel.fades}, with no channel.fading"
    yield from _of_links(scenario)
    for path, text in stage_conflicts(scenario):
        yield path, f"after changes.{path[1]}, {text}"


def stage_conflicts(scenario: Scenario) -> Iterator[Conflict]:
    """Of what each change of the scheme, of adaptation or of the loop leads to."""
    seen = set()
    for index, change, stage in after_each_change(scenario, scenario.changes):
        name = change.scheme
        if name and CodeFile.parse(name) and not is_own_scheme(name, scenario):
            rule = "a change loads no file but that of the scenario's own scheme"
            yield ("changes", index), f"scheme is {name}; {rule}"
        if (settings := settings_of(stage)) not in seen:
            seen.add(settings)
            for _, text in conflicts(stage.model_copy(update={"changes": []})):
                yield ("changes", index), text


def names(scenario: Scenario) -> Iterator[Name]:
    network = networks.network_of(scenario)
    nodes, flows = network.nodes, tuple(network.flows)
    for name in scenario.air.links:
        yield ("air", "links", name), name, ("all", *network.possible_links())
    for name in scenario.channel.links or ():
        yield ("channel", "links", name), name, tuple(multipath.link_names(network))
    for name in scenario.hierarchy.alphabets:
        yield ("hierarchy", "alphabets", name), name, flows
    for section in ("air", "radio"):
        for name in getattr(scenario, section).nodes:
            yield (section, "nodes", name), name, ("all", *nodes)
    for name in scenario.traffic:
        yield ("traffic", name), name, flows
    for name in scenario.flowgraphs:
        yield ("flowgraphs", name), name, nodes
    for name in scenario.record.nodes:
        yield ("record", "nodes"), name, nodes
    for title, host in scenario.hosts.items():
        for name in host.nodes:
            yield ("hosts", title, "nodes"), name, nodes


def _unknown_names(scenario: Scenario) -> Iterator[Conflict]:
    try:
        registry.find(scenario.scheme)
    except ValueError as error:
        yield ("scheme",), str(error)
    try:
        if scenario.receiver:
            find_receiver(scenario.receiver)
    except ValueError as error:
        yield ("receiver",), f"receiver: {error}"
    if (name := scenario.radio.backend) not in BACKENDS and name not in installed(DRIVERS):
        known = ", ".join([*BACKENDS, *installed(DRIVERS)])
        yield ("radio", "backend"), f"radio.backend is {name}; it must be one of {known}"


def _of_links(scenario: Scenario) -> Iterator[Conflict]:
    network, links = networks.network_of(scenario), scenario.channel.links or {}
    for link in network.links:
        if link.name in links and (back := f"{link.receiver}-{link.sender}") in links:
            rule = "a link is the same in both directions, so name it once"
            yield (
                ("channel", "links", back),
                f"channel.links has {link.name} and {back}; {rule}",
            )
    for name in links.keys() & network.absent_links.keys():
        needs = f"that link exists only with {network.absent_links[name]}"
        yield ("channel", "links", name), f"channel.links.{name} is set, but {needs}"
    for ends, channel in multipath.link_channels(scenario, network).items():
        try:
            channel.multipath(scenario.radio.sample_rate, 0, 1)
        except ValueError as error:
            yield ("channel",), f"channel: on {'-'.join(ends)}, {error}"


def _with_scheme(scenario: Scenario) -> Iterator[Conflict]:
    try:
        family = family_of(scenario)
    except ValueError as error:
        yield ("scheme",), str(error)
        return
    yield from family.conflicts()
    channel, scheme = scenario.channel, f"scheme {family.entry.name}"
    if scenario.adaptive and not family.can_adapt:
        yield ("adaptive",), f"adaptive is true; {scheme} {family.why_fixed}"
    if channel.antennas > 1 and not family.takes_antennas:
        rule = f"here {scheme} takes one: {family.why_one_antenna}"
        yield ("channel", "antennas"), f"channel.antennas is {channel.antennas}; {rule}"
    if (precoding := scenario.loop.precoding) != "none":
        if scenario.waveform.kind != "ofdm":
            rule = "it sets groups of subcarriers, so it needs waveform.kind: ofdm"
            yield ("loop", "precoding"), f"loop.precoding is {precoding}; {rule}"
        if family.amplifies:
            rule = "its steps between subcarriers would defeat the end-to-end channel estimate"
            yield ("loop", "precoding"), f"loop.precoding is {precoding}; with {scheme}, {rule}"
    # OFDM's prefix takes up the delays.
    if scenario.loop.timing or scenario.waveform.kind == "ofdm":
        return
    if not family.takes_delays:
        rule = f"{scheme} needs the sources in step; asynchronous does not"
        yield ("loop", "timing"), f"loop.timing is false; {rule}"
    elif (spread := max(max(row) - min(row) for row in channel.delays or [[0]])) > (
        most := scenario.lattice.max_delay
    ):
        rule = f"lattice.max_delay is {most}"
        yield ("channel", "delays"), f"channel.delays lie {spread:g} symbols apart; {rule}"
