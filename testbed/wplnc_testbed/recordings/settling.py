# SPDX-License-Identifier: GPL-3.0-or-later
"""Settles how a recording is read, from what it, the scenario and the user each say."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError

from .. import scenario as scenarios
from ..base.errors import BadInputError
from ..scenario import Scenario, family_of, network_of
from ..scenario.channel_keys import MOST_ANTENNAS
from ..scenario.text import Document
from ..scenario.values import Hertz
from ..system import make_format, network_on_air
from .mistakes import mistake_in
from .probe import Probe
from .recording import Recording
from .tuner import Tuner, bandwidth, retuned

_HARMLESS_CFO = 1e-3  # cycles a symbol
_HERTZ: TypeAdapter[float] = TypeAdapter(Annotated[Hertz, Field(gt=0, le=1e12)])
_log = logging.getLogger(__name__)


def as_given(
    recording: Recording,
    sample_rate: float | str | None,
    frequency: float | str | None,
    swap_iq: bool,
    channel: int | None,
) -> Recording:
    """With what the user has stated in place of what the file does."""
    if frequency is not None:
        recording = retuned(recording, recording.sample_rate, _hertz("--frequency", frequency))
    if sample_rate is not None:
        recording = replace(recording, sample_rate=_hertz("--sample-rate", sample_rate))
    if channel is not None and channel not in range(recording.channels):
        raise BadInputError(
            f"--channel is {channel}; those of {recording.path} are 0 to "
            f"{recording.channels - 1}"
        )
    return replace(recording, swaps_iq=swap_iq, chosen=channel)


def _hertz(flag: str, given: float | str) -> float:
    try:
        return _HERTZ.validate_python(given)
    except ValidationError:
        raise BadInputError(
            f"{flag} is {given}; it must be a positive number of Hz, like 2.4e6 or 2.4MHz"
        ) from None


def check_antennas(recording: Recording, scenario: Scenario, node: str) -> None:
    """A relay whose scheme takes several antennas decodes with as many as were recorded."""
    channels, antennas = recording.channels, len(network_of(scenario).antennas_of(node))
    if channels < antennas and recording.chosen is None:
        _log.warning(
            "%s has %d of the %d antennas of %s, so more frames may fail than in the run",
            *(recording.path, channels, antennas, node),
        )
    if channels <= antennas:
        return
    several = scenario.channel.model_copy(update={"antennas": min(channels, MOST_ANTENNAS)})
    wider = scenario.model_copy(update={"channel": several})
    if (
        not family_of(scenario).takes_antennas
        or len(network_of(wider).antennas_of(node)) < channels
    ):
        raise BadInputError(
            f"{recording.path} has {channels} channels, and node {node} cannot have so many "
            f"antennas with scheme {scenario.scheme}; choose one with --channel"
        )


def settled(
    recording: Recording, scenario: Scenario, node: str, is_given: bool
) -> tuple[Scenario, Tuner]:
    """Unless the user has given them, a rate or a frequency that hides the bursts gives way."""
    tuner = Tuner(recording, make_format(scenario))
    if tuner.is_idle and "wplnc:network" in recording.fields:
        return scenario, tuner
    probe = Probe(tuner, network_on_air(scenario, tuner.format), node)
    if not is_given and not probe.finds(probe.excerpt):
        for other, rate, doubt in _doubts(tuner, scenario):
            if probe.finds(retuned(probe.excerpt, rate, None), format := make_format(other)):
                _log.warning("%s: %s, and that is how it is read", recording.path, doubt)
                return other, Tuner(retuned(recording, rate, None), format)
    if (cfo_hz := probe.search_cfo_hz()) is not None:
        tuner = _on_its_own_clock(tuner, probe, cfo_hz)
    if obstacle := tuner.obstacle():
        advice = mistake_in(probe) or "check the scenario, --sample-rate and --frequency"
        raise BadInputError(f"{recording.path} cannot hold the bursts: {obstacle}; {advice}")
    if tuner.cuts_the_band:
        _log.warning(
            "%s covers only a part of the bursts' %d kHz, so frames may fail for that",
            *(recording.path, math.ceil(bandwidth(tuner.format) / 1e3)),
        )
    return scenario, tuner


def _on_its_own_clock(tuner: Tuner, probe: Probe, cfo_hz: float) -> Tuner:
    """Unless the receiver follows that offset as it is."""
    format = tuner.format
    is_harmless = abs(cfo_hz) < _HARMLESS_CFO * format.sample_rate / format.samples_per_symbol
    if (is_harmless or not format.shared_clock) and probe.finds(probe.excerpt, format):
        return tuner
    recording, cause = tuner.without_cfo(cfo_hz), "so it was tuned elsewhere"
    # One crystal sets a radio's frequency and its rate, so both would be off by this share.
    error, measured = -cfo_hz / format.frequency_hz, probe.rate_error(cfo_hz)
    if measured is not None and abs(measured - error) < abs(measured):
        recording = replace(recording, sample_rate=tuner.sample_rate * (1 + error))
        cause = f"so its radio's crystal is {1e6 * error:+.1f} ppm off"
    _log.warning(
        "%s has the bursts %+.0f Hz from the carrier, %s; that is corrected",
        *(recording.path, cfo_hz, cause),
    )
    return Tuner(recording, format)


def _doubts(tuner: Tuner, scenario: Scenario) -> Iterator[tuple[Scenario, float | None, str]]:
    """Each is a scenario, and the rate of a recording that is centred on its carrier. A
    scenario often leaves both to their defaults."""
    recording, format = tuner.recording, tuner.format
    if tuner.offsets != {0}:
        yield (
            scenario,
            recording.sample_rate,
            f"its bursts lie at its centre, and not at radio.frequency of "
            f"{format.frequency_hz:g}",
        )
    if tuner.ratio != 1:
        doubt = (
            f"it states a sample rate of {tuner.sample_rate:g} and the scenario "
            f"{format.sample_rate:g}, but its bursts appear without resampling"
        )
        with suppress(BadInputError):  # the scenario may not allow that rate
            document = Document(scenario.as_plain())
            document.update({"radio.sample_rate": tuner.sample_rate})
            make_format(faster := scenarios.check(document))
            yield faster, None, doubt
        yield scenario, None, doubt
