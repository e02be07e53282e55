# SPDX-License-Identifier: GPL-3.0-or-later
"""What mutual information allows the mapped scheme, if all flows have one rate."""

from typing import Any

import numpy as np
from gnuradio.wplnc import design, topologies

from .network import phase_of
from .scenario import Scenario

_CHANNEL_DRAWS = 24


def _channels(scenario: Scenario) -> np.ndarray:
    """States of the uplink, each with a row for each antenna."""
    gains, channel, phase = (
        np.array(scenario.uplink_gains),
        scenario.channel,
        phase_of(scenario),
    )
    is_steady = channel.fading == "none" and phase != "sweep"
    states = np.repeat(gains[None], 1 if is_steady else _CHANNEL_DRAWS, 0)
    degrees = np.linspace(0, 360, len(states), endpoint=False) if phase == "sweep" else phase
    states[..., 1] *= np.exp(1j * np.radians(degrees)).reshape(-1, 1)
    if channel.fading == "none":
        return states
    rng, factor = np.random.default_rng(1), channel.rice_factor
    steady = np.sqrt(factor) * np.exp(2j * np.pi * rng.random(states.shape))
    scattered = rng.normal(size=(*states.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return states * (steady + scattered) / np.sqrt(factor + 1)


def cuts(scenario: Scenario) -> list[dict[str, Any]]:
    """Each says that `basic` times the rate is at most `bits`; in fading, in the mean."""
    hierarchy, snrs = scenario.hierarchy, scenario.snr_schedule()[0][1]
    at_relay = np.mean([design.rate(hierarchy, h, snrs.mac) for h in _channels(scenario)])
    share = np.log2(len(np.unique(hierarchy.map))) / max(hierarchy.bits)
    found = [("mac", "the relay's labels", round(float(share), 3), float(at_relay))]
    for end in scenario.roles.destinations:
        known = topologies.SOURCES.index(end.other_source)
        hsi_db = snrs.hsi if end.side == "overheard" else None
        bits = design.destination_rate(hierarchy, known, snrs.bc, hsi_db)
        found.append(("bc", f"{end.name} with its side information", len(end.flows), bits))
    return [
        {"link": link, "name": name, "basic": weight, "superposed": 0, "bits": bits}
        for link, name, weight, bits in found
    ]
