# SPDX-License-Identifier: GPL-3.0-or-later
"""Every key of a scenario, with its default and range. docs/scenarios.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from .air_keys import Air
from .values import AnyCase, Decibels, Hertz, Real, Round, Section, Whole

FORMAT = 1
NAMED_CODES = ("ldpc", "nr", "wifi", "none")
FLOWS = ("a", "b")


class Frame(Section):
    symbols: Annotated[Whole, Field(ge=64, le=2**17)] = 4096
    crc: Whole | None = None

    @field_validator("crc")
    @classmethod
    def _known_crc(cls, bits: int) -> int:
        if bits not in (16, 32):
            raise ValueError("it must be 16 or 32")
        return bits


class Modulation(Section):
    basic: Annotated[Whole, Field(ge=0, le=8)] = 2
    superposed: Annotated[Whole, Field(ge=0, le=4)] = 1
    map: Annotated[Literal["xor", "modulo-sum"], AnyCase] = "xor"


class Rate(Section):
    basic: Annotated[Real, Field(ge=0)] | None = None
    superposed: Annotated[Real, Field(ge=0)] | None = None


class Decoder(Section):
    iterations: Annotated[Whole, Field(ge=1, le=10000)] = 20
    algorithm: Annotated[Literal["fixed-point", "sum-product"], AnyCase] = "fixed-point"
    metric: Annotated[Literal["exact", "max-log"], AnyCase] = "exact"


class Snrs(Section):
    mac: Decibels = 15
    bc: Decibels = 15
    hsi: Decibels = 5


class SomeSnrs(Section):
    mac: Decibels | None = None
    bc: Decibels | None = None
    hsi: Decibels | None = None


class Change(Section):
    round: Round
    snr_db: SomeSnrs


class Hsi(Section):
    via: Annotated[Literal["udp", "air"], AnyCase] = "udp"
    loss: Annotated[Real, Field(ge=0, le=1)] = 0


class Radio(Section):
    backend: Annotated[Literal["zmq"], AnyCase] = "zmq"
    sample_rate: Annotated[Hertz, Field(ge=1e4, le=1e9)] = 1e6
    frequency: Annotated[Hertz, Field(ge=1e6, le=1e12)] = 2.4e9
    amplitude: Annotated[Real, Field(ge=0.001, le=0.25)] = 0.25
    clock: Annotated[Literal["shared", "free"], AnyCase] | None = None


class Waveform(Section):
    samples_per_symbol: Annotated[Whole, Field(ge=2, le=16)] = 2
    guard_symbols: Annotated[Whole, Field(ge=24, le=512)] = 48
    training_rounds: Annotated[Whole, Field(ge=0, le=10000)] = 20
    relay_delay: Annotated[Whole, Field(ge=1, le=32)] = 1
    max_offset_hz: Annotated[Hertz, Field(ge=0)] | None = None


class Loop(Section):
    enabled: bool = True
    phase: Annotated[Literal["auto", "hold", "sweep"], AnyCase] = "auto"


class Transfer(Section):
    patience: Annotated[Whole, Field(ge=1)] = 200


class Scenario(Section):
    format: Whole = FORMAT
    description: str = ""
    topology: Annotated[Literal["butterfly"], AnyCase] = "butterfly"
    rounds: Annotated[Whole, Field(ge=1, le=10**9)] = 200
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    frame: Frame = Frame()
    modulation: Modulation = Modulation()
    code: str = "ldpc"
    rate: Rate = Rate()
    decoder: Decoder = Decoder()
    adaptive: bool = False
    snr_db: Snrs = Snrs()
    changes: list[Change] = Field(default_factory=list)
    hsi: Hsi = Hsi()
    radio: Radio = Radio()
    waveform: Waveform = Waveform()
    loop: Loop = Loop()
    air: Air = Air()
    transfer: Transfer = Transfer()

    @model_validator(mode="before")
    @classmethod
    def _code_is_named(cls, given: Any) -> Any:
        # Elsewhere an empty value means the default; here it could as well mean no code.
        return given | {"code": ""} if given.get("code", "") is None else given

    @field_validator("format")
    @classmethod
    def _known_format(cls, format: int) -> int:
        if format != FORMAT:
            raise ValueError(f"this version of wplnc reads format {FORMAT}")
        return format

    @field_validator("code")
    @classmethod
    def _known_code(cls, code: str) -> str:
        if code.strip().lower() in NAMED_CODES:
            return code.strip().lower()
        if not code.lower().endswith((".alist", ".qc")):
            raise ValueError(f"it must be {', '.join(NAMED_CODES)}, or an .alist or .qc file")
        return code

    @field_validator("adaptive")
    @classmethod
    def _fixed_mode(cls, adaptive: bool) -> bool:
        if adaptive:
            raise ValueError("this version has fixed modes only; set modulation and rate")
        return adaptive

    def snr_schedule(self) -> list[tuple[int, Snrs]]:
        """The SNRs from round 0, and from each later round at which they change."""
        schedule = {0: self.snr_db}
        current = self.snr_db
        for change in sorted(self.changes, key=lambda change: change.round):
            current = current.model_copy(update=change.snr_db.model_dump(exclude_none=True))
            schedule[change.round] = current
        return list(schedule.items())

    def as_plain(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
