# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme and the waveform that a scenario describes. Every node builds the same ones."""

import math
from dataclasses import asdict, replace
from typing import Any

from gnuradio.wplnc import graphs, hierarchy, lattice_schemes, ldpc, schemes, waveform
from gnuradio.wplnc.information import Phase
from gnuradio.wplnc.modes import Modulation

from . import air_model
from .errors import BadInputError
from .scenario import Scenario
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
_FEEDBACK_SYMBOLS = 64


def modulation_of(scenario: Scenario, mode: Mode | None = None) -> Modulation:
    try:
        return Modulation(**dict((mode or scenario).modulation), scheme=scenario.scheme)
    except ValueError as error:
        raise BadInputError(f"modulation: {error}") from None


def make_scheme(
    scenario: Scenario, mode: Mode | None = None, matrix: ldpc.Code | None = None
) -> schemes.Scheme | schemes.Forwarding:
    """In the scenario's own mode, unless another is given. `matrix` stands in for its file."""
    mode = mode or scenario.mode
    if scenario.code != "none" and scenario.frame.crc == 16:
        raise BadInputError("frame.crc is 16; coded frames always have 32 bits")
    code = matrix or ("nr" if scenario.code == "ldpc" else scenario.code)
    try:
        if plan := scenario.plan:
            return _make_forwarding(scenario, plan)
        if scenario.is_mapped:
            return hierarchy.scheme(
                scenario.hierarchy,
                scenario.roles,
                scenario.frame.symbols,
                scenario.rate.basic,
                scenario.rate.superposed,
                code,
                scenario.frame.crc,
                **dict(scenario.decoder),
            )
        if scenario.is_lattice:
            return lattice_schemes.make(
                scenario.design,
                scenario.roles,
                scenario.frame.symbols,
                mode.rate.basic[0] if mode.rate.basic else None,
                **dict(scenario.decoder),
            )
        return schemes.make(
            modulation_of(scenario, mode),
            scenario.frame.symbols,
            mode.rate.basic,
            mode.rate.superposed,
            code,
            scenario.frame.crc,
            **dict(scenario.decoder),
        )
    except ValueError as error:
        raise BadInputError(str(error)) from None


def _make_forwarding(scenario: Scenario, plan: graphs.Plan) -> schemes.Forwarding:
    design, rate = scenario.design, scenario.rate.basic
    code = design.code(
        scenario.frame.symbols, rate[0] if rate else None, scenario.decoder.iterations
    )
    return lattice_schemes.forwarding(
        code, plan, design.receiver, scenario.graph.relaying, scenario.channel.fades
    )


def phase_of(scenario: Scenario) -> Phase:
    """Between the sources at the relay, for a bound or a simulation."""
    return "sweep" if scenario.loop.phase == "sweep" else scenario.relative_phase_deg


def make_simulator(
    scenario: Scenario, scheme: schemes.Scheme | schemes.Forwarding
) -> schemes.Simulator | schemes.GraphSimulator:
    channel = scenario.channel
    fading: dict[str, Any] = {
        "fading": channel.fading != "none",
        "fades": channel.fades,
        "rice_factor_db": channel.rice_factor_db if channel.fading == "rice" else None,
    }
    if plan := scenario.plan:
        gains = scenario.graph.link_gains
        return schemes.GraphSimulator(scheme, plan, scenario.seed, gains, **fading)
    return schemes.Simulator(
        scheme,
        scenario.seed,
        math.radians(math.remainder(scenario.relative_phase_deg, 360)),
        waveform.SWEEP_STEP if phase_of(scenario) == "sweep" else 0,
        scenario.roles,
        scenario.uplink_gains,
        delays=None if scenario.loop.timing else channel.delays,
        **fading,
    )


def make_format(scenario: Scenario, start_seconds: float | None = None) -> waveform.Format:
    """With the rounds that calibration needs. On the wall clock, say when it starts."""
    format = _format_without_calibration(scenario)
    if scenario.plan:
        # The senders are aimed a window before the first data.
        training = format.training_rounds + window_of(scenario)
        format = _checked_format(**asdict(format) | {"training_rounds": training})
    elif scenario.is_calibrated:
        step = window_of(scenario) + scenario.calibration.rounds
        training = format.training_rounds + (CALIBRATION_STEPS + 1) * step
        format = _checked_format(**asdict(format) | {"training_rounds": training})
    return format if start_seconds is None else replace(format, start_seconds=start_seconds)


def _checked_format(**settings: Any) -> waveform.Format:
    try:
        return waveform.Format(**settings)
    except ValueError as error:
        raise BadInputError(f"waveform: {error}") from None


def _format_without_calibration(scenario: Scenario) -> waveform.Format:
    radio, plan = scenario.radio, scenario.plan
    symbol_rate = radio.sample_rate / scenario.waveform.samples_per_symbol
    usual_offset_hz = _USUAL_MAX_OFFSET_HZ * radio.frequency_hz / 2.4e9
    settings = {
        "max_offset_hz": min(usual_offset_hz, _WIDEST_OFFSET * symbol_rate),
        "guard_symbols": _USUAL_GUARD_SYMBOLS[radio.backend],
    } | scenario.waveform.model_dump(exclude_none=True)
    if plan and not _has_shared_clock(scenario):
        raise BadInputError(
            "the radios have clocks of their own, and a graph needs a shared one: on USRPs "
            "10 MHz and PPS, and on the emulated air the preset ideal or bench"
        )
    mac_symbols, broadcast_symbols = _slot_symbols(scenario)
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
        sources=plan.signatures if plan else len(scenario.roles.sources),
        stages=len(plan.stages) if plan else 0,
        relays=len(scenario.roles.forwarders),
        **settings,
    )
    if scenario.is_on_wall_clock and scenario.waveform.relay_delay is None:
        rounds = math.ceil(_SECONDS_TO_ANSWER / format.round_seconds)
        return replace(format, relay_delay=min(rounds, _LONGEST_RELAY_DELAY))
    return format


def _slot_symbols(scenario: Scenario) -> tuple[int, int]:
    symbols = scenario.frame.symbols
    if scenario.plan and scenario.graph.relaying == "amplify":
        return make_scheme(scenario).slot_symbols, 0
    if scenario.is_mapped:
        return symbols, symbols
    if not scenario.is_lattice:
        return schemes.slot_symbols(scenario.scheme, symbols)
    return symbols, symbols if scenario.roles.forwarders else _FEEDBACK_SYMBOLS


def _phase_control(scenario: Scenario) -> str:
    if scenario.plan:
        return "free"
    if scenario.loop.phase != "auto":
        return scenario.loop.phase
    # The loop would undo a channel that was asked for, and cannot follow fading.
    is_uneven = len(set(scenario.uplink_gains[0])) > 1 or scenario.channel.antennas > 1
    if scenario.channel.fading != "none" or is_uneven:
        return "free"
    # The sweep spoils some symbols for certain, which only a strong binary code makes up for,
    # and only a relay that decodes can follow it.
    is_weak = scenario.is_lattice or scenario.is_mapped or scenario.code == "none"
    return "hold" if is_weak or scenario.scheme == "amplify-forward" else "auto"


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
