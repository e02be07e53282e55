# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme and the waveform that a scenario describes. Every node builds the same ones."""

import math

from gnuradio.wplnc import schemes, waveform
from gnuradio.wplnc.information import Phase
from gnuradio.wplnc.modes import Modulation

from . import air_model
from .errors import BadInputError
from .scenario import Scenario
from .scenario.keys import Mode

_USUAL_MAX_OFFSET_HZ = 12e3  # two radios of 2.5 ppm at 2.4 GHz
_WIDEST_OFFSET = 0.1  # of the symbol rate
_ROUNDS_IN_FLIGHT = 6


def modulation_of(scenario: Scenario, mode: Mode | None = None) -> Modulation:
    try:
        return Modulation(**dict((mode or scenario).modulation), scheme=scenario.scheme)
    except ValueError as error:
        raise BadInputError(f"modulation: {error}") from None


def make_scheme(scenario: Scenario, mode: Mode | None = None) -> schemes.Scheme:
    """In the scenario's own mode, unless another is given."""
    mode = mode or scenario.mode
    if scenario.code != "none" and scenario.frame.crc == 16:
        raise BadInputError("frame.crc is 16; coded frames always have 32 bits")
    try:
        return schemes.make(
            modulation_of(scenario, mode),
            scenario.frame.symbols,
            mode.rate.basic,
            mode.rate.superposed,
            "nr" if scenario.code == "ldpc" else scenario.code,
            scenario.frame.crc,
            **dict(scenario.decoder),
        )
    except ValueError as error:
        raise BadInputError(str(error)) from None


def phase_of(scenario: Scenario) -> Phase:
    """Between the sources at the relay, for a bound or a simulation."""
    return "sweep" if scenario.loop.phase == "sweep" else scenario.relative_phase_deg


def make_format(scenario: Scenario) -> waveform.Format:
    radio = scenario.radio
    settings = scenario.waveform.model_dump()
    if settings["max_offset_hz"] is None:
        symbol_rate = radio.sample_rate / scenario.waveform.samples_per_symbol
        usual = _USUAL_MAX_OFFSET_HZ * radio.frequency / 2.4e9
        settings["max_offset_hz"] = min(usual, _WIDEST_OFFSET * symbol_rate)
    clock = radio.clock or ("shared" if air_model.clocks_agree(scenario) else "free")
    # The sweep spoils some symbols for certain, which only a code can make up for, and only
    # a relay that decodes can follow it.
    cannot_sweep = scenario.code == "none" or scenario.scheme == "amplify-forward"
    is_sweep_useless = cannot_sweep and scenario.loop.phase == "auto"
    mac_symbols, broadcast_symbols = schemes.slot_symbols(
        scenario.scheme, scenario.frame.symbols
    )
    try:
        return waveform.Format(
            symbols=mac_symbols,
            broadcast_symbols=broadcast_symbols,
            sample_rate=radio.sample_rate,
            frequency_hz=radio.frequency,
            amplitude=radio.amplitude,
            start_seconds=0.001 + air_model.largest_clock_offset_seconds(scenario),
            shared_clock=clock == "shared",
            loop=scenario.loop.enabled,
            phase="hold" if is_sweep_useless else scenario.loop.phase,
            **settings,
        )
    except ValueError as error:
        raise BadInputError(f"waveform: {error}") from None


def window_of(scenario: Scenario) -> int:
    """Round n is sent once round n - window has arrived, which bounds every queue.

    A destination that has not found the relay yet counts rounds on its own clock, and the
    sources must be let far enough ahead for that.
    """
    format = make_format(scenario)
    offset_samples = air_model.largest_clock_offset_seconds(scenario) * format.sample_rate
    return (
        _ROUNDS_IN_FLIGHT
        + format.relay_delay
        + math.ceil(2 * offset_samples / format.round_samples)
    )


def ignored_keys(scenario: Scenario, is_simulated: bool) -> list[str]:
    """A warning for each setting that has no effect."""
    warnings = []
    if scenario.code == "none" and scenario.rate.model_dump(exclude_none=True):
        warnings.append("rate has no effect with code: none")
    elif scenario.adaptive and scenario.rate.model_dump(exclude_none=True):
        warnings.append("rate has no effect with adaptive: true")
    if not is_simulated and scenario.relative_phase_deg:
        warnings.append("relative_phase_deg has no effect on a run; see air.links and loop")
    if is_simulated and (scenario.air != Scenario().air or scenario.hsi.loss):
        warnings.append("simulate has ideal links; air and hsi.loss apply to 'wplnc run' only")
    elif scenario.hsi.via == "air" and scenario.hsi.loss:
        warnings.append("hsi.loss has no effect with hsi.via: air")
    return warnings
