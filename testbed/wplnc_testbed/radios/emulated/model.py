# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scenario's preset and `air` keys into the medium that the air process serves.

Each receiver's noise is fixed by the first SNR of its main link; all else is link gain.
"""

import cmath
import math
from collections.abc import Collection, Mapping

from gnuradio.wplnc import air, channels, waveform
from gnuradio.wplnc.network import Link, Network

from ...scenario import Scenario
from ...scenario.multipath import link_channels
from ...scenario.snr_keys import snrs_at
from .presets import Settings, link_settings, node_settings

_LEAKAGE_DB = 10  # from a virtual USRP's transmitter into its own receiver
_OSCILLATOR = ("ppm", "clock_offset_ms", "phase_noise_deg")
_WIFI_PACKET_US = 200
_USUAL_SHARE = 0.01


def _amplitude(db: float) -> float:
    return 10 ** (db / 20)


def _gain(settings: Settings) -> complex:
    phase = math.radians(settings.get("phase_deg", 0))
    return cmath.rect(_amplitude(settings.get("gain_db", 0)), phase)


class AirModel:
    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        format: waveform.Format,
        usrps_on_own_clocks: Collection[str] | None = None,
        owners: Mapping[str, str] | None = None,
    ) -> None:
        """For virtual USRPs, say which of them have no external reference, and for each node
        on another's radio, which that is."""
        for name in scenario.air.links.keys() - {"all", *(each.name for each in network.links)}:
            needs = network.absent_links[name]
            raise ValueError(f"air.links.{name} is set, but that link exists only with {needs}")
        self._scenario = scenario
        self._network = network
        self._format = format
        # A virtual USRP clips before its gain, and changes its SNR by its amplitude.
        self._is_usrp = usrps_on_own_clocks is not None
        self._full_scale = math.inf if self._is_usrp else 1.0
        self._snr_steps = scenario.snr_steps()[: 1 if self._is_usrp else None]
        self._nodes = {
            antenna: node_settings(
                scenario,
                node,
                None if usrps_on_own_clocks is None else node in usrps_on_own_clocks,
            )
            for node in network.nodes
            for antenna in network.antennas_of(node)
        }
        self._channels = link_channels(scenario, network)
        self._owners = owners or {}
        for node, owner in self._owners.items():
            self._nodes[node] |= {key: self._nodes[owner].get(key, 0) for key in _OSCILLATOR}

    def medium(self, seed: int) -> air.Medium:
        """`seed` is that of the noise; the scenario's own decides the preset's draws."""
        network, format = self._network, self._format
        links = list(map(self._link, network.links))
        for node in sorted({link.sender for link in network.links}):
            if self._is_usrp:
                links.append(air.Link(node, node, [air.Path(0, _amplitude(_LEAKAGE_DB))]))
            elif not any(link.receiver == node for link in network.links):
                # On virtual time a receiver waits for those that it hears, so one for itself.
                links.append(air.Link(node, node, [air.Path(0, 0)]))
        nodes = list(map(self._node, self._nodes))
        return air.Medium(nodes, links, format.sample_rate, format.frequency_hz, seed)

    def _node(self, name: str) -> air.Node:
        settings, format = self._nodes[name], self._format
        symbol_energy = format.amplitude**2 * format.symbol_energy
        noise_per_symbol = math.radians(settings.get("phase_noise_deg", 0))
        slot, _ = self._main_reception(name)
        node, _, antenna = name.partition("@")
        return air.Node(
            name,
            ppm=settings.get("ppm", 0),
            clock_offset=self._clock_offset(name),
            phase_walk=noise_per_symbol / math.sqrt(format.samples_per_symbol),
            noise_var=symbol_energy / 10 ** (self._noise_reference_db(name) / 10),
            tx=self._chain(settings.get("tx", {}), full_scale=self._full_scale),
            rx=self._chain(settings.get("rx", {}), full_scale=math.inf),
            gaps=[
                air.Gap(
                    self._own_time(name, self._slot_time(gap["round"], slot)), gap["samples"]
                )
                for gap in settings.get("gaps", [])
            ],
            interferers=list(map(self._interferer, settings.get("interference", []))),
            oscillator=self._owners.get(node, node if antenna else ""),
        )

    def _interferer(self, settings: Settings) -> air.Interferer:
        rate, kind = self._format.sample_rate, settings["kind"]
        power = (self._format.amplitude * _amplitude(settings["level_db"])) ** 2
        length_us = settings.get("length_us", 0 if kind == "impulses" else _WIFI_PACKET_US)
        length = max(1, round(length_us * 1e-6 * rate))
        if kind != "tone":
            return air.Interferer(power, settings.get("share", _USUAL_SHARE), length)
        if abs(offset_hz := settings["offset_hz"]) > rate / 2:
            raise ValueError(
                f"a tone's offset_hz is {offset_hz:g}; it must be within ±{rate / 2:g}, which "
                "is half the sample rate"
            )
        return air.Interferer(
            power, settings.get("share", 1), length, math.tau * offset_hz / rate
        )

    def _link(self, link: Link) -> air.Link:
        sender, receiver = link.sender, link.receiver
        settings, node = link_settings(self._scenario, link), self._nodes[sender]
        gain = _gain(settings) * _gain(node) * link.gain
        delay = settings.get("delay", 0) + node.get("delay", 0)
        delay += link.delay * self._format.samples_per_symbol
        is_uplink = link.kind == "mac"
        taps = settings.get("echoes", [])
        # The multipath taps share the link's power, so the SNR stays what was asked for.
        gain /= math.sqrt(1 + sum(abs(_gain(tap)) ** 2 for tap in taps))
        paths = [air.Path(delay + tap["delay"], gain * _gain(tap)) for tap in taps]
        rice_factor = 10 ** (settings["rice_factor_db"] / 10)
        factors = {"none": math.inf, "rayleigh": 0, "rice": rice_factor}
        noise_per_second = math.radians(settings.get("phase_walk_deg", 0))
        return air.Link(
            sender,
            receiver,
            paths=[air.Path(delay, gain), *paths],
            phase_walk=noise_per_second / math.sqrt(self._format.sample_rate),
            rice_factor=factors[settings.get("fading", "none")],
            changes=self._changes(link, settings.get("jumps", [])),
            fade_times=self._format.fade_times if is_uplink else [],
            is_incoherent=is_uplink and self._scenario.channel.fading == "rice",
            multipath=self._multipath(link),
        )

    def _multipath(self, link: Link) -> channels.Multipath | None:
        if not (channel := self._channels.get((link.sender, link.receiver))):
            return None
        format, rate = self._format, self._clock_rate(self._network.time_master)
        origin = self._true_time(format.round_origin)
        return channel.multipath(format.sample_rate, origin, format.round_samples / rate)

    def _changes(self, link: Link, jumps: list[Settings]) -> list[air.Change]:
        # A destination's link to the relay changes with the broadcast, which it mirrors.
        network, sender = self._network, link.sender.partition("@")[0]
        slot = (network.slots_sent_in(sender) or network.slots_sent_in(link.receiver))[0]
        snr_steps = self._snr_steps

        def factor(round: int) -> complex:
            snrs = snrs_at(snr_steps, round)
            level = _amplitude(
                getattr(snrs, link.kind) - self._noise_reference_db(link.receiver)
            )
            return level * math.prod(_gain(jump) for jump in jumps if jump["round"] <= round)

        rounds = sorted({*dict(snr_steps), *(jump["round"] for jump in jumps)})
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
        return getattr(self._snr_steps[0][1], self._main_reception(receiver)[1])

    def _clock_offset(self, node: str) -> float:
        return self._nodes[node].get("clock_offset_ms", 0) / 1000 * self._format.sample_rate

    def _clock_rate(self, node: str) -> float:
        return 1 + self._nodes[node].get("ppm", 0) * 1e-6

    def _main_reception(self, antenna: str) -> tuple[int, str]:
        """The slot and the kind of link that the node is there to hear."""
        receptions = self._network.receptions_at(antenna.partition("@")[0])
        return next(((e.slot, e.kind) for e in receptions if e.kind != "hsi"), (0, "mac"))

    def _slot_time(self, round: int, slot: int) -> float:
        """The true time of the burst that carries this round's data."""
        return self._true_time(self._format.data_time(round, slot))

    def _true_time(self, on_master: float) -> float:
        master = self._network.time_master
        return (on_master - self._clock_offset(master)) / self._clock_rate(master)

    def _own_time(self, node: str, true_time: float) -> int:
        return round(self._clock_offset(node) + true_time * self._clock_rate(node))
