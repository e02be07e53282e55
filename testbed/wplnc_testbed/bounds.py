# SPDX-License-Identifier: GPL-3.0-or-later
"""`wplnc rates`: what theory allows for a scenario, at the SNRs that it starts with."""

from typing import Any

from gnuradio.wplnc import rates
from gnuradio.wplnc.modes import Modulation

from . import mapped_bounds
from .errors import BadInputError
from .lattice_bounds import Limits
from .network import modulation_of, phase_of
from .scenario import Scenario
from .scenario.keys import KNOWN_SIDE_DB

FORMAT = 1
_DECIMALS = 4


def bounds_of(scenario: Scenario) -> dict[str, Any]:
    """For the scenario's modulation or, if it is adaptive, for the best one."""
    snrs, stages = scenario.snr_schedule()[0][1], scenario.roles.stages
    if scenario.plan:
        raise BadInputError("no bound is known for a graph; 'wplnc design' shows its schedule")
    of = (
        _of_mapping
        if scenario.is_mapped
        else _of_lattice
        if scenario.is_lattice
        else _of_levels
    )
    try:
        found = of(scenario)
    except ValueError as error:
        raise BadInputError(str(error)) from None
    cuts = [cut for cut in found["cuts"] if cut["link"] in stages]
    return {
        "format": FORMAT,
        "scheme": scenario.scheme,
        "snr_db": {link: snr_db if link in stages else None for link, snr_db in snrs},
        "phase_deg": phase_of(scenario),
        **found,
        "cuts": [cut | {"bits": round(cut["bits"], _DECIMALS)} for cut in cuts],
    }


def _of_lattice(scenario: Scenario) -> dict[str, Any]:
    if phase_of(scenario) == "sweep":
        raise ValueError("loop.phase is sweep; a lattice's limit is known for a steady phase")
    limits, points = Limits(scenario), scenario.design.points
    rate = round(limits.throughput, _DECIMALS)
    bits = round(points.bits, _DECIMALS)
    return {
        "kind": limits.kind,
        "modulation": {"basic": bits, "superposed": 0, "alphabet": points.name},
        "rate": {"basic": rate, "superposed": 0.0},
        "throughput": rate,
        "cuts": limits.cuts(),
        "uncoded": None,
        "outage": limits.outage,
    }


def _of_mapping(scenario: Scenario) -> dict[str, Any]:
    cuts, mode = mapped_bounds.cuts(scenario), scenario.mode
    rate = round(min(cut["bits"] / cut["basic"] for cut in cuts), _DECIMALS)
    return {
        "kind": "mean " * (scenario.channel.fading != "none") + "mutual information",
        "modulation": {"basic": mode.modulation.basic, "superposed": 0, "alphabet": mode.name},
        "rate": {"basic": rate, "superposed": 0.0},
        "throughput": rate,
        "cuts": cuts,
        "uncoded": None,
    }


def _of_levels(scenario: Scenario) -> dict[str, Any]:
    if scenario.channel != Scenario().channel:
        raise ValueError(
            f"channel: the bound of {scenario.scheme} is known for unit gains only"
        )
    snrs = rates.Snrs(**dict(scenario.snr_schedule()[0][1]))
    if not scenario.roles.overhearers:
        snrs = snrs._replace(hsi=KNOWN_SIDE_DB)
    phase, symbols = phase_of(scenario), scenario.frame.symbols
    if scenario.adaptive:
        search = (scenario.scheme, scenario.modulation.map, scenario.adaptation.relay_bits)
        region = rates.best_region(snrs, phase, *search)
        uncoded, lower_bound = rates.best_uncoded(snrs, symbols, *search)
    else:
        uncoded = modulation_of(scenario)
        region = rates.region(uncoded, snrs, phase)
        lower_bound = rates.uncoded_throughput(uncoded, snrs, symbols)

    basic, superposed = region.best_pair()
    has_lower_bound = phase == 0 and not uncoded.kind.shares_qam
    return {
        "kind": "cut-set bound",
        "modulation": _as_plain(region.modulation),
        "rate": {"basic": round(basic, _DECIMALS), "superposed": round(superposed, _DECIMALS)},
        "throughput": round(basic + superposed, _DECIMALS),
        "cuts": [cut._asdict() for cut in region.cuts],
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
