# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from typing import Any

from gnuradio.wplnc.registry._family import DECIMALS

from ..base.errors import as_bad_input
from ..scenario import Scenario, family_of, network_of

FORMAT = 1


def bounds_of(scenario: Scenario) -> dict[str, Any]:
    snrs, link_kinds = scenario.first_snrs, network_of(scenario).link_kinds
    with as_bad_input():
        found = family_of(scenario).bounds()
    cuts = [cut for cut in found["cuts"] if cut["link"] in link_kinds]
    return {
        "format": FORMAT,
        "scheme": scenario.scheme,
        "snr_db": {link: snr_db if link in link_kinds else None for link, snr_db in snrs},
        "phase_deg": scenario.phase,
        **found,
        "cuts": [cut | {"bits": round(cut["bits"], DECIMALS)} for cut in cuts],
    }
