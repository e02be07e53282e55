# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from contextlib import suppress
from typing import Any

from gnuradio.wplnc.registry._family import DECIMALS

from ..base.errors import BadInputError, as_bad_input
from ..scenario import Scenario, family_of, network_of
from ..scenario.multipath import fading_links
from .building import make_format

FORMAT = 1
_DRAWS = 5000
_PERFECT_GAIN = 100
_OF_THE_CHANNEL = ("fading", "rice_factor_db", "gain_db", "echoes")
_OUTAGES = ("outage", "outage_throughput", "mean_throughput", "draws")


def unknown_to_theory(scenario: Scenario) -> list[str]:
    """The keys by which a run's channel differs from the one that `channel` describes."""
    return [
        f"air.{section}.{name}.{key}"
        for section in ("links", "nodes")
        for name, own in getattr(scenario.air, section).items()
        for key in _OF_THE_CHANNEL
        if (value := getattr(own, key, None))
        and not (value == scenario.channel.fading == "none")
    ]


def check_air(scenario: Scenario) -> None:
    if keys := [key for key in unknown_to_theory(scenario) if key.endswith(".fading")]:
        raise BadInputError(
            f"no bound is known with {keys[0]}; channel.profile fades every link, and has one"
        )


def bounds_of(scenario: Scenario) -> dict[str, Any]:
    family, network = family_of(scenario), network_of(scenario)
    snrs, link_kinds, channel = scenario.first_snrs, network.link_kinds, family.settings.channel

    def on_draws() -> dict[str, Any]:
        draws = _DRAWS if channel.varies else 1
        return family.bounds_on(
            network.draw_gains(channel, make_format(scenario), dict(snrs), draws)
        )

    with as_bad_input(), family.explaining():
        found = on_draws() if family.needs_draws else family.bounds()
    if channel.varies and not family.needs_draws and "outage" not in found:
        with suppress(ValueError):  # the mean holds, even where no outage is known
            found |= {key: value for key, value in on_draws().items() if key in _OUTAGES}
    if fading := fading_links(scenario, network, is_simulated=True):
        found["fading"] = fading
    cuts = [cut for cut in found["cuts"] if cut["link"] in (*link_kinds, "all")]
    return {
        "format": FORMAT,
        "scheme": scenario.scheme,
        "snr_db": {link: snr_db if link in link_kinds else None for link, snr_db in snrs},
        "phase_deg": scenario.phase,
        **found,
        "cuts": [cut | {"bits": round(cut["bits"], DECIMALS)} for cut in cuts],
    }


def flow_outage(scenario: Scenario, bounds: dict[str, Any]) -> float:
    """Of the best receiver, as the mean over the flows, which is what their FER compares with.
    That of `bounds` counts a draw in which any flow fails."""
    family, network = family_of(scenario), network_of(scenario)
    snrs, channel = dict(scenario.first_snrs), family.settings.channel
    is_routed = family.takes_turns and not bounds["modulation"]["basic"]
    if len(network.flows) > 1 and (channel.links or is_routed) and not scenario.adaptive:
        drawn = network.draw_gains(channel, make_format(scenario), snrs, _DRAWS)
        gains = {reception: each.copy() for reception, each in drawn.items()}
        # The flows share out the draws, and what only other flows need is made perfect.
        for number, flow in enumerate(network.flows.values()):
            own = slice(number, None, len(network.flows))
            for reception, each in gains.items():
                if reception.kind != "mac" and reception.listener not in flow.destinations:
                    each[own] = _PERFECT_GAIN
                elif reception.kind == "mac" and is_routed:
                    each[own, ..., [s != flow.source for s in reception.senders]] = (
                        _PERFECT_GAIN
                    )
        bounds = family.bounds_on(gains)
    return bounds.get("with_sic", bounds)["outage"]
