# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes and reads bursts, one slot at a time. docs/reference/waveform.md and
docs/reference/ofdm.md give their formats.

Times are in samples. As transmitters, the sources have the numbers 0 to 3, and the relays count
from RELAY. The burst_transmitter and burst_receiver blocks add the slot timing and the closed
loop.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._choices import choose
from ._native import Forwarding, Observation, Scheme
from .graphs import Schedule
from .modem import Samples

__all__ = [
    "RELAY",
    "Burst",
    "BurstEstimate",
    "BurstReader",
    "BurstWriter",
    "Format",
    "Reading",
    "Scanner",
    "Sighting",
    "noise_voltage",
    "subcarriers",
]

RELAY = 4
"""The first relay's number as a transmitter; the others follow, and the sources are 0 to 3."""
_CONTROL = 8


@dataclass(frozen=True)
class Format:
    """The waveform's settings, on which all nodes of a network agree. docs/reference/cpp.md
    describes the fields, as Settings in waveform/format.h."""

    symbols: int = 4096
    broadcast_symbols: int = 0
    """The data symbols in the relay's bursts; 0 for as many as in a source's."""
    samples_per_symbol: int = 2
    sources: int = 2
    guard_symbols: int = 48
    training_rounds: int = 20
    relay_delay: int = 1
    """The relay answers round n in round n + relay_delay."""
    sample_rate: float = 1e6
    frequency_hz: float = 2.4e9
    max_offset_hz: float = 12e3
    start_seconds: float = 0.02
    """When the first training round starts, on the relay's clock."""
    amplitude: float = 0.25
    shared_clock: bool = True
    """Without it, nodes take their time and frequency from the relay's bursts."""
    loop: bool = True
    phase: str = "auto"
    """Between the sources: "hold"; "sweep", to rotate it from symbol to symbol; "auto", to
    hold it while that works; or "free", to leave it and the gains alone."""
    relays: int = 1
    """Each has a broadcast slot. With 0, the sources' receiver has one for its feedback."""
    late_start: bool = False
    """For nodes that start by themselves, on the wall clock: each joins the current round."""
    timing_loop: bool = True
    """Without it the sources keep their delays, and a relay reads each at its own time."""
    fades: int = 1
    """A source's data lies in this many equal shares, each with a gain of its own."""
    stages: int = 0
    """For a graph, whose round is so many MAC slots; `sources` then counts its signatures."""
    feedback_slots: int = 0
    """Broadcast slots without data after a graph's stages, for its beacons and its feedback."""
    coherent_sources: bool = False
    """The sources share an oscillator that the relay lacks; they are aligned to each other."""
    kind: str = "single-carrier"
    """Or "ofdm". Delays and the guard count in symbols of the preamble, which both have."""
    fft_size: int = 128
    cyclic_prefix: int = 0
    """In samples; 0 for fft_size / 8."""
    precoding: str = "none"
    """Or "phase" or "phase-and-level", which OFDM sources set in each group of subcarriers."""
    turns: bool = False
    """Source A has the first half of the data to itself and B the second."""
    link_headers: bool = False
    """The headers also carry the link layer's mode, reports and acknowledgements."""
    network: int = 0
    """From 0 to 65535. The headers of another network fail their CRC."""
    control_slot: bool = False
    """The round ends in a slot for the link headers of destinations that send no data."""
    flexible: bool = False
    """In any round the MAC slot may take a third of the broadcast's, as three-slot needs."""
    quick_loop: bool = False
    """Each side of the phase loop answers the head of the other's burst, before its end."""
    equal_peak: bool = False
    """Gain control never raises a source."""
    constant_envelope: bool = False
    """Every sample of a single-carrier burst has one size. It is for FSK and CPM."""

    def __post_init__(self) -> None:
        _ = self._native

    @classmethod
    def for_scheme(
        cls, scheme: Scheme | Forwarding, schedule: Schedule | None = None, **settings: Any
    ) -> "Format":
        """Returns the format with a scheme's slots, sources and relays, or with those of a
        graph's Forwarding and its `schedule`. `settings` sets the other fields."""
        if (schedule is None) == isinstance(scheme, Forwarding):
            raise ValueError("a graph's forwarding needs its schedule, and a scheme has none")
        if schedule:
            stages = len(schedule.stages)
            return cls(
                scheme.slot_symbols, sources=schedule.signatures, stages=stages, **settings
            )
        slots = (scheme.mac_symbols, scheme.broadcast_symbols)
        settings = {"turns": scheme.takes_turns} | settings
        return cls(*slots, sources=scheme.sources, relays=scheme.relays, **settings)

    @property
    def _native(self) -> Any:
        named = {
            "phase": choose("phase", self.phase, _native.PhaseControl),
            "kind": choose("kind", self.kind, _native.WaveformKind),
            "precoding": choose("precoding", self.precoding, _native.Precoding),
        }
        return _native.Format(_native.Settings(**asdict(self) | named))

    @property
    def is_ofdm(self) -> bool:
        return choose("kind", self.kind, _native.WaveformKind) == _native.WaveformKind.ofdm

    @property
    def symbol_energy(self) -> float:
        """The energy of a data symbol, in samples of the burst's mean power. Es/N0 is this
        factor times the SNR of a sample."""
        return self._native.symbol_energy

    @property
    def longest_mac_symbols(self) -> int:
        """The largest number of data symbols in a source's burst."""
        return 2 * _native.symbols_per_turn(self.symbols, 3) if self.flexible else self.symbols

    @property
    def slot_symbols(self) -> int:
        """The length of a MAC slot in symbols, with its guard."""
        return self._native.slot_symbols

    @property
    def timing_margin(self) -> int:
        """How early or late a burst may be, in symbols."""
        return self._native.timing_margin

    @property
    def round_samples(self) -> int:
        return self._native.round_samples

    @property
    def round_seconds(self) -> float:
        return self.round_samples / self.sample_rate

    @property
    def headroom_db(self) -> float:
        """How far the amplitude could be raised before it reaches its limit of 0.25 rms."""
        return self._native.headroom_db

    def burst_samples(self, slot: str, symbols: int = 0) -> int:
        """Returns the length of a burst in the slot "mac" or "broadcast", from its first symbol
        to the end of its last. A flexible format's burst may have another number of data
        `symbols`."""
        symbols = symbols or (self.broadcast_symbols if slot == "broadcast" else 0)
        alone = replace(self, symbols=symbols or self.symbols, fades=1, flexible=False)
        return alone._native.burst_symbols * self.samples_per_symbol

    @property
    def fade_times(self) -> list[float]:
        """Where the fades after the first begin, from the first sample of a source's burst."""
        return [self._native.fade_time(fade) for fade in range(1, self.fades)]

    @property
    def overhead(self) -> float:
        """The share of the air time that is not data symbols."""
        data = self.symbols + self.relays * (self.broadcast_symbols or self.symbols)
        data = self.stages * self.symbols or data
        return 1 - data * self.symbol_energy / self.round_samples

    @property
    def hz_per_radian(self) -> float:
        """Converts a frequency in radians per symbol."""
        return self.sample_rate / self.samples_per_symbol / (2 * math.pi)

    def burst_time(self, round: int, slot: str, relay: int = 0) -> float:
        """Returns the time of a burst's first symbol in the slot "mac", "broadcast" or
        "control", on the relay's clock."""
        return self._native.burst_time(round, choose("slot", slot, _native.Slot), relay)

    @property
    def round_origin(self) -> float:
        """A time after the start of every burst of round -1, and before any of round 0."""
        shortest = min(map(self.burst_samples, ("mac", "broadcast")))
        return self.data_time(0, 0) - shortest / 2

    def lag(self, slot: int) -> int:
        """Returns by how many rounds the data in a slot lags the round in which it is sent.
        Slots count from 0, the MAC slots first."""
        return _native.SlotClock(self._native).lag(slot)

    def data_time(self, round: int, slot: int) -> float:
        """Returns the time of the burst in which slot number `slot` carries this round's
        data."""
        clock = _native.SlotClock(self._native)
        return clock.burst_time(round + clock.lag(slot), slot)


# Not a method: Companion's callbacks cannot reach the attributes of a variable.
def noise_voltage(format: Format, snr_db: float) -> float:
    """Returns the Noise Voltage for GNU Radio's Channel Model: the rms of the noise that gives
    one transmitter this Es/N0 at a gain of 1."""
    return format.amplitude * math.sqrt(format.symbol_energy) * 10 ** (-snr_db / 20)


def subcarriers(fft_size: int, symbols: int) -> NDArray[np.int32]:
    """Returns the OFDM subcarrier of each data symbol, in subcarrier spacings from the
    carrier."""
    return _native.subcarriers(fft_size, symbols)


class BurstWriter:
    """Makes the bursts of the transmitter with this number."""

    def __init__(self, format: Format, transmitter: int) -> None:
        self._format = format
        self._feedbacks = format.sources if RELAY <= transmitter < _CONTROL else 0
        self._native = _native.BurstWriter(format._native, transmitter)

    def write(
        self,
        symbols: ArrayLike,
        time: float,
        round: int = 0,
        mode: int = 0,
        frequency_hz: float = 0,
        phase_deg: float = 0,
        gain_db: float = 0,
    ) -> tuple[int, Samples]:
        """Makes the burst that carries these data symbols, with its first symbol at `time`.
        Returns the time of its first sample, and its samples. The last three arguments are the
        pre-correction."""
        frequency = frequency_hz / self._format.hz_per_radian
        correction = (time, frequency, math.radians(phase_deg), gain_db)
        return self._native.write(symbols, round, mode, self._feedbacks, *correction)


@dataclass(frozen=True)
class BurstEstimate:
    """A receiver's estimates for one transmitter that it detected. `delay` is in symbols,
    `frequency_hz` is the CFO, and `phase_deg` holds at the middle of the burst. `in_step` says
    that the burst was within a quarter symbol of the sampling time, so that its pilots could be
    read.

    `round` and `mode` are None if the header failed; with link headers, `mode` is the mode's
    whole number. `gains` has the channel estimate for each data symbol. On OFDM, `response` has
    it at 52 points across the band, scaled so that its squared magnitude is the SNR.
    """

    in_step: bool
    round: int | None
    mode: int | None
    delay: float
    frequency_hz: float
    phase_deg: float
    snr_db: float
    gains: Samples
    response: Samples = field(default_factory=lambda: np.empty(0, np.complex64))


Sighting = BurstEstimate


@dataclass(frozen=True)
class Reading:
    """The result of BurstReader.read(). `symbols` are the data symbols, and `equalised` says
    whether they passed an equaliser. `noise_var` counts noise, interference and the channel
    estimation error together. `sightings` has a BurstEstimate for each wanted transmitter, or
    None if it was not detected."""

    symbols: Samples
    noise_var: float
    equalised: bool
    sightings: list[BurstEstimate | None]


class BurstReader:
    """Turns the samples of one slot into symbols and channel estimates. `wanted` lists the
    transmitters by number: one relay, or some sources in order."""

    def __init__(self, format: Format, wanted: Sequence[int]) -> None:
        self._format = format
        self._native = _native.BurstReader(format._native, wanted)

    def read(self, samples: ArrayLike, time: float, reach: int | None = None) -> Reading:
        """Reads the burst whose first symbol is expected at `time` in the samples. It searches
        `reach` symbols to either side, and by default within the slot."""
        window = np.nan_to_num(np.asarray(samples, np.complex64), nan=0, posinf=0, neginf=0)
        reach = self._format.timing_margin if reach is None else reach
        if not (0 <= time <= window.size and 0 <= reach <= window.size):
            raise ValueError(f"time {time} and reach {reach} must lie within the samples")
        symbols, noise_var, equalised, sightings = self._native.read(window, time, reach)
        return Reading(symbols, noise_var, equalised, _estimates(sightings, self._format))


@dataclass(frozen=True)
class Burst:
    """A burst that a Scanner found. `round` is that of its data, which in a broadcast is
    earlier than its header's, and `time` is that of its first symbol. `observation` has the
    data symbols with their gains. `sightings` are as in Reading, but without the gains."""

    round: int
    time: float
    observation: Observation
    sightings: list[BurstEstimate | None]


class Scanner:
    """Finds bursts in a stream whose slot times are unknown. `wanted` is as for BurstReader.
    Where a round has several MAC slots, `slot` says which to read."""

    def __init__(self, format: Format, wanted: Sequence[int], slot: int | None = None) -> None:
        self._format = format
        self._native = _native.Scanner(format._native, wanted, slot)

    def scan(self, first: int, samples: ArrayLike) -> list[Burst]:
        """Takes the samples from time `first` on, and returns the bursts found. The stream
        starts at time 0, and gaps count as silence.

        A burst is returned up to two rounds late, so end with a gap of that length.
        """
        return [
            Burst(round, time, observation, _estimates(sightings, self._format))
            for round, time, observation, sightings in self._native.scan(first, samples)
        ]


def _estimates(described: list[dict[str, Any]], format: Format) -> list[BurstEstimate | None]:
    return [
        BurstEstimate(
            frequency_hz=found.pop("frequency") * format.hz_per_radian,
            phase_deg=math.degrees(found.pop("phase")),
            snr_db=10 * math.log10(found.pop("snr") + 1e-30),
            **found,
        )
        if found.pop("detected")
        else None
        for found in described
    ]
