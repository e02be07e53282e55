# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scenario's preset and `air` keys into the medium that the air process serves.

Each receiver's noise is fixed by the first SNR of its main link; all else is link gain.
"""

import cmath
import math
from random import Random
from typing import Any

from gnuradio.wplnc import air, waveform

from .air_layout import layout_of
from .errors import BadInputError
from .scenario import Scenario
from .scenario.snr_keys import snrs_at
from .scenario.text import merge

_DRIFT_DEG = 10  # rms in a second
_LEAKAGE_DB = 10  # from a virtual USRP's transmitter into its own receiver

Settings = dict[str, Any]


def node_settings(scenario: Scenario, name: str) -> Settings:
    """A further antenna has those of its radio."""
    name = name.partition("@")[0]
    draw = Random(f"{scenario.seed} {name}").uniform
    preset: Settings = {}
    if scenario.air.preset != "ideal":
        preset |= {"tx": {"dc_db": -30}, "rx": {"dc_db": -30}}
        if len(scenario.roles.relays) > 1:
            symbol_rate = scenario.radio.sample_rate / scenario.waveform.samples_per_symbol
            preset["phase_noise_deg"] = _DRIFT_DEG / math.sqrt(symbol_rate)
    is_free = scenario.air.preset == "free-running"
    if scenario.radio.backend == "uhd":
        is_free = scenario.radio.usrp(name).clock_source == "internal"
    if is_free:
        preset |= {"ppm": draw(-2, 2), "clock_offset_ms": draw(0, 10), "phase_noise_deg": 0.3}
    return _overridden(preset, scenario.air.nodes, name)


def link_settings(scenario: Scenario, name: str) -> Settings:
    preset = {} if scenario.air.preset == "ideal" else _drawn_link(scenario, name)
    preset["rice_factor_db"] = scenario.channel.rice_factor_db
    if layout_of(scenario).kind_of(*name.split("-")) == "mac":
        preset["fading"] = scenario.channel.fading
    return _overridden(preset, scenario.air.links, name)


def _drawn_link(scenario: Scenario, name: str) -> Settings:
    def drawn(key: str) -> Settings:
        draw = Random(f"{scenario.seed} {key}").uniform
        return {"gain_db": draw(-2, 2), "phase_deg": draw(-180, 180), "delay": draw(-2, 2)}

    sender, receiver = name.split("-")
    first, *further = scenario.roles.relays or [""]
    if not further:
        causes = layout_of(scenario).causes_of_delay(sender, receiver)
        delay = sum(drawn(cause)["delay"] for cause in causes)
        return drawn(name) | {"phase_walk_deg": _DRIFT_DEG, "delay": delay}
    # Delay and drift arise in the radios, so two relays see a source's alike. Drawn for each
    # link, the delays could not be aligned at both.
    if sender in scenario.roles.sources and receiver in further:
        own = drawn(f"at {receiver}")
        return {key: value + own[key] for key, value in drawn(f"{sender}-{first}").items()}
    return drawn(name)


def _overridden(preset: Settings, given: dict[Any, Any], name: str) -> Settings:
    for key in ("all", name):
        if key in given:
            preset = merge(preset, given[key].model_dump(exclude_none=True))
    return preset


def largest_clock_offset_seconds(scenario: Scenario) -> float:
    nodes = (node_settings(scenario, name) for name in scenario.roles.nodes)
    return max(node.get("clock_offset_ms", 0) for node in nodes) / 1000


def clocks_agree(scenario: Scenario) -> bool:
    nodes = (node_settings(scenario, name) for name in scenario.roles.nodes)
    return len({(node.get("ppm", 0), node.get("clock_offset_ms", 0)) for node in nodes}) == 1


def link_names(scenario: Scenario) -> tuple[str, ...]:
    roles = scenario.roles
    overheard = roles.stray_links[: len(roles.overhearers)]
    names = scenario.links
    if scenario.air.direct_links:
        names += roles.stray_links
    elif scenario.hsi.via == "air":
        names += overheard
    for name in scenario.air.links:
        if name not in ("all", *names):
            needs = "hsi.via: air" if name in overheard else "air.direct_links: true"
            raise BadInputError(
                f"air.links.{name} is set, but that link exists only with {needs}"
            )
    return names


def make_medium(scenario: Scenario, format: waveform.Format, seed: int) -> air.Medium:
    """`seed` is that of the noise; the scenario's own decides the preset's draws."""
    model = _Model(scenario, format)
    nodes = [model.node(name) for name in model.names]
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
        self._snr_steps = scenario.snr_steps()[: 1 if is_usrp else None]
        self._layout = layout_of(scenario)
        self.names = tuple(dict.fromkeys([*scenario.roles.nodes, *scenario.antennas]))
        self._nodes = {name: node_settings(scenario, name) for name in self.names}

    def node(self, name: str) -> air.Node:
        settings, format = self._nodes[name], self._format
        symbol_energy = format.amplitude**2 * format.samples_per_symbol
        walk_per_symbol = math.radians(settings.get("phase_noise_deg", 0))
        slot = "mac" if self._layout.main_kind_at(name) == "mac" else "broadcast"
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
        gain = _gain(settings) * _gain(node) * self._layout.gain(sender, receiver)
        delay = settings.get("delay", 0) + node.get("delay", 0)
        delay += self._layout.delay_symbols(sender, receiver) * self._format.samples_per_symbol
        is_uplink = self._layout.kind_of(sender, receiver) == "mac"
        echoes = settings.get("echoes", [])
        # Echoes share the link's power, so the SNR stays what was asked for.
        gain /= math.sqrt(1 + sum(abs(_gain(echo)) ** 2 for echo in echoes))
        paths = [air.Path(delay + echo["delay"], gain * _gain(echo)) for echo in echoes]
        rice_factor = 10 ** (settings["rice_factor_db"] / 10)
        factors = {"none": math.inf, "rayleigh": 0, "rice": rice_factor}
        walk_per_second = math.radians(settings.get("phase_walk_deg", 0))
        return air.Link(
            sender,
            receiver,
            paths=[air.Path(delay, gain), *paths],
            phase_walk=walk_per_second / math.sqrt(self._format.sample_rate),
            rice_factor=factors[settings.get("fading", "none")],
            changes=self._changes(sender, receiver, settings.get("jumps", [])),
            fade_times=self._format.fade_times if is_uplink else [],
            is_incoherent=is_uplink and self._scenario.channel.fading == "rice",
        )

    def _changes(self, sender: str, receiver: str, jumps: list[Settings]) -> list[air.Change]:
        kind = self._layout.kind_of(sender, receiver)
        # A round's data reaches later stages in later rounds.
        lag = self._layout.stages_before(sender) * self._format.relay_delay
        slot = "broadcast" if kind == "bc" else "mac"
        snr_steps = self._snr_steps

        def factor(round: int) -> complex:
            snrs = snrs_at(snr_steps, round)
            level = _amplitude(getattr(snrs, kind) - self._noise_reference_db(receiver))
            return level * math.prod(_gain(jump) for jump in jumps if jump["round"] <= round)

        rounds = sorted({*dict(snr_steps), *(jump["round"] for jump in jumps)})
        quarter_round = self._format.round_samples / 4
        return [
            air.Change(
                self._slot_time(r + lag, slot) - quarter_round if r else -math.inf, factor(r)
            )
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
        return getattr(self._snr_steps[0][1], self._layout.main_kind_at(receiver))

    def _clock_offset(self, node: str) -> float:
        return self._nodes[node].get("clock_offset_ms", 0) / 1000 * self._format.sample_rate

    def _clock_rate(self, node: str) -> float:
        return 1 + self._nodes[node].get("ppm", 0) * 1e-6

    def _slot_time(self, round: int, slot: str) -> float:
        """The true time of the burst that carries this round's data."""
        lag = self._format.relay_delay if slot == "broadcast" else 0
        on_relay = self._format.burst_time(round + lag, slot)
        time_master = self._scenario.roles.time_master
        return (on_relay - self._clock_offset(time_master)) / self._clock_rate(time_master)

    def _own_time(self, node: str, true_time: float) -> int:
        return round(self._clock_offset(node) + true_time * self._clock_rate(node))
