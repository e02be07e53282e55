# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from typing import Any

from gnuradio.wplnc.registry._family import DECIMALS

from ..base.errors import as_bad_input
from ..scenario import Scenario, family_of, network_of
from ..scenario.multipath import fading_links
from .building import make_format

FORMAT = 1
_DRAWS = 5000


def bounds_of(scenario: Scenario) -> dict[str, Any]:
    family, network = family_of(scenario), network_of(scenario)
    snrs, link_kinds, channel = scenario.first_snrs, network.link_kinds, family.settings.channel
    with as_bad_input():
        if family.needs_draws:
            draws = _DRAWS if channel.varies else 1
            found = family.bounds_on(
                network.draw_gains(channel, make_format(scenario), dict(snrs), draws)
            )
        else:
            found = family.bounds()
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
