# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scenario's preset and `air` keys into the medium that the air process serves.

Each receiver's noise is fixed by the first SNR of its main link; all else is link gain.
"""

import cmath
import math
from random import Random
from typing import Any

from gnuradio.wplnc import air, waveform

from .errors import BadInputError
from .scenario import Scenario
from .scenario.keys import NODES, snrs_at
from .scenario.text import merge

_ALWAYS_LINKED = ("a-relay", "b-relay", "relay-a", "relay-b", "relay-da", "relay-db")
_OVERHEARD = ("a-db", "b-da")
_DIRECT = ("a-da", "b-db")
_USUAL_RICE_FACTOR_DB = 10
_LEAKAGE_DB = 10  # from a virtual USRP's transmitter into its own receiver

Settings = dict[str, Any]


def node_settings(scenario: Scenario, name: str) -> Settings:
    draw = Random(f"{scenario.seed} {name}").uniform
    preset: Settings = {}
    if scenario.air.preset != "ideal":
        preset |= {"tx": {"dc_db": -30}, "rx": {"dc_db": -30}}
    is_free = scenario.air.preset == "free-running"
    if scenario.radio.backend == "uhd":
        is_free = scenario.radio.usrp(name).clock_source == "internal"
    if is_free:
        preset |= {"ppm": draw(-2, 2), "clock_offset_ms": draw(0, 10), "phase_noise_deg": 0.3}
    return _overridden(preset, scenario.air.nodes, name)


def link_settings(scenario: Scenario, name: str) -> Settings:
    draw = Random(f"{scenario.seed} {name}").uniform
    preset: Settings = {}
    if scenario.air.preset != "ideal":
        preset = {"gain_db": draw(-2, 2), "phase_deg": draw(-180, 180), "delay": draw(-2, 2)}
        preset["phase_walk_deg"] = 10
    return _overridden(preset, scenario.air.links, name)


def _overridden(preset: Settings, given: dict[Any, Any], name: str) -> Settings:
    for key in ("all", name):
        if key in given:
            preset = merge(preset, given[key].model_dump(exclude_none=True))
    return preset


def largest_clock_offset_seconds(scenario: Scenario) -> float:
    return max(node_settings(scenario, n).get("clock_offset_ms", 0) for n in NODES) / 1000


def clocks_agree(scenario: Scenario) -> bool:
    nodes = [node_settings(scenario, name) for name in NODES]
    return len({(node.get("ppm", 0), node.get("clock_offset_ms", 0)) for node in nodes}) == 1


def link_names(scenario: Scenario) -> tuple[str, ...]:
    names: tuple[str, ...] = _ALWAYS_LINKED
    if scenario.hsi.via == "air" or scenario.air.direct_links:
        names += _OVERHEARD
    if scenario.air.direct_links:
        names += _DIRECT
    for name in scenario.air.links:
        if name not in ("all", *names):
            needs = "air.direct_links: true" if name in _DIRECT else "hsi.via: air"
            raise BadInputError(
                f"air.links.{name} is set, but that link exists only with {needs}"
            )
    return names


def make_medium(scenario: Scenario, format: waveform.Format, seed: int) -> air.Medium:
    """`seed` is that of the noise; the scenario's own decides the preset's draws."""
    model = _Model(scenario, format)
    nodes = [model.node(name) for name in NODES]
    links = [model.link(name) for name in link_names(scenario)]
    if scenario.radio.backend == "uhd":
        senders = sorted({name.split("-")[0] for name in link_names(scenario)})
        links += [air.Link(n, n, [air.Path(0, _amplitude(_LEAKAGE_DB))]) for n in senders]
    return air.Medium(nodes, links, format.sample_rate, format.frequency_hz, seed)


def _amplitude(db: float) -> float:
    return 10 ** (db / 20)


def _gain(settings: Settings) -> complex:
    phase = math.radians(settings.get("phase_deg", 0))
    return cmath.rect(_amplitude(settings.get("gain_db", 0)), phase)


class _Model:
    def __init__(self, scenario: Scenario, format: waveform.Format) -> None:
        self._scenario = scenario
        self._format = format
        # A virtual USRP clips before its gain, and changes its SNR by its amplitude.
        is_usrp = scenario.radio.backend == "uhd"
        self._full_scale = math.inf if is_usrp else 1.0
        self._schedule = scenario.snr_schedule()[: 1 if is_usrp else None]
        self._nodes = {name: node_settings(scenario, name) for name in NODES}

    def node(self, name: str) -> air.Node:
        settings, format = self._nodes[name], self._format
        symbol_energy = format.amplitude**2 * format.samples_per_symbol
        walk_per_symbol = math.radians(settings.get("phase_noise_deg", 0))
        slot = "mac" if name == "relay" else "broadcast"
        return air.Node(
            name,
            ppm=settings.get("ppm", 0),
            clock_offset=self._clock_offset(name),
            phase_walk=walk_per_symbol / math.sqrt(format.samples_per_symbol),
            noise_var=symbol_energy / 10 ** (self._noise_reference_db(name) / 10),
            tx=self._chain(settings.get("tx", {}), full_scale=self._full_scale),
            rx=self._chain(settings.get("rx", {}), full_scale=math.inf),
            gaps=[
                air.Gap(
                    self._own_time(name, self._slot_time(gap["round"], slot)), gap["samples"]
                )
                for gap in settings.get("gaps", [])
            ],
        )

    def link(self, name: str) -> air.Link:
        sender, receiver = name.split("-")
        settings, node = link_settings(self._scenario, name), self._nodes[sender]
        gain = _gain(settings) * _gain(node)
        delay = settings.get("delay", 0) + node.get("delay", 0)
        echoes = settings.get("echoes", [])
        # Echoes share the link's power, so the SNR stays what was asked for.
        gain /= math.sqrt(1 + sum(abs(_gain(echo)) ** 2 for echo in echoes))
        paths = [air.Path(delay + echo["delay"], gain * _gain(echo)) for echo in echoes]
        rice_factor = 10 ** (settings.get("rice_factor_db", _USUAL_RICE_FACTOR_DB) / 10)
        factors = {"none": math.inf, "rayleigh": 0, "rice": rice_factor}
        walk_per_second = math.radians(settings.get("phase_walk_deg", 0))
        return air.Link(
            sender,
            receiver,
            paths=[air.Path(delay, gain), *paths],
            phase_walk=walk_per_second / math.sqrt(self._format.sample_rate),
            rice_factor=factors[settings.get("fading", "none")],
            changes=self._changes(sender, receiver, settings.get("jumps", [])),
        )

    def _changes(self, sender: str, receiver: str, jumps: list[Settings]) -> list[air.Change]:
        stage = "bc" if sender == "relay" else "mac" if receiver == "relay" else "hsi"
        slot = "broadcast" if sender == "relay" else "mac"
        schedule = self._schedule

        def factor(round: int) -> complex:
            snrs = snrs_at(schedule, round)
            level = _amplitude(getattr(snrs, stage) - self._noise_reference_db(receiver))
            return level * math.prod(_gain(jump) for jump in jumps if jump["round"] <= round)

        rounds = sorted({*dict(schedule), *(jump["round"] for jump in jumps)})
        quarter_round = self._format.round_samples / 4
        return [
            air.Change(self._slot_time(r, slot) - quarter_round if r else -math.inf, factor(r))
            for r in rounds
        ]

    def _chain(self, settings: Settings, full_scale: float) -> air.Chain:
        signal = self._format.amplitude
        return air.Chain(
            iq_gain=_amplitude(settings.get("iq_gain_db", 0)),
            iq_skew=math.radians(settings.get("iq_phase_deg", 0)),
            dc=signal * _amplitude(settings.get("dc_db", -math.inf)),
            clip=min(full_scale, signal * _amplitude(settings.get("clip_db", math.inf))),
        )

    def _noise_reference_db(self, receiver: str) -> float:
        """The SNR of a link of unit gain."""
        snrs = self._schedule[0][1]
        return snrs.mac if receiver == "relay" else snrs.bc

    def _clock_offset(self, node: str) -> float:
        return self._nodes[node].get("clock_offset_ms", 0) / 1000 * self._format.sample_rate

    def _clock_rate(self, node: str) -> float:
        return 1 + self._nodes[node].get("ppm", 0) * 1e-6

    def _slot_time(self, round: int, slot: str) -> float:
        """The true time of the burst that carries this round's data."""
        lag = self._format.relay_delay if slot == "broadcast" else 0
        on_relay = self._format.burst_time(round + lag, slot)
        return (on_relay - self._clock_offset("relay")) / self._clock_rate("relay")

    def _own_time(self, node: str, true_time: float) -> int:
        return round(self._clock_offset(node) + true_time * self._clock_rate(node))
