# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP on the stock gr-uhd blocks. Each setting is read back, as UHD coerces in silence."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from gnuradio.wplnc import _native
from gnuradio.wplnc.air import VIRTUAL_USRP

from ...base.errors import RunFailedError
from ...scenario import Scenario, network_of
from ..driver import Radio
from . import devices, sharing
from .families import family_of
from .opening import NOT_FOUND, load_uhd, open_in_turn

_USB_FRAMES = 256  # half a second at 1 MS/s, where UHD's 16 overflow after 33 ms
_RATE_TOLERANCE = 1e-6
_FREQUENCY_TOLERANCE_HZ = 10
_GAIN_TOLERANCE_DB = 1
_LOCK_ADVICE = {
    "ref_locked": "its 10 MHz reference is not locked; check the cable to REF IN",
    "mimo_locked": "its MIMO cable gives no reference; check the cable and the other radio",
    "gps_locked": "its GPSDO has no fix; check the antenna, and give it some minutes",
    "lo_locked": "its oscillator does not lock at this frequency",
}


class Usrp(Radio):
    def __init__(
        self,
        scenario: Scenario,
        name: str,
        guests: Sequence[str],
        senders: Sequence[str],
        padding: int,
        air: str | None,
        patience: int,
    ) -> None:
        """`guests` has the node on its other channel, if there is one. `senders` are those of
        the two that transmit, and one may hold up `patience` bursts of the other."""
        self._uhd = uhd = load_uhd()
        self._radio = scenario.radio
        self._settings = settings = scenario.radio.usrp(name)
        arguments = devices.check_device(scenario, name)
        is_on_usb = family_of(arguments).is_on_usb
        antennas = len(network_of(scenario).antennas_of(name))
        if is_on_usb:
            arguments.setdefault("num_recv_frames", str(_USB_FRAMES))
        if arguments.get("type") == VIRTUAL_USRP:
            arguments |= {"air": air or "", "node": name, "antennas": str(antennas)}
            arguments |= {"second": guests[0]} if guests else {}
        device = ",".join(f"{key}={value}" for key, value in arguments.items())
        # By direction: the node that each port serves. A B210 cannot stream three channels.
        users = [name] * antennas + list(guests)
        self._users = {"rx": users, "tx": users if guests or is_on_usb else users[:1]}
        if not senders:
            self._users["tx"] = []

        def make() -> dict[str, Any]:
            rx, tx = (
                uhd.stream_args(
                    "fc32",
                    "sc16",
                    channels=[(settings.channel or 0) + n for n in range(len(ports))],
                )
                for ports in self._users.values()
            )
            source = uhd.usrp_source(device, rx)
            return {
                "rx": source,
                "tx": uhd.usrp_sink(device, tx, "packet_len") if senders else None,
            }

        try:
            self._blocks = open_in_turn(make)
            self._lock_references()
            shifts_hz = {
                direction: [
                    self._tune(direction, port, node) for port, node in enumerate(nodes)
                ]
                for direction, nodes in self._users.items()
            }
        except (RuntimeError, ValueError, IndexError) as error:
            raise RunFailedError(_explain(error, name, settings.device, is_on_usb)) from None
        super().__init__([(self.source, port) for port in range(antennas)], None, padding)
        self.now = lambda: self.source.get_time_now().get_real_secs()
        self.connections += [((self.source, 1), sharing.samples_to(guest)) for guest in guests]
        if senders:
            self._add_sink(name, senders, [-shift for shift in shifts_hz["tx"]], patience)

    @property
    def source(self) -> Any:
        return self._blocks["rx"]

    def _add_sink(
        self, name: str, senders: Sequence[str], lo_offsets_hz: list[float], patience: int
    ) -> None:
        sink, users = self._blocks["tx"], self._users["tx"]
        self.reports.append((sink, "async_msgs"))
        if len(users) == 1:
            self.sink, self.lo_offset_hz = sink, lo_offsets_hz[0]
            return
        ports = {node: users.index(node) for node in senders}
        merger = _native.burst_merger(
            sink.get_samp_rate(), lo_offsets_hz, list(ports.values()), patience
        )
        self.connections += [((merger, port), (sink, port)) for port in range(len(users))]
        self.reports.append((merger, "error"))
        self.sink = _native.burst_collector() if name in senders else None
        for node, port in ports.items():
            bursts = self.sink if node == name else sharing.bursts_from(node)
            self.messages.append((bursts, "out", merger, f"in{port}"))

    def set_gain(self, node: str, direction: str, gain_db: float) -> None:
        for port, user in enumerate(self._users[direction]):
            if user == node:
                self._blocks[direction].set_gain(gain_db, port)

    def release(self) -> None:
        super().release()
        self._blocks.clear()

    def describe(self) -> dict[str, Any]:
        info = self.source.get_usrp_info(0)
        limits = {d: block.get_gain_range(0) for d, block in self._blocks.items() if block}
        return {
            "model": info.get("mboard_id"),
            "serial": info.get("mboard_serial"),
            "sample_rate": self.source.get_samp_rate(),
            "frequency_hz": self.source.get_center_freq(0),
            "rx_gain_db": self.source.get_gain(0),
            "tx_gain_db": self._blocks["tx"].get_gain(0) if self._users["tx"] else None,
            **{f"{d}_gain_range_db": [each.start(), each.stop()] for d, each in limits.items()},
        }

    def read_clock(self) -> tuple[float, float]:
        now, edge = self.source.get_time_now(), self.source.get_time_last_pps()
        return now.get_real_secs(), edge.get_real_secs()

    def zero_clock(self, at_pps: bool) -> None:
        zero = self._uhd.time_spec(0.0)
        if at_pps:
            self.source.set_time_next_pps(zero)
        else:
            self.source.set_time_now(zero)

    def _lock_references(self) -> None:
        clock, pps = self._settings.clock_source, self._settings.time_source
        self.source.set_clock_source(clock, 0)
        self.source.set_time_source(pps, 0)
        needs = {
            "gps_locked": "gpsdo" in (clock, pps),
            "mimo_locked": "mimo" in (clock, pps),
            "ref_locked": clock in ("external", "gpsdo"),
        }
        for sensor in self.source.get_mboard_sensor_names(0):
            if needs.get(sensor):
                self._await(sensor, self.source.get_mboard_sensor)

    def _await(self, sensor: str, read: Callable[[str, int], Any], number: int = 0) -> None:
        deadline = time.monotonic() + self._radio.lock_seconds
        while True:
            # A GPSDO's sensor throws while its sentences are late.
            with suppress(RuntimeError, ValueError):
                if read(sensor, number).to_bool():
                    return
            if time.monotonic() > deadline:
                raise RunFailedError(
                    f"after {self._radio.lock_seconds:g} s, {_LOCK_ADVICE[sensor]}"
                )
            time.sleep(0.05)

    def _tune(self, direction: str, port: int, node: str) -> float:
        """Returns the frequency of the digital mixer."""
        block, radio, settings = self._blocks[direction], self._radio, self._radio.usrp(node)
        if settings.subdevice and port == 0:
            block.set_subdev_spec(settings.subdevice, 0)
        block.set_samp_rate(radio.sample_rate)
        if abs((rate := block.get_samp_rate()) / radio.sample_rate - 1) > _RATE_TOLERANCE:
            raise RunFailedError(
                f"its radio gives {rate:.9g} samples a second for the {radio.sample_rate:.9g} "
                "asked; set radio.sample_rate to that, or change its master_clock_rate"
            )
        tuning = block.set_center_freq(
            self._uhd.tune_request(radio.frequency_hz, settings.lo_offset), port
        )
        if (
            abs((tuned := block.get_center_freq(port)) - radio.frequency_hz)
            > _FREQUENCY_TOLERANCE_HZ
        ):
            raise RunFailedError(
                f"its radio tunes to {tuned / 1e6:.6g} MHz for the "
                f"{radio.frequency_hz / 1e6:.6g} asked; choose a radio.frequency in its range"
            )
        if "lo_locked" in block.get_sensor_names(port):
            self._await("lo_locked", block.get_sensor, port)
        if antenna := getattr(settings, f"{direction}_antenna"):
            if antenna not in (known := block.get_antennas(port)):
                raise RunFailedError(
                    f"radio.nodes.{node}.{direction}_antenna is {antenna}; it has "
                    + ", ".join(known)
                )
            block.set_antenna(antenna, port)
        limits = block.get_gain_range(port)
        for key in (f"{direction}_gain_db", f"{direction}_gain_range_db"):
            given = getattr(settings, key)
            for gain_db in (
                given if isinstance(given, tuple) else [] if given is None else [given]
            ):
                if abs(limits.clip(gain_db, False) - gain_db) > _GAIN_TOLERANCE_DB:
                    raise RunFailedError(
                        f"radio.nodes.{node}.{key} is {gain_db:g}; its radio has "
                        f"{limits.start():g} to {limits.stop():g}"
                    )
        block.set_gain(getattr(settings, f"{direction}_gain_db"), port)
        return tuning.actual_dsp_freq


def _explain(error: Exception, node: str, device: str | None, is_on_usb: bool) -> str:
    text = " ".join(str(error).split())
    if NOT_FOUND in text:
        images = ", and with 'wplnc doctor' UHD's images and udev rules" * is_on_usb
        return (
            f"there is no radio at {device}, or another program has it; check its power and "
            f"cable, radio.nodes.{node}.device{images}"
        )
    if "failed to lock" in text:
        return _LOCK_ADVICE["ref_locked"]
    if "both a time source and a clock source" in text:
        return (
            "a B200mini has one input, for 10 MHz or for PPS; set "
            f"radio.nodes.{node}.time_source to internal"
        )
    return f"UHD says {text}"
