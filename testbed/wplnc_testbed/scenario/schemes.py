# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands a scenario's keys to its entry in the registry of schemes."""

import math
from collections.abc import Mapping
from contextlib import suppress

from gnuradio.wplnc import registry
from gnuradio.wplnc._matrices import Matrix
from gnuradio.wplnc._user_code import CodeFile
from gnuradio.wplnc.network import Channel
from gnuradio.wplnc.schemes import Sending

from ..base.errors import RunFailedError
from . import channel_keys
from .keys import Mode, Modulation, Rate, Scenario
from .multipath import link_channels
from .networks import network_of

CODE_KEYS = ("scheme", "receiver")
"""Those that may be FILE.py:Class."""


def family_of(
    scenario: Scenario, mode: Mode | None = None, matrix: Matrix | None = None
) -> registry.Family:
    """In the scenario's own mode, unless adaptation has chosen another. `matrix` stands in for
    its file."""
    mode = mode or Mode(
        modulation=scenario.modulation, rate=scenario.rate, shaping=_shapes(scenario)
    )
    has_own_rate = mode.alphabet is None or mode.lattice or mode.total_rate
    rate = mode.rate if has_own_rate else scenario.rate
    symbols, basic_rate = scenario.frame.symbols, rate.basic
    if mode.layout == "bridge":
        symbols = 3 * symbols // 4
        basic_rate = (mode.total_rate * scenario.frame.symbols / symbols,)
    hierarchy = scenario.hierarchy.model_dump(exclude_none=True)
    if mode.overheard_bits is not None:
        hierarchy["overheard_bits"] = mode.overheard_bits
    settings = registry.Settings(
        symbols=symbols,
        modulation=dict(scenario.modulation if mode.alphabet else mode.modulation),
        basic_rate=basic_rate,
        superposed_rate=rate.superposed,
        code=scenario.code,
        matrix=matrix,
        matrix_options=dict(scenario.matrix),
        crc=scenario.frame.crc,
        decoder=scenario.decoder.model_dump(exclude={"sic"}),
        sic=scenario.decoder.sic,
        lattice=(mode.lattice or scenario.lattice).model_dump(exclude_defaults=True),
        hierarchy=hierarchy,
        tones=scenario.tones.model_dump(exclude_none=True),
        eigenmodes=scenario.eigenmodes,
        options=scenario.options,
        amplifies=scenario.graph.relaying == "amplify",
        adaptive=scenario.adaptive,
        relay_bits=scenario.adaptation.relay_bits,
        snr_db=dict(scenario.first_snrs),
        channel=channel_of(scenario),
        has_unit_gains=scenario.channel == channel_keys.Channel(),
        phase_control=scenario.loop.phase,
        sending=Sending(
            mode.shaping,
            mode.broadcast_bits,
            scenario.power == "equal-peak",
            mode.crossed,
            mode.long_blocks,
        ),
    )
    return registry.describe(mode.scheme or scenario.scheme).on(network_of(scenario), settings)


def _shapes(scenario: Scenario) -> bool:
    return scenario.adaptive if scenario.shaping is None else scenario.shaping


def channel_of(scenario: Scenario) -> Channel:
    keys = scenario.channel
    return Channel(
        keys.fading,
        keys.rice_factor_db,
        keys.fades,
        scenario.relative_phase_deg,
        rotates_phase=scenario.loop.phase == "sweep",
        keeps_delays=not scenario.loop.timing,
        seed=scenario.seed,
        links=link_channels(scenario, network_of(scenario)),
        has_prefix=scenario.waveform.kind == "ofdm",
    )


def mode_of(scenario: Scenario) -> Mode:
    """The scenario's own."""
    family = family_of(scenario)
    rate = scenario.rate if family.has_stated_rates and scenario.code != "none" else Rate()
    if (points := family.points()) is None:
        return Mode(modulation=scenario.modulation, rate=rate, shaping=_shapes(scenario))
    levels = Modulation(basic=min(8, math.ceil(points.bits)), superposed=0)
    return Mode(modulation=levels, rate=rate, alphabet=points.name, shaping=_shapes(scenario))


def code_files(scenario: Scenario) -> dict[str, CodeFile]:
    """By key: the user's files that the scenario runs."""
    files = {key: CodeFile.parse(getattr(scenario, key) or "") for key in CODE_KEYS}
    return {key: file for key, file in files.items() if file}


def hashes_of(scenario: Scenario) -> dict[str, str]:
    """The SHA-256 of each of those files."""
    return {key: file.sha256() for key, file in code_files(scenario).items()}


def check_unchanged(scenario: Scenario, hashes: Mapping[str, str]) -> None:
    """Results must not mix two versions of a user's code."""
    for key, file in code_files(scenario).items():
        with suppress(ValueError):
            if file.sha256() == hashes.get(key):
                continue
        raise RunFailedError(f"{file.path} has changed since the start, or is gone")


def runs_python(scenario: Scenario) -> bool:
    """Such steps hold the GIL, so threads cannot share out their work."""
    return registry.describe(scenario.scheme).is_python or scenario.receiver is not None
