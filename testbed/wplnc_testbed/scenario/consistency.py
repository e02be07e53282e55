# SPDX-License-Identifier: GPL-3.0-or-later
"""What keys that are each valid must have in common."""

from collections.abc import Iterator

from gnuradio.wplnc import lattice_schemes

from .keys import Scenario
from .text import KeyPath

Conflict = tuple[KeyPath, str]
"""The key to blame, and the whole message."""

Name = tuple[KeyPath, str, tuple[str, ...]]
"""Where a node, flow or link is named, its name, and those that the topology has."""


def conflicts(scenario: Scenario) -> Iterator[Conflict]:
    yield from _with_topology(scenario)
    yield from _with_channel(scenario)
    if scenario.is_lattice:
        yield from _with_lattice(scenario)


def names(scenario: Scenario) -> Iterator[Name]:
    roles = scenario.roles
    for name in scenario.air.links:
        yield ("air", "links", name), name, ("all", *roles.links, *roles.stray_links)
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
    if not (scenario.is_lattice or roles.has_side_information):
        rule = f"topology {roles.name} needs a lattice scheme, such as construction-a"
        yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"
    for key, each in {"gains": "a gain", "delays": "a delay"}.items():
        rows = getattr(scenario.channel, key)
        if rows is not None and list(map(len, rows)) != [len(roles.sources)] * len(
            roles.relays
        ):
            rule = f"{len(roles.relays)} × {len(roles.sources)}: a row for each relay"
            yield ("channel", key), f"channel.{key} must be {rule}, with {each} for each source"


def _with_channel(scenario: Scenario) -> Iterator[Conflict]:
    channel, kind = scenario.channel, lattice_schemes.KINDS.get(scenario.scheme)
    if channel.fades > 1 and channel.fading == "none":
        yield ("channel", "fades"), f"channel.fades is {channel.fades}, with no channel.fading"
    if scenario.loop.timing:
        return
    if not kind or "max_delay" not in kind.reads:
        rule = f"scheme {scenario.scheme} needs the sources in step; asynchronous does not"
        yield ("loop", "timing"), f"loop.timing is false; {rule}"
    elif (spread := max(max(row) - min(row) for row in channel.delays or [[0]])) > (
        most := scenario.lattice.max_delay
    ):
        rule = f"lattice.max_delay is {most}"
        yield ("channel", "delays"), f"channel.delays lie {spread:g} symbols apart; {rule}"


def _with_lattice(scenario: Scenario) -> Iterator[Conflict]:
    scheme, rate = f"scheme {scenario.scheme}", scenario.rate
    if scenario.adaptive:
        yield ("adaptive",), f"adaptive is true; {scheme} keeps one rate"
    if scenario.code != "ldpc":
        yield ("code",), f"code is {scenario.code}; {scheme} has a code of its own"
    if any(rate.superposed or ()) or len(rate.basic or ()) > 1:
        yield ("rate",), f"rate: {scheme} takes one value at most, in rate.basic"
    try:
        _ = scenario.design.points
    except ValueError as error:
        yield ("lattice", "q"), f"lattice.{error}"
