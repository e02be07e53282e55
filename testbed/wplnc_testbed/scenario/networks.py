# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the Network that a scenario's `topology` or `graph` describes."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from gnuradio.wplnc import graphs, registry, topologies
from gnuradio.wplnc.graphs._wiring import Turn, Wiring
from gnuradio.wplnc.network import Cloud, MultiHop, Network, Traffic, TwoHop
from gnuradio.wplnc.registry import Conflict

from .graph_keys import Graph
from .keys import Scenario
from .values import Section

_GRAPH = "graph"
_USUAL_RATE = 1.0


class Precomputed(Section):
    """What is slow to find about a network, which the controller passes on to the nodes. That
    is a graph's schedule, whose search can take seconds."""

    sends: tuple[tuple[Turn, dict[int, int]], ...] = ()
    listens: tuple[Turn, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario) -> "Precomputed":
        keys = scenario.graph
        if scenario.topology != _GRAPH or scenario.cloud or keys.stages == "pipelined":
            return cls()
        wiring = network_of(scenario).schedule._wiring
        return cls(sends=tuple(wiring.sends.items()), listens=tuple(wiring.listens))

    def adopt(self, scenario: Scenario) -> None:
        """For a process that serves this scenario alone."""
        if self.sends:
            _adopted[scenario.graph.model_dump_json()] = self


_adopted: dict[str, Precomputed] = {}


def network_of(scenario: Scenario) -> Network:
    """Without the beacons and the feedback that its radios may need."""
    channel = scenario.channel
    if scenario.topology == _GRAPH:
        entry = registry.describe(scenario.scheme)
        size = entry.field_size(scenario.lattice.model_dump(exclude_defaults=True))
        prime = next(n for n in range(2, size + 1) if size % n == 0)
        if scenario.cloud:
            rate = sum(scenario.rate.basic or [_USUAL_RATE])
            keys = scenario.graph.model_dump_json(), scenario.cloud.model_dump_json()
            return _cloud(*keys, scenario.first_snrs.mac, rate, prime)
        is_even = channel.fading == "none" and not (
            scenario.graph.gains or channel.has_multipath
        )
        return _graph(scenario.graph.model_dump_json(), prime, is_even or entry.has_plain_sums)
    settings = {
        "antennas": channel.antennas,
        "gains": channel.gains,
        "delays": channel.delays,
        "overheard_on_air": scenario.hsi.via == "air",
        "direct_links": scenario.air.direct_links,
        "air_control": scenario.link.is_on_air,
        "sends_on_all": registry.describe(scenario.scheme).sends_on_all_antennas,
    }
    return _two_hop(_topology(scenario), json.dumps(settings))


def _topology(scenario: Scenario) -> topologies.Topology:
    return topologies.FIXED.get(scenario.topology) or topologies.many_relay(
        scenario.sources or 2, scenario.relays or scenario.sources or 2
    )


@lru_cache(16)
def _two_hop(topology: topologies.Topology, as_json: str) -> Network:
    settings: dict[str, Any] = json.loads(as_json)
    gains = [list(map(complex, row)) for row in settings.pop("gains") or []]
    return TwoHop.of(topology, gains=gains, **settings)


@lru_cache(16)
def _graph(as_json: str, prime: int, equal_gains: bool) -> Network:
    keys = Graph.model_validate_json(as_json)
    graph = graphs.Graph(keys.links, keys.flows)
    if found := _adopted.get(as_json):
        schedule = graphs.Schedule(Wiring(graph, dict(found.sends), frozenset(found.listens)))
    else:
        schedule = graphs.schedule(graph, keys.stages, prime, equal_gains, keys.generation)
    return MultiHop.of(schedule, keys.link_gains)


@lru_cache(16)
def _cloud(as_json: str, traffic: str, snr_db: float, rate: float, prime: int) -> Network:
    keys = Graph.model_validate_json(as_json)
    graph = graphs.Graph(keys.links, keys.flows)
    return Cloud.over(
        graph, keys.link_gains, Traffic(**json.loads(traffic)), snr_db, rate, prime
    )


def conflicts(scenario: Scenario) -> Iterator[Conflict]:
    """Why network_of() cannot build it."""
    yield from _of_graph(scenario) if scenario.topology == _GRAPH else _of_topology(scenario)
    network = network_of(scenario)
    counts = {"sources": len(network.flows), "relays": network.slot_counts()["relays"]}
    for key, count in counts.items():
        if (given := getattr(scenario, key)) not in (None, count):
            rule = f"topology {network.name} has {count}, and only many-relay has a choice"
            yield (key,), f"{key} is {given}; {rule}"


def _of_topology(scenario: Scenario) -> Iterator[Conflict]:
    topology, channel = _topology(scenario), scenario.channel
    shape = len(topology.relays) * channel.antennas, len(topology.sources)
    for key, each in {"gains": "a gain", "delays": "a delay"}.items():
        rows = getattr(channel, key)
        if rows is not None and list(map(len, rows)) != [shape[1]] * shape[0]:
            whose = "antenna" if channel.antennas > 1 else "relay"
            rule = f"{shape[0]} × {shape[1]}: a row for each {whose}"
            yield ("channel", key), f"channel.{key} must be {rule}, with {each} for each source"


def _of_graph(scenario: Scenario) -> Iterator[Conflict]:
    keys = scenario.graph
    for key in ("links", "flows"):
        if not getattr(keys, key):
            yield ("graph",), f"graph.{key} is missing; scenario line has an example"
    if scenario.link.is_on_air:
        rule = (
            "in a graph no node hears all the others, so acknowledgements have no way back; "
            "use controller"
        )
        yield ("link", "control"), f"link.control is air; {rule}"
    for key, instead in {"gains": "graph.gains", "delays": "air.links"}.items():
        if getattr(scenario.channel, key):
            yield ("channel", key), f"channel.{key} is set; a graph has {instead}"
    shares = scenario.cloud and scenario.cloud.shares
    if shares and len(shares) != len(keys.flows):
        rule = f"{len(shares)} values, for {len(keys.flows)} flows"
        yield ("cloud", "shares"), f"cloud.shares has {rule}"
    try:
        links = graphs.Graph(keys.links, keys.flows).links
        network_of(scenario)
    except ValueError as error:
        is_plain = registry.describe(scenario.scheme).has_plain_sums and "equal gains" in str(
            error
        )
        why = f". Scheme {scenario.scheme} has only plain sums, whatever the gains" * is_plain
        yield ("graph",), f"graph: {error}{why}"
        return
    for link in keys.link_gains.keys() - links:
        yield ("graph", "gains"), f"graph.gains names {'>'.join(link)}, which is no link"


def _is_own(scenario: Scenario, link: str) -> bool:
    """Neither the default SNR, nor one that snr_db.all may have given every link."""
    snrs = dict(scenario.snr_db)
    usual = getattr(Scenario().snr_db, link)
    return snrs.pop(link) not in (usual, *snrs.values())


def warnings(scenario: Scenario, is_simulated: bool) -> Iterator[str]:
    """For keys that this network does not read."""
    usual = Scenario()
    if scenario.topology != _GRAPH:
        if scenario.graph != usual.graph:
            yield f"graph has no effect with topology: {scenario.topology}"
        if scenario.cloud:
            yield "cloud has no effect without a graph; scenario cloud-access has one"
    else:
        if scenario.cloud and scenario.graph.stages != usual.graph.stages:
            yield "graph.stages has no effect on a cloud, whose scheduler chooses them"
        if scenario.cloud and scenario.changes:
            yield "a cloud's schedule and interference keep to the first snr_db.mac"
        if _is_own(scenario, "bc"):
            yield "snr_db.bc has no effect on a graph, where every link has snr_db.mac"
        graph = scenario.graph
        if graph.generation != usual.graph.generation and graph.stages != "pipelined":
            yield "graph.generation has no effect without graph.stages: pipelined"
        if is_simulated and scenario.phase:
            yield "simulate takes a graph's phases from graph.gains alone"
    has_side_keys = scenario.hsi != usual.hsi or _is_own(scenario, "hsi")
    if not network_of(scenario).overhearers and (has_side_keys or scenario.air.direct_links):
        yield (
            f"nothing is overheard in topology {scenario.topology}; the keys for that have no "
            "effect"
        )
