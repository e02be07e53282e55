# SPDX-License-Identifier: GPL-3.0-or-later
"""The multipath and the path loss that a scenario gives each of its links."""

from collections.abc import Iterator
from functools import lru_cache
from random import Random
from typing import Any

from gnuradio.wplnc.channels import USUAL_DELAY_SPREAD_NS, Profile, Tap
from gnuradio.wplnc.network import LinkChannel, Network

from .channel_keys import Link
from .keys import Scenario

_NO_FADING = Profile((Tap(0, 1, "fixed"),))
_named = lru_cache(64)(Profile.named)


def link_names(network: Network) -> list[str]:
    """Those that `channel.links` may have: each link from either end."""
    ends = [(link.sender, link.receiver) for link in network.links if "@" not in link.name]
    return list(dict.fromkeys(name for a, b in ends for name in (f"{a}-{b}", f"{b}-{a}")))


def keys_between(scenario: Scenario, node: str, other: str) -> Link:
    """With the profile named, where the other keys imply one."""
    channel, links = scenario.channel, scenario.channel.links or {}
    given: dict[str, Any] = {}
    for section in (channel, links.get(f"{node}-{other}"), links.get(f"{other}-{node}")):
        own = {key: getattr(section, key, None) for key in Link.model_fields}
        given |= {key: value for key, value in own.items() if value is not None}
    implied = (
        "exponential"
        if "delay_spread_ns" in given
        else "flat"
        if "doppler_hz" in given
        else "none"
    )
    return Link().model_copy(update={"profile": implied} | given)


def profile_of(keys: Link) -> Profile:
    spread_ns = keys.delay_spread_ns
    if keys.profile == "none":
        return _NO_FADING
    if isinstance(keys.profile, str):
        return _named(keys.profile, USUAL_DELAY_SPREAD_NS if spread_ns is None else spread_ns)
    own = Profile.from_rows(keys.profile)
    return own if spread_ns is None else own.with_delay_spread(spread_ns)


def link_channels(scenario: Scenario, network: Network) -> dict[tuple[str, str], LinkChannel]:
    """By sender and antenna, for the links on the air that have any."""
    found = {}
    for link in network.links if scenario.channel.has_multipath else ():
        sender, _, sending = link.sender.partition("@")
        node, _, antenna = link.receiver.partition("@")
        keys = keys_between(scenario, sender, node)
        if keys.profile != "none" or keys.path_loss_db:
            pair = "-".join(sorted((sender, node)))
            found[link.sender, link.receiver] = LinkChannel(
                profile_of(keys),
                keys.doppler_hz,
                Random(f"{scenario.seed} {pair}").getrandbits(63),
                keys.path_loss_db or 0,
                int(antenna or sending or 1) - 1,
                scenario.channel.antenna_correlation or 0,
            )
    return found


def fading_links(scenario: Scenario, network: Network, is_simulated: bool) -> list[str]:
    """By whichever key."""
    return list(dict.fromkeys(name for name, _ in _fadings(scenario, network, is_simulated)))


def descriptions(
    scenario: Scenario, network: Network, is_simulated: bool
) -> dict[str, list[str]]:
    """Each kind of fading in words, with the links that have it."""
    found: dict[str, list[str]] = {}
    for name, text in _fadings(scenario, network, is_simulated):
        found.setdefault(text, []).append(name)
    return found


def _fadings(
    scenario: Scenario, network: Network, is_simulated: bool
) -> Iterator[tuple[str, str]]:
    air = {} if is_simulated else scenario.air.links
    for link in (each for each in network.links if "@" not in each.name):
        keys = keys_between(scenario, link.sender, link.receiver)
        if (profile := profile_of(keys)).fades:
            name = keys.profile if isinstance(keys.profile, str) else "own taps"
            spread = f", {profile.delay_spread_ns:.0f} ns" * (len(profile.taps) > 1)
            motion = "a new draw in each round" if keys.doppler_hz is None else "still"
            motion = f"{keys.doppler_hz:g} Hz of Doppler" if keys.doppler_hz else motion
            yield link.name, f"{name}{spread}, {motion}"
        flat: str = scenario.channel.fading if link.kind == "mac" else "none"
        for own in (air[key] for key in ("all", link.name) if key in air):
            flat = own.fading or flat
        if flat != "none":
            yield link.name, f"{flat.capitalize()}, a new draw in each frame"
