# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries the usual mistakes on a recording in which no burst was found."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from gnuradio.wplnc import waveform

from .probe import Probe, finite_samples
from .recording import Recording
from .tuner import Tuner, bandwidth, retuned

_BINS = 256
_RATES_TRIED = 6
_DATATYPES = (
    "cf32_le", "ci16_le", "cu8", "ci8", "cf64_le", "ci32_le", "cu16_le", "cf32_be", "ci16_be",
)  # fmt: skip
_USUAL_RATES_MHZ = (
    0.25, 0.5, 1, 1.024, 1.4, 1.8, 1.92, 2, 2.048, 2.4, 2.5, 2.56, 2.88, 3, 3.2, 4, 5, 6, 8, 10,
    12.5, 16, 20, 25, 30.72, 40, 50,
)  # fmt: skip


def mistake_in(probe: Probe) -> str | None:
    """The one with which bursts appear, and its remedy."""
    return next(_mistakes(probe), None)


def _mistakes(probe: Probe) -> Iterator[str]:
    excerpt, format = probe.excerpt, probe.format
    if probe.finds(excerpt):
        return  # the recording is too short for a frame, and is read as it should be
    swapped = replace(excerpt, swaps_iq=not excerpt.swaps_iq)
    swap = "leave out --swap-iq" if excerpt.swaps_iq else "give --swap-iq"
    if probe.finds(swapped):
        yield f"I and Q are swapped, or the spectrum is inverted: {swap}"
    for node in probe.network.nodes:
        if node != probe.node and probe.finds(excerpt, node=node):
            yield f"it holds the bursts that another node hears: give --node {node}"
    kind = "single-carrier" if format.is_ofdm else "ofdm"
    with suppress(ValueError):  # the other waveform may not have this format
        if probe.finds(excerpt, replace(format, kind=kind)):
            yield f"its bursts have the other waveform: give --set waveform.kind={kind}"
    for datatype in _DATATYPES:
        if datatype != excerpt.datatype and probe.finds(replace(excerpt, datatype=datatype)):
            name = datatype.removesuffix("_le")
            advice = f"give --samples {name}" if excerpt.is_raw else "correct its metadata"
            yield f"its samples are {datatype}, and not {excerpt.datatype}: {advice}"
    for each, besides in ((excerpt, ""), (swapped, f". I and Q are swapped too: {swap}")):
        for rate, centre in _tunings(each, format):
            if (cfo := probe.cfo_hz(retuned(each, rate, centre))) is not None:
                yield _tuning_advice(Tuner(excerpt, format), rate, centre - cfo) + besides


def _tunings(excerpt: Recording, format: waveform.Format) -> Iterator[tuple[float, float]]:
    """Sample rates and centre frequencies that would explain the spectrum."""
    places = [finite_samples(excerpt, first, len(excerpt)) for first in excerpt.starts[:-1]]
    if not (band := _occupied_band(np.concatenate(places))):
        return
    (middle, width), stated = band, Tuner(excerpt, format).sample_rate
    usual = {1e6 * rate for rate in _USUAL_RATES_MHZ} | {format.sample_rate}
    likely = sorted(
        usual - {stated}, key=lambda r: abs(math.log(r * width / bandwidth(format)))
    )
    for rate in (stated, *likely[:_RATES_TRIED]):
        yield rate, format.frequency_hz - middle * rate


def _tuning_advice(stated: Tuner, rate: float, centre: float) -> str:
    frequency = f"--frequency {round(centre, -2):.0f}"
    if rate == stated.sample_rate:
        return f"it has another centre frequency: give {frequency}"
    offset = centre - stated.format.frequency_hz
    if min(abs(offset - each) for each in stated.offsets) < stated.format.max_offset_hz:
        return f"it has another sample rate: give --sample-rate {rate:.10g}"
    return (
        "it has another sample rate and another centre frequency: "
        f"give --sample-rate {rate:.10g} {frequency}"
    )


def _occupied_band(samples: np.ndarray) -> tuple[float, float] | None:
    """Its middle and its width in cycles a sample; None if the spectrum is flat."""
    from scipy.signal import welch

    if len(samples) < 8 * _BINS:
        return None
    cycles, power = welch(samples - samples.mean(), nperseg=_BINS, return_onesided=False)
    # Order statistics, so that a spur does not count for more than its width.
    floor, top = np.quantile(power, [0.05, 0.97])
    if top <= 2 * floor:
        return None
    is_occupied = power > (3 * floor + top) / 4
    middle = np.angle(np.exp(2j * np.pi * cycles[is_occupied]).sum()) / (2 * np.pi)
    return float(middle), float(is_occupied.mean())
