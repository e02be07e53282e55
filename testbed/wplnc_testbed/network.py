# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme and the waveform that a scenario describes. Every node builds the same ones."""

import math
from dataclasses import asdict, replace
from typing import Any

from gnuradio.wplnc import ldpc, schemes, waveform

from . import air_model
from .errors import BadInputError, as_bad_input
from .scenario import Scenario, family_of
from .scenario.keys import Mode

CALIBRATION_STEPS = 3

_USUAL_MAX_OFFSET_HZ = 12e3  # two radios of 2.5 ppm at 2.4 GHz
_WIDEST_OFFSET = 0.1  # of the symbol rate
_ROUNDS_IN_FLIGHT = 6
# A USRP's filters delay a burst by tens of samples, which the guard must take up at first.
_USUAL_GUARD_SYMBOLS = {"zmq": 48, "uhd": 160}
_SECONDS_TO_ANSWER = 0.035
_SECONDS_FOR_THE_CONTROLLER = 0.1
_LONGEST_RELAY_DELAY = 32


def make_scheme(
    scenario: Scenario, mode: Mode | None = None, matrix: ldpc.Code | None = None
) -> schemes.Scheme | schemes.Forwarding:
    """In the scenario's own mode, unless another is given. `matrix` stands in for its file."""
    if scenario.code != "none" and scenario.frame.crc == 16:
        raise BadInputError("frame.crc is 16; coded frames always have 32 bits")
    family = family_of(scenario)
    with as_bad_input():
        return family.scheme(mode or family.mode, matrix)


def make_simulator(
    scenario: Scenario, scheme: schemes.Scheme | schemes.Forwarding
) -> schemes.Simulator:
    return family_of(scenario).simulator(scheme)


def make_format(scenario: Scenario, start_seconds: float | None = None) -> waveform.Format:
    """With the rounds that calibration needs. On the wall clock, say when it starts."""
    format = _format_without_calibration(scenario)
    if extra := _rounds_to_measure(scenario):
        training = format.training_rounds + extra
        format = _checked_format(**asdict(format) | {"training_rounds": training})
    return format if start_seconds is None else replace(format, start_seconds=start_seconds)


def _rounds_to_measure(scenario: Scenario) -> int:
    if scenario.schedule:
        # The senders are aimed a window before the first data.
        return window_of(scenario)
    if scenario.is_calibrated:
        return (CALIBRATION_STEPS + 1) * (window_of(scenario) + scenario.calibration.rounds)
    return 0


def _checked_format(**settings: Any) -> waveform.Format:
    with as_bad_input("waveform: "):
        return waveform.Format(**settings)


def _format_without_calibration(scenario: Scenario) -> waveform.Format:
    radio, schedule = scenario.radio, scenario.schedule
    symbol_rate = radio.sample_rate / scenario.waveform.samples_per_symbol
    usual_offset_hz = _USUAL_MAX_OFFSET_HZ * radio.frequency_hz / 2.4e9
    settings = {
        "max_offset_hz": min(usual_offset_hz, _WIDEST_OFFSET * symbol_rate),
        "guard_symbols": _USUAL_GUARD_SYMBOLS[radio.backend],
    } | scenario.waveform.model_dump(exclude_none=True)
    if schedule and not _has_shared_clock(scenario):
        raise BadInputError(
            "the radios have clocks of their own, and a graph needs a shared one: on USRPs "
            "10 MHz and PPS, and on the emulated air the preset ideal or bench"
        )
    with as_bad_input():
        mac_symbols, broadcast_symbols = family_of(scenario).slot_symbols
    format = _checked_format(
        symbols=mac_symbols,
        broadcast_symbols=broadcast_symbols,
        sample_rate=radio.sample_rate,
        frequency_hz=radio.frequency_hz,
        amplitude=radio.amplitude,
        start_seconds=0.001 + air_model.largest_clock_offset_seconds(scenario),
        shared_clock=_has_shared_clock(scenario),
        loop=scenario.loop.enabled,
        phase=_phase_control(scenario),
        timing_loop=scenario.loop.timing,
        fades=scenario.channel.fades,
        sources=schedule.signatures if schedule else len(scenario.roles.sources),
        stages=len(schedule.stages) if schedule else 0,
        relays=len(scenario.roles.forwarders),
        **settings,
    )
    if scenario.is_on_wall_clock and scenario.waveform.relay_delay is None:
        rounds = math.ceil(_SECONDS_TO_ANSWER / format.round_seconds)
        return replace(format, relay_delay=min(rounds, _LONGEST_RELAY_DELAY))
    return format


def _phase_control(scenario: Scenario) -> str:
    if scenario.schedule:
        return "free"
    if scenario.loop.phase != "auto":
        return scenario.loop.phase
    # The loop would undo a channel that was asked for, and cannot follow fading.
    is_uneven = len(set(scenario.uplink_gains[0])) > 1 or scenario.channel.antennas > 1
    if scenario.channel.fading != "none" or is_uneven:
        return "free"
    return "auto" if family_of(scenario).survives_sweep else "hold"


def _has_shared_clock(scenario: Scenario) -> bool:
    radio = scenario.radio
    if radio.clock:
        return radio.clock == "shared"
    if radio.backend == "uhd":
        usrps = map(radio.usrp, scenario.roles.nodes)
        return all("internal" not in (usrp.clock_source, usrp.time_source) for usrp in usrps)
    return air_model.clocks_agree(scenario)


def window_of(scenario: Scenario) -> int:
    """Round n is sent once round n - window has arrived, which bounds every queue.

    A destination that has not found the relay yet counts rounds on its own clock, and the
    sources must be let far enough ahead for that. The wall clock waits for nobody.
    """
    format = _format_without_calibration(scenario)
    seconds = 2 * air_model.largest_clock_offset_seconds(scenario)
    rounds = _ROUNDS_IN_FLIGHT + format.relay_delay * max(1, format.stages)
    if scenario.is_on_wall_clock:
        seconds += _SECONDS_FOR_THE_CONTROLLER
        rounds += format.relay_delay
    return rounds + math.ceil(seconds / format.round_seconds)
