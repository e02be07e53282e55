# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from typing import Any

from gnuradio.wplnc.registry._family import DECIMALS

from ..base.errors import BadInputError, as_bad_input
from ..scenario import Scenario, family_of, network_of
from ..scenario.multipath import fading_links
from .building import make_format

FORMAT = 1
_DRAWS = 5000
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

    with as_bad_input():
        found = on_draws() if family.needs_draws else family.bounds()
        if channel.varies and not family.needs_draws and "outage" not in found:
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
