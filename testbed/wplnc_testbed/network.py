# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme and the waveform that a scenario describes. Every node builds the same ones."""

from gnuradio.wplnc import modem, schemes, waveform

from . import air_model
from .errors import BadInputError
from .scenario import Scenario

_USUAL_MAX_OFFSET_HZ = 12e3  # two radios of 2.5 ppm at 2.4 GHz
_WIDEST_OFFSET = 0.1  # of the symbol rate


def make_scheme(scenario: Scenario) -> schemes.Scheme:
    try:
        modulation = modem.Superposition(**scenario.modulation.model_dump())
    except ValueError as error:
        raise BadInputError(f"modulation: {error}") from None
    symbols, decoder = scenario.frame.symbols, scenario.decoder
    if scenario.code != "none" and scenario.frame.crc == 16:
        raise BadInputError("frame.crc is 16; coded frames always have 32 bits")
    try:
        if scenario.code == "none":
            return schemes.uncoded(modulation, symbols, scenario.frame.crc, decoder.metric)
        return schemes.coded(
            modulation,
            symbols,
            scenario.rate.basic,
            scenario.rate.superposed,
            "nr" if scenario.code == "ldpc" else scenario.code,
            **decoder.model_dump(),
        )
    except ValueError as error:
        raise BadInputError(str(error)) from None


def make_format(scenario: Scenario) -> waveform.Format:
    radio = scenario.radio
    settings = scenario.waveform.model_dump()
    if settings["max_offset_hz"] is None:
        symbol_rate = radio.sample_rate / scenario.waveform.samples_per_symbol
        usual = _USUAL_MAX_OFFSET_HZ * radio.frequency / 2.4e9
        settings["max_offset_hz"] = min(usual, _WIDEST_OFFSET * symbol_rate)
    clock = radio.clock or ("shared" if air_model.clocks_agree(scenario) else "free")
    # The sweep spoils some symbols for certain, which only a code can make up for.
    is_sweep_useless = scenario.code == "none" and scenario.loop.phase == "auto"
    try:
        return waveform.Format(
            symbols=scenario.frame.symbols,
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


def ignored_keys(scenario: Scenario, is_simulated: bool) -> list[str]:
    """A warning for each setting that has no effect."""
    warnings = []
    if scenario.code == "none" and scenario.rate.model_dump(exclude_none=True):
        warnings.append("rate has no effect with code: none")
    if is_simulated and (scenario.air != Scenario().air or scenario.hsi.loss):
        warnings.append("simulate has ideal links; air and hsi.loss apply to 'wplnc run' only")
    elif scenario.hsi.via == "air" and scenario.hsi.loss:
        warnings.append("hsi.loss has no effect with hsi.via: air")
    return warnings
