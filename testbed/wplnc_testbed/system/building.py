# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme, the waveform and the slots that a scenario describes."""

import math
from dataclasses import asdict, replace
from typing import Any

from gnuradio.wplnc import schemes, waveform
from gnuradio.wplnc._matrices import Matrix
from gnuradio.wplnc.network import FEEDBACK_SYMBOLS, Network
from gnuradio.wplnc.schemes._binary import uneven_turns

from ..base.errors import BadInputError, as_bad_input
from ..radios import driver_of
from ..scenario import Scenario, family_of, network_of
from ..scenario.keys import Mode
from ..scenario.schemes import channel_of

CALIBRATION_STEPS = 3

_USUAL_MAX_OFFSET_HZ = 12e3  # two radios of 2.5 ppm at 2.4 GHz
_WIDEST_OFFSET = 0.1  # of the symbol rate
_ROUNDS_IN_FLIGHT = 6
_SECONDS_TO_ANSWER = 0.035
_ROUNDS_A_QUICK_LOOP_TAKES = 0.75
_SECONDS_FOR_THE_CONTROLLER = 0.1
_LONGEST_RELAY_DELAY = 32


def make_scheme(
    scenario: Scenario, mode: Mode | None = None, matrix: Matrix | None = None
) -> schemes.Scheme | schemes.Forwarding:
    """In the scenario's own mode, unless another is given. `matrix` stands in for its file."""
    if scenario.code != "none" and scenario.frame.crc == 16:
        raise BadInputError("frame.crc is 16; coded frames always have 32 bits")
    with as_bad_input():
        if mode and mode.turns:
            return _uneven_turns(scenario, mode, matrix)
        family = family_of(scenario, mode, matrix)
        with family.explaining():
            built = family.build()
        scheme = network_of(scenario).timed(built, lambda: _format_for_data(scenario))
        if scenario.receiver:
            return schemes.with_receiver(scheme, scenario.receiver, **scenario.receiver_options)
    return scheme


def _uneven_turns(scenario: Scenario, mode: Mode, matrix: Matrix | None) -> schemes.Scheme:
    settings = family_of(scenario, mode, matrix).settings
    turns, rates = zip(*mode.turns or (), strict=True)
    bits, code = mode.modulation.superposed, settings.binary_code
    return uneven_turns(
        bits, settings.symbols, turns, rates, code, sending=settings.sending, **settings.decoder
    )


def make_simulator(scenario: Scenario, scheme: schemes.Scheme | schemes.Forwarding) -> Any:
    channel = channel_of(scenario)
    needs_format = channel.links or scenario.waveform.kind == "ofdm"
    return network_of(scenario).simulator(
        scheme, channel, make_format(scenario) if needs_format else None
    )


def network_on_air(scenario: Scenario, format: waveform.Format) -> Network:
    """With the beacons and the feedback that this waveform has slots for."""
    return _on_air(scenario, format.shared_clock, format.phase)


def make_format(scenario: Scenario) -> waveform.Format:
    """With the rounds that synchronisation and calibration need."""
    format = _format_for_data(scenario)
    network, window = network_on_air(scenario, format), _window(scenario, format)
    # A node sends its beacon some rounds after it has found its own.
    extra = max(0, network.beacon_hops - 1) * (format.relay_delay + 1)
    if driver_of(scenario).is_calibrated:
        extra += (CALIBRATION_STEPS + 1) * (window + scenario.calibration.rounds)
    elif network.is_open_loop:
        extra += window  # the timing advances are set a window before the first data
    return _checked(**asdict(format) | {"training_rounds": format.training_rounds + extra})


def check_radios(scenario: Scenario, format: waveform.Format) -> None:
    """Before anything starts. It opens no radio."""
    driver = driver_of(scenario)
    if network_of(scenario).sending_antennas and not driver.sends_on_several_antennas:
        raise BadInputError(
            f"scheme is {scenario.scheme}; its matrix needs the relay's transmit chains "
            "calibrated in phase against its receive chains, which these radios are not"
        )
    with as_bad_input():
        if driver.has_air:
            driver.make_air(network_on_air(scenario, format), format, scenario.seed)
        driver.check()


def window_of(scenario: Scenario) -> int:
    """Round n is sent once round n - window has arrived, which bounds every queue."""
    return _window(scenario, _format_for_data(scenario))


def lead_of(scenario: Scenario) -> int:
    """The window that is enough once every node has found its beacon."""
    return _window(scenario, _format_for_data(scenario), is_in_step=True)


def _window(scenario: Scenario, format: waveform.Format, is_in_step: bool = False) -> int:
    """A node that has not found its beacon yet counts rounds on its own clock, and the sources
    must be let far enough ahead for that. The wall clock waits for nobody."""
    driver = driver_of(scenario)
    seconds = 0 if is_in_step else 2 * driver.clock_spread_seconds
    rounds = _ROUNDS_IN_FLIGHT + format.relay_delay * max(1, format.stages)
    rounds += network_of(scenario).delivery_lag(format)
    if driver.is_real_time:
        seconds += _SECONDS_FOR_THE_CONTROLLER
        rounds += format.relay_delay
    return rounds + math.ceil(seconds / format.round_seconds)


def _on_air(scenario: Scenario, shared_clock: bool, phase: str) -> Network:
    network = network_of(scenario)
    with as_bad_input("the radios have clocks of their own, and "):
        needs_feedback = phase != "free" or scenario.loop.precoding != "none"
        return network.on_air(shared_clock, scenario.loop.enabled and needs_feedback)


def _checked(**settings: Any) -> waveform.Format:
    try:
        return waveform.Format(**settings)
    except ValueError as error:
        if not str(error).startswith("fades"):
            raise BadInputError(f"waveform: {error}") from None
        frame = "" if "OFDM" in str(error) else f" in a frame of {settings['symbols']} symbols"
        raise BadInputError(f"channel.{error}{frame}") from None


def _format_for_data(scenario: Scenario) -> waveform.Format:
    radio, driver = scenario.radio, driver_of(scenario)
    symbol_rate = radio.sample_rate / scenario.waveform.samples_per_symbol
    usual_offset_hz = _USUAL_MAX_OFFSET_HZ * radio.frequency_hz / 2.4e9
    settings = {
        "max_offset_hz": min(usual_offset_hz, _WIDEST_OFFSET * symbol_rate),
        "guard_symbols": driver.guard_symbols,
    } | scenario.waveform.model_dump(exclude_none=True)
    shared_clock = radio.clock == "shared" if radio.clock else driver.has_shared_clock
    if scenario.loop.precoding != "none" and not driver.holds_phase:
        raise BadInputError(
            f"loop.precoding is {scenario.loop.precoding}; on their own oscillators the "
            "sources' phases drift apart before feedback can reach them, so it needs a shared "
            "reference"
        )
    phase = _phase_control(scenario)
    network = _on_air(scenario, shared_clock, phase)
    family = family_of(scenario)
    with as_bad_input(), family.explaining():
        mac_symbols, broadcast_symbols = family.slot_symbols()
    format = _checked(
        symbols=mac_symbols,
        broadcast_symbols=broadcast_symbols if "bc" in network.link_kinds else FEEDBACK_SYMBOLS,
        sample_rate=radio.sample_rate,
        frequency_hz=radio.frequency_hz,
        amplitude=radio.amplitude,
        start_seconds=0.001 + driver.clock_spread_seconds,
        shared_clock=shared_clock,
        coherent_sources=driver.has_coherent_sources,
        loop=scenario.loop.enabled,
        phase=phase,
        timing_loop=scenario.loop.timing,
        fades=scenario.channel.fades,
        precoding=scenario.loop.precoding,
        turns=family.takes_turns,
        flexible=family.is_flexible,
        constant_envelope=family.has_constant_envelope,
        equal_peak=scenario.power == "equal-peak",
        link_headers=scenario.link.is_on_air,
        network=scenario.link.network,
        control_slot=bool(network.control_turns),
        **network.slot_counts(),
        **settings,
    )
    if driver.is_real_time and scenario.waveform.relay_delay is None:
        rounds = math.ceil(_SECONDS_TO_ANSWER / format.round_seconds)
        format = replace(format, relay_delay=min(rounds, _LONGEST_RELAY_DELAY))
    return _checked(**asdict(format) | {"quick_loop": _is_quick(scenario, format)})


def _is_quick(scenario: Scenario, format: waveform.Format) -> bool:
    """By default where a phase error costs rate, and the nodes have the time."""
    if scenario.loop.quick is not None:
        return scenario.loop.quick
    driver = driver_of(scenario)
    seconds = (format.relay_delay - _ROUNDS_A_QUICK_LOOP_TAKES) * format.round_seconds
    return (
        scenario.adaptive
        and (format.sources, format.relays, format.stages) == (2, 1, 0)
        and format.loop
        and format.shared_clock
        and format.phase in ("auto", "hold")
        and not (format.is_ofdm or format.turns)
        and not (driver.is_real_time and seconds < _SECONDS_TO_ANSWER)
    )


def _phase_control(scenario: Scenario) -> str:
    family, network = family_of(scenario), network_of(scenario)
    if not family.steers_phase:
        return "free"
    if scenario.loop.phase != "auto":
        return scenario.loop.phase
    # The loop would undo a channel that was asked for, and cannot follow fading.
    first = max(network.data_receptions("mac"), key=lambda each: len(each.senders) > 1)
    gains = {
        k.gain
        for k in network.links
        if k.receiver == first.listener and k.sender in first.senders
    }
    leaves_antennas = scenario.channel.antennas > 1 and not family.aligns_at_first_antenna
    if scenario.channel.fading != "none" or len(gains) > 1 or leaves_antennas:
        return "free"
    return "auto" if family.survives_rotation else "hold"
