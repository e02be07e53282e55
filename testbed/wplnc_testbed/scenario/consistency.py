# SPDX-License-Identifier: GPL-3.0-or-later
"""What keys that are each valid must have in common."""

from collections.abc import Iterator

from .families import Conflict, family_of
from .keys import Scenario
from .snr_keys import MOST_CHANGES
from .text import KeyPath

Name = tuple[KeyPath, str, tuple[str, ...]]
"""Where a node, flow or link is named, its name, and those that the topology has."""


def conflicts(scenario: Scenario) -> Iterator[Conflict]:
    """Later checks rely on earlier ones, so take only the first."""
    if (count := len(scenario.changes)) > MOST_CHANGES:
        yield ("changes",), f"changes has {count} entries; it may have {MOST_CHANGES}"
    family = family_of(scenario)
    yield from family.conflicts()
    if scenario.adaptive and not family.can_adapt:
        yield ("adaptive",), f"adaptive is true; scheme {scenario.scheme} keeps one rate"
    if (antennas := scenario.channel.antennas) > 1 and not family.has_antennas:
        rule = f"scheme {scenario.scheme} takes one, and mapped several"
        yield ("channel", "antennas"), f"channel.antennas is {antennas}; {rule}"
    waits, most = scenario.air.patience_seconds, scenario.faults.patience_seconds
    if waits > most:
        rule = f"it may be as long as faults.patience_seconds, which is {most:g}"
        yield ("air", "patience_seconds"), f"air.patience_seconds is {waits:g}; {rule}"
    yield from _with_topology(scenario)
    yield from _with_channel(scenario)


def names(scenario: Scenario) -> Iterator[Name]:
    roles = scenario.roles
    for name in scenario.air.links:
        yield ("air", "links", name), name, ("all", *scenario.links, *roles.stray_links)
    for name in scenario.hierarchy.alphabets:
        yield ("hierarchy", "alphabets", name), name, roles.sources
    for section in ("air", "radio"):
        for name in getattr(scenario, section).nodes:
            yield (section, "nodes", name), name, ("all", *roles.nodes)
    for name in scenario.traffic:
        yield ("traffic", name), name, roles.sources
    for name in scenario.flowgraphs:
        yield ("flowgraphs", name), name, roles.nodes
    for name in scenario.record.nodes:
        yield ("record", "nodes"), name, roles.nodes
    for title, host in scenario.hosts.items():
        for name in host.nodes:
            yield ("hosts", title, "nodes"), name, roles.nodes


def _with_topology(scenario: Scenario) -> Iterator[Conflict]:
    roles = scenario.roles
    counts = {"sources": len(roles.sources), "relays": len(roles.forwarders)}
    for key, count in counts.items():
        if (given := getattr(scenario, key)) not in (None, count):
            rule = f"topology {roles.name} has {count}, and only many-relay has a choice"
            yield (key,), f"{key} is {given}; {rule}"
    for key, each in {"gains": "a gain", "delays": "a delay"}.items():
        rows = getattr(scenario.channel, key)
        shape = len(scenario.antennas), len(roles.sources)
        if rows is not None and list(map(len, rows)) != [shape[1]] * shape[0]:
            whose = "antenna" if scenario.channel.antennas > 1 else "relay"
            rule = f"{shape[0]} × {shape[1]}: a row for each {whose}"
            yield ("channel", key), f"channel.{key} must be {rule}, with {each} for each source"


def _with_channel(scenario: Scenario) -> Iterator[Conflict]:
    channel = scenario.channel
    if channel.fades > 1 and channel.fading == "none":
        yield ("channel", "fades"), f"channel.fades is {channel.fades}, with no channel.fading"
    if scenario.loop.timing:
        return
    if not family_of(scenario).takes_delays:
        rule = f"scheme {scenario.scheme} needs the sources in step; asynchronous does not"
        yield ("loop", "timing"), f"loop.timing is false; {rule}"
    elif (spread := max(max(row) - min(row) for row in channel.delays or [[0]])) > (
        most := scenario.lattice.max_delay
    ):
        rule = f"lattice.max_delay is {most}"
        yield ("channel", "delays"), f"channel.delays lie {spread:g} symbols apart; {rule}"
