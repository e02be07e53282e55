# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP on the stock gr-uhd blocks. Each setting is read back, as UHD coerces in silence."""

import importlib
import os
import time
from collections.abc import Callable
from typing import Any

from gnuradio.wplnc import installation, waveform
from gnuradio.wplnc.air import VIRTUAL_USRP

from ...base.errors import RunFailedError
from ...scenario import Scenario, network_of
from ..driver import Radio
from . import devices

_RATE_TOLERANCE = 1e-6
_FREQUENCY_TOLERANCE_HZ = 10
_GAIN_TOLERANCE_DB = 1
_LOCK_ADVICE = {
    "ref_locked": "its 10 MHz reference is not locked; check the cable to REF IN",
    "mimo_locked": "its MIMO cable gives no reference; check the cable and the other radio",
    "gps_locked": "its GPSDO has no fix; check the antenna, and give it some minutes",
    "lo_locked": "its oscillator does not lock at this frequency",
}


def load_uhd() -> Any:
    """UHD looks for modules once, as it is loaded."""
    os.environ["UHD_MODULE_PATH"] = installation.environment()["UHD_MODULE_PATH"]
    try:
        return importlib.import_module("gnuradio.uhd")
    except ImportError as error:
        raise RunFailedError(f"this GNU Radio has no gr-uhd: {error}") from None


class Usrp(Radio):
    def __init__(
        self,
        scenario: Scenario,
        name: str,
        transmits: bool,
        format: waveform.Format,
        air: str | None,
    ) -> None:
        self._uhd = uhd = load_uhd()
        self._radio = scenario.radio
        self._settings = settings = scenario.radio.usrp(name)
        self._key = f"radio.nodes.{name}"
        arguments = devices.check_device(scenario, name)
        count = len(network_of(scenario).antennas_of(name))
        if arguments.get("type") == VIRTUAL_USRP:
            arguments |= {"air": air or "", "node": name, "antennas": str(count)}
        device = ",".join(f"{key}={value}" for key, value in arguments.items())
        channels = [(settings.channel or 0) + antenna for antenna in range(count)]
        rx, tx = (uhd.stream_args("fc32", "sc16", channels=c) for c in (channels, channels[:1]))
        padding = round(1e-6 * self._radio.padding_us * self._radio.sample_rate)
        try:
            self.source = uhd.usrp_source(device, rx)
            sink = uhd.usrp_sink(device, tx, "packet_len") if transmits else None
            super().__init__(
                [(self.source, port) for port in range(count)],
                sink,
                min(padding, format.round_samples // 8),
                [(sink, "async_msgs")] if sink else [],
            )
            self._lock_references()
            for port in range(count):
                self._tune(self.source, "rx", port)
            if self.sink:
                self._tune(self.sink, "tx", 0)
        except (RuntimeError, ValueError, IndexError) as error:
            if "No devices found" in str(error):
                raise RunFailedError(
                    f"there is no radio at {settings.device}; check its power and cable, and "
                    f"{self._key}.device"
                ) from None
            raise RunFailedError(f"UHD says {' '.join(str(error).split())}") from None

    def describe(self) -> dict[str, Any]:
        info = self.source.get_usrp_info(0)
        return {
            "model": info.get("mboard_id"),
            "serial": info.get("mboard_serial"),
            "sample_rate": self.source.get_samp_rate(),
            "frequency_hz": self.source.get_center_freq(0),
            "rx_gain_db": self.source.get_gain(0),
            "tx_gain_db": self.sink.get_gain(0) if self.sink else None,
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
        while not read(sensor, number).to_bool():
            if time.monotonic() > deadline:
                raise RunFailedError(
                    f"after {self._radio.lock_seconds:g} s, {_LOCK_ADVICE[sensor]}"
                )
            time.sleep(0.05)

    def _tune(self, block: Any, direction: str, port: int) -> None:
        radio, settings = self._radio, self._settings
        if settings.subdevice and port == 0:
            block.set_subdev_spec(settings.subdevice, 0)
        block.set_samp_rate(radio.sample_rate)
        if abs((rate := block.get_samp_rate()) / radio.sample_rate - 1) > _RATE_TOLERANCE:
            raise RunFailedError(
                f"its radio gives {rate:.9g} samples a second for the {radio.sample_rate:.9g} "
                "asked; set radio.sample_rate to that, or change its master_clock_rate"
            )
        block.set_center_freq(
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
                    f"{self._key}.{direction}_antenna is {antenna}; it has {', '.join(known)}"
                )
            block.set_antenna(antenna, port)
        gain_db = getattr(settings, f"{direction}_gain_db")
        block.set_gain(gain_db, port)
        if abs(block.get_gain(port) - gain_db) > _GAIN_TOLERANCE_DB:
            limits = block.get_gain_range(port)
            raise RunFailedError(
                f"{self._key}.{direction}_gain_db is {gain_db:g}; its radio has "
                f"{limits.start():g} to {limits.stop():g}"
            )
