# SPDX-License-Identifier: GPL-3.0-or-later
"""The impairments of each node and link: a preset's seeded draws, under the `air` keys."""

import math
from random import Random
from typing import Any

from gnuradio.wplnc.network import Link, Network

from ...scenario import Scenario, network_of
from ...scenario.text import merge

_DRIFT_DEG = 10  # rms in a second

Settings = dict[str, Any]


def node_settings(scenario: Scenario, name: str, is_free: bool | None = None) -> Settings:
    """A further antenna has those of its radio. `is_free` overrides the preset's oscillator."""
    name = name.partition("@")[0]
    draw = Random(f"{scenario.seed} {name}").uniform
    preset: Settings = {}
    if scenario.air.preset != "ideal":
        preset |= {"tx": {"dc_db": -30}, "rx": {"dc_db": -30}}
        if _has_parallel_relays(network_of(scenario)):
            symbol_rate = scenario.radio.sample_rate / scenario.waveform.samples_per_symbol
            preset["phase_noise_deg"] = _DRIFT_DEG / math.sqrt(symbol_rate)
    if scenario.air.preset == "free-running" if is_free is None else is_free:
        preset |= {"ppm": draw(-2, 2), "clock_offset_ms": draw(0, 10), "phase_noise_deg": 0.3}
    return _overridden(preset, scenario.air.nodes, name)


def link_settings(scenario: Scenario, link: Link) -> Settings:
    preset = {} if scenario.air.preset == "ideal" else _drawn_link(scenario, link)
    preset["rice_factor_db"] = scenario.channel.rice_factor_db
    if link.kind == "mac":
        preset["fading"] = scenario.channel.fading
    return _overridden(preset, scenario.air.links, link.name)


def _has_parallel_relays(network: Network) -> bool:
    """Several relays hear all sources at once, and then broadcast in turn."""
    return sum(slot.is_broadcast for slot in network.slots) > 1


def _drawn_link(scenario: Scenario, link: Link) -> Settings:
    """Delay and drift arise in the radios. Drawn for each link alone, the delays of senders
    that several relays hear could not be aligned at all of them."""

    def drawn(key: str) -> Settings:
        draw = Random(f"{scenario.seed} {key}").uniform
        return {"gain_db": draw(-2, 2), "phase_deg": draw(-180, 180), "delay": draw(-2, 2)}

    network, sender, receiver = (
        network_of(scenario),
        link.sender.partition("@")[0],
        link.receiver,
    )
    first, *further = network.relays
    if not _has_parallel_relays(network):
        causes = (
            [sender, f"at {receiver}"]
            if further
            else [f"{sender}-{receiver.partition('@')[0]}"]
        )
        delay = sum(drawn(cause)["delay"] for cause in causes)
        return drawn(link.name) | {"phase_walk_deg": _DRIFT_DEG, "delay": delay}
    if link.kind == "mac" and receiver in further:
        own = drawn(f"at {receiver}")
        return {key: value + own[key] for key, value in drawn(f"{sender}-{first}").items()}
    return drawn(link.name)


def _overridden(preset: Settings, given: dict[Any, Any], name: str) -> Settings:
    for key in ("all", name):
        if key in given:
            preset = merge(preset, given[key].model_dump(exclude_none=True))
    return preset
