# SPDX-License-Identifier: GPL-3.0-or-later
"""The scenario's `radio` and `calibration` sections. docs/how-to/usrps.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from .values import AnyCase, Decibels, Hertz, Options, Real, Section, Whole, as_name

BACKENDS = ("zmq", "uhd")
DRIVERS = "wplnc.radios"
"""The entry point group in which packages add further back ends."""
_EMULATED_FREQUENCY_HZ = 2.4e9
_USUAL_PADDING_US = 20.0

Reference = Annotated[Literal["internal", "external", "gpsdo", "mimo"], AnyCase]
Port = Annotated[str, Field(pattern=r"^[A-Za-z0-9/_: ]{1,32}$")]


def _in_order(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError("it must be the lowest gain and then the highest")
    return limits


GainRange = Annotated[tuple[Decibels, Decibels], AfterValidator(_in_order)]


class Usrp(Section):
    device: Annotated[str, Field(max_length=1000)] | None = None
    subdevice: Port | None = None
    channel: Annotated[Whole, Field(ge=0, le=15)] | None = None
    tx_antenna: Port | None = None
    rx_antenna: Port | None = None
    tx_gain_db: Decibels | None = None
    rx_gain_db: Decibels | None = None
    tx_gain_range_db: GainRange | None = None
    rx_gain_range_db: GainRange | None = None
    lo_offset: Annotated[Hertz, Field(ge=-1e9, le=1e9)] | None = None
    clock_source: Reference | None = None
    time_source: Reference | None = None


_USUAL_USRP = {
    "channel": 0,
    "tx_gain_db": 0.0,
    "rx_gain_db": 0.0,
    "lo_offset": 0.0,
    "clock_source": "internal",
    "time_source": "internal",
}


class Radio(Section):
    backend: Annotated[str, Field(max_length=100), AnyCase] = "zmq"
    options: Options = Field(default_factory=dict)
    sample_rate: Annotated[Hertz, Field(ge=1e4, le=1e9)] = 1e6
    frequency: Annotated[Hertz, Field(ge=1e6, le=1e12)] | None = None
    amplitude: Annotated[Real, Field(ge=0.001, le=0.25)] = 0.25
    clock: Annotated[Literal["shared", "free"], AnyCase] | None = None
    nodes: dict[str, Usrp] = Field(default_factory=dict)
    lock_seconds: Annotated[Real, Field(ge=0, le=100)] = 30
    padding_us: Annotated[Real, Field(ge=0, le=1000)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _usual_padding(cls, given: Any) -> Any:
        """That of a USRP depends on its family."""
        if not isinstance(given, dict) or given.get("padding_us") is not None:
            return given
        is_uhd = as_name(str(given.get("backend"))) == "uhd"
        return given | {"padding_us": None if is_uhd else _USUAL_PADDING_US}

    @property
    def frequency_hz(self) -> float:
        """USRPs have no default; that is checked before one is opened."""
        return self.frequency or _EMULATED_FREQUENCY_HZ

    def usrp(self, node: str) -> Usrp:
        """The node's own settings, over those of `all`, over the defaults."""
        given = {name: usrp.model_dump(exclude_none=True) for name, usrp in self.nodes.items()}
        return Usrp.model_validate(_USUAL_USRP | given.get("all", {}) | given.get(node, {}))


class Calibration(Section):
    enabled: bool | None = None
    rounds: Annotated[Whole, Field(ge=1, le=1000)] = 8
