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
    """Later checks rely on earlier ones, so take only the first."""
    if scenario.is_lattice:
        yield from _with_lattice(scenario)
    if scenario.topology == "graph":
        yield from _with_graph(scenario)
    yield from _with_topology(scenario)
    yield from _with_channel(scenario)
    if scenario.is_mapped:
        yield from _with_mapping(scenario)


def names(scenario: Scenario) -> Iterator[Name]:
    roles = scenario.roles
    for name in scenario.air.links:
        yield ("air", "links", name), name, ("all", *scenario.links, *roles.stray_links)
    for name in scenario.mapping.alphabets:
        yield ("mapping", "alphabets", name), name, roles.sources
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
    if roles.has_side_information and len(roles.sources) > 2 and not scenario.is_mapped:
        yield ("scheme",), f"scheme is {scenario.scheme}; topology {roles.name} needs mapped"
    if scenario.channel.antennas > 1 and not scenario.is_mapped:
        rule = f"scheme {scenario.scheme} takes one, and mapped several"
        yield (
            ("channel", "antennas"),
            f"channel.antennas is {scenario.channel.antennas}; {rule}",
        )
    if not (scenario.is_lattice or roles.has_side_information):
        rule = f"topology {roles.name} needs a lattice scheme, such as construction-a"
        yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"
    for key, each in {"gains": "a gain", "delays": "a delay"}.items():
        rows = getattr(scenario.channel, key)
        shape = len(scenario.antennas), len(roles.sources)
        if rows is not None and list(map(len, rows)) != [shape[1]] * shape[0]:
            whose = "antenna" if scenario.channel.antennas > 1 else "relay"
            rule = f"{shape[0]} × {shape[1]}: a row for each {whose}"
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


def _with_mapping(scenario: Scenario) -> Iterator[Conflict]:
    if scenario.adaptive:
        yield ("adaptive",), "adaptive is true; scheme mapped keeps one rate"
    try:
        scenario.hierarchy.check_exclusive(
            [d.other_source for d in scenario.roles.destinations]
        )
    except ValueError as error:
        yield ("mapping",), f"mapping: {error}"


def _with_graph(scenario: Scenario) -> Iterator[Conflict]:
    if scenario.scheme not in lattice_schemes.GRAPH_SCHEMES:
        rule = f"a graph needs one of {', '.join(lattice_schemes.GRAPH_SCHEMES)}"
        yield ("scheme",), f"scheme is {scenario.scheme}; {rule}"
    for key in ("links", "flows"):
        if not getattr(scenario.graph, key):
            yield ("graph",), f"graph.{key} is missing; scenario line has an example"
    not_in_a_graph = {
        ("channel", "gains"): (scenario.channel.gains, "a graph has graph.gains"),
        ("channel", "delays"): (scenario.channel.delays, "a graph has air.links"),
        ("flowgraphs",): (scenario.flowgraphs, "a graph's nodes take no flowgraph of yours"),
        ("record", "nodes"): (scenario.record.nodes, "a graph's nodes cannot record"),
    }
    for path, (given, rule) in not_in_a_graph.items():
        if given:
            yield path, f"{'.'.join(path)} is set; {rule}"
    try:
        plan = scenario.plan
        assert plan
        if scenario.graph.relaying == "amplify":
            plan.check_amplifiable()
        for link in scenario.graph.link_gains.keys() - plan.graph.links:
            yield ("graph", "gains"), f"graph.gains names {'>'.join(link)}, which is no link"
    except ValueError as error:
        yield ("graph",), f"graph: {error}"
