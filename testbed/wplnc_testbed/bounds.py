# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from typing import Any

from gnuradio.wplnc import rates
from gnuradio.wplnc.modes import Modulation

from .errors import BadInputError
from .network import modulation_of, phase_of
from .scenario import Scenario

FORMAT = 1
_DECIMALS = 4


def bounds_of(scenario: Scenario) -> dict[str, Any]:
    """For the scenario's modulation or, if it is adaptive, for the best one."""
    snrs = rates.Snrs(**dict(scenario.snr_schedule()[0][1]))
    phase, symbols = phase_of(scenario), scenario.frame.symbols
    try:
        if scenario.adaptive:
            search = (scenario.scheme, scenario.modulation.map, scenario.adaptation.relay_bits)
            region = rates.best_region(snrs, phase, *search)
            uncoded, lower_bound = rates.best_uncoded(snrs, symbols, *search)
        else:
            uncoded = modulation_of(scenario)
            region = rates.region(uncoded, snrs, phase)
            lower_bound = rates.uncoded_throughput(uncoded, snrs, symbols)
    except ValueError as error:
        raise BadInputError(str(error)) from None

    basic, superposed = region.best_pair()
    has_lower_bound = phase == 0 and not uncoded.kind.shares_qam
    return {
        "format": FORMAT,
        "scheme": scenario.scheme,
        "snr_db": snrs._asdict(),
        "phase_deg": phase,
        "modulation": _as_plain(region.modulation),
        "rate": {"basic": round(basic, _DECIMALS), "superposed": round(superposed, _DECIMALS)},
        "throughput": round(basic + superposed, _DECIMALS),
        "cuts": [cut._asdict() | {"bits": round(cut.bits, _DECIMALS)} for cut in region.cuts],
        "uncoded": {
            "modulation": _as_plain(uncoded),
            "symbols": symbols,
            "throughput": round(lower_bound, _DECIMALS),
        }
        if has_lower_bound
        else None,
    }


def _as_plain(modulation: Modulation) -> dict[str, Any]:
    return {key: getattr(modulation, key) for key in ("basic", "superposed", "map")}
